"""NumPy arrays of (height, width) or (height, width, bands), and stacks. Nothing is ever unpickled.

An array does not say what its bands mean: three are taken for RGB, and none for alpha.
imageio has no plugin for .npy files.
"""

import math
from collections.abc import Iterable
from contextlib import closing
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.lib import format as header

from resamp.arrays import Array
from resamp.choices import AXES
from resamp.errors import FileError, Notice
from resamp.files.codecs.common.damage import (
    BAD_HEADER,
    library_decoding,
)
from resamp.files.codecs.common.ledger import trailing
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_samples,
    sample_blocks,
)
from resamp.files.formats import NPY
from resamp.files.options import WriteOptions
from resamp.image.blocks import Blocks
from resamp.image.picture import Model, Picture
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part

if TYPE_CHECKING:
    from resamp.files.codecs.arrays.npy import NpyFrames

_MOST_AXES = len(AXES)


class NpyReader(Reader):
    """The array is the one frame, unless its axes are named."""

    format = NPY
    _frames: "NpyFrames | None" = None

    def parse(self) -> None:
        with library_decoding(BAD_HEADER):
            first = header.read_magic(self.stream) == (1, 0)
            read_header = header.read_array_header_1_0 if first else header.read_array_header_2_0
            shape, self._fortran, dtype = read_header(self.stream)
        if dtype.kind not in "biuf":
            raise FileError("not an image: the array does not hold real numbers")
        if not 2 <= len(shape) <= _MOST_AXES or min(shape) < 1:
            sides = "x".join(str(int(side)) for side in shape) or "that of one number"
            raise FileError(f"not an image: the array's shape is {sides}")
        self._shape, self._dtype, self._start = tuple(map(int, shape)), dtype, self.stream.tell()
        self.layouts = [Layout(shape[0], shape[1], math.prod(shape[2:]), dtype.newbyteorder("="))]
        end = self._start + math.prod(self._shape) * dtype.itemsize
        if parts := trailing(self.stream, end):
            self.stream.seek(end)
            if self.stream.read(len(header.MAGIC_PREFIX)) == header.MAGIC_PREFIX:
                parts = [Part("the arrays after the first", content=True)]
            self.stored_metadata = Metadata(parts=tuple(parts))

    def arrange(self, axes: str | None) -> None:
        if axes is None:
            if len(self._shape) > 3:
                sides, example = "x".join(map(str, self._shape)), AXES[-len(self._shape) :]
                raise FileError(
                    f"not an image: the array's shape is {sides}; "
                    f"for a stack, name its axes, as in --axes {example}"
                )
            return
        from resamp.files.codecs.arrays.axes import Axes, misfit
        from resamp.files.codecs.arrays.npy import NpyFrames

        if len(axes) != len(self._shape):
            raise misfit(axes, self._shape)
        named = Axes(axes, self._shape)
        self._frames = NpyFrames(self.stream, self._start, named, self._dtype, self._fortran)
        self.stack = self._frames.stack
        self.layouts = [Layout(*named.frame, self.layouts[0].dtype)] * self.stack.planes

    def close(self) -> None:
        if self._frames:
            self._frames.close()
        super().close()

    def decode_all(self) -> Iterable[Array]:
        return map(Blocks.array, self._frames.blocks()) if self._frames else super().decode_all()

    def decode(self, index: int) -> Array:
        if self._frames:
            return self._frames.blocks()[index].array()
        flat = read_samples(self.stream, self._start, math.prod(self._shape), self._dtype)
        return np.ascontiguousarray(flat.reshape(self._shape, order="F" if self._fortran else "C"))

    def blocks(self) -> list[Blocks] | None:
        if self._frames:
            return self._frames.blocks()
        if self._fortran:
            return None
        return [sample_blocks(self.stream, self._start, self.layouts[0][:3], self._dtype)]

    def picture_fields(self) -> dict[str, Any]:
        model = Model.RGB if self.layouts[0].channels == 3 else Model.GREY
        has_axis = len(self._shape) == 3 and not self.stack
        return {"model": model, "alpha": False, "channel_axis": has_axis, "stack": self.stack}


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write the samples as they are, band by band."""
    if picture.stack:
        from resamp.files.codecs.arrays.npy import encode_stack

        encode_stack(picture, stream)
        return
    frame = picture.frames[0]
    shape = frame.shape if frame.shape[2] > 1 or picture.channel_axis else frame.shape[:2]
    description = {
        "descr": frame.dtype.str,
        "fortran_order": False,
        "shape": tuple(map(int, shape)),
    }
    header.write_array_header_1_0(stream, description)
    with closing(frame.map(lambda _, band: band.tobytes())) as bands:
        stream.writelines(bands)
