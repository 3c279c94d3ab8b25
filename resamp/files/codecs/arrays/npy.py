"""The frames of a NumPy file whose axes have been named."""

import math
import threading
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as header

from resamp.arrays import Array
from resamp.files.codecs.arrays.axes import Axes, axes_of
from resamp.files.codecs.arrays.regrouping import Regrouped
from resamp.files.codecs.common.limits import MOST_FRAMES, require_at_most
from resamp.files.codecs.common.streams import require_bytes, sample_blocks
from resamp.image.blocks import Blocks
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.threads import for_each, ordered_map


class NpyFrames:
    """The frames of an array whose samples begin at `start`."""

    def __init__(
        self, stream: BinaryIO, start: int, axes: Axes, dtype: np.dtype[Any], fortran: bool
    ) -> None:
        self._stream, self._start, self._axes, self._dtype = stream, start, axes, dtype
        self.stack = axes.stack._replace(fortran=fortran)
        require_at_most(self.stack.planes, MOST_FRAMES, "slices")
        self._regrouped: Regrouped | None = None

    def blocks(self) -> list[Blocks]:
        """How each frame is read."""
        frame, dtype = self._axes.frame, self._dtype
        frame_bytes, native = math.prod(frame) * dtype.itemsize, dtype.newbyteorder("=")
        end = self._start + self.stack.planes * frame_bytes
        require_bytes(self._stream, end)
        stored = np.argsort(self._axes.frames_first).tolist()
        self.close()
        self._regrouped = regrouped = _regrouped(
            (*self.stack.sizes, *frame), stored, self.stack.fortran, native
        )
        if regrouped is None:
            starts = range(self._start, end, frame_bytes)
            lock = threading.Lock()
            return [sample_blocks(self._stream, start, frame, dtype, lock) for start in starts]
        regrouped.load(self._stream, self._start, dtype)

        def whole(number: int) -> Blocks:
            return Blocks(frame, native, frame[0], lambda: lambda _: regrouped.frame(number))

        return [whole(number) for number in range(self.stack.planes)]

    def close(self) -> None:
        """Remove any temporary copy."""
        if self._regrouped:
            self._regrouped.close()


def encode_stack(picture: Picture, stream: BinaryIO) -> None:
    """Write the frames as one array, whose axes are in the order in which they were read."""
    assert picture.stack
    axes, frames, order = axes_of(picture), picture.frames, picture.stack.order
    # Colours that the picture has gained go last. Unnamed axes keep their order among themselves.
    places = {letter: at for at, letter in enumerate(order)} if len({*order}) == len(order) else {}
    wanted = sorted(range(len(axes.shape)), key=lambda a: places.get(axes.letters[a], len(order)))
    dtype, fortran = frames[0].dtype, picture.stack.fortran
    shape = tuple(map(int, axes.taken(wanted).shape))
    header.write_array_header_1_0(
        stream, {"descr": dtype.str, "fortran_order": fortran, "shape": shape}
    )
    sizes = axes.shape[: axes.letters.index("Y")]
    regrouped = _regrouped((*sizes, *frames[0].shape), wanted, fortran, dtype)
    if regrouped is None:
        tasks = (each.tasks(lambda _, band: band.data, each.band_height) for each in frames)
        with closing(ordered_map(lambda task: task(), chain.from_iterable(tasks))) as bands:
            stream.writelines(chain.from_iterable(bands))
        return

    def put(number: int, _: int, pixels: Array) -> None:
        regrouped.put(number, pixels)

    with closing(regrouped):
        puts = (each.tasks(partial(put, n), _all_rows(each)) for n, each in enumerate(frames))
        for_each(lambda task: task(), chain.from_iterable(puts))
        regrouped.save(stream)


def _all_rows(frame: Raster) -> int:
    return -(-frame.shape[0] // frame.band_height) * frame.band_height


def _regrouped(
    shape: tuple[int, ...], order: list[int], fortran: bool, dtype: np.dtype[Any]
) -> Regrouped | None:
    """None if a file whose axes are in this `order` has its frames one after another.

    The shape ends in the bands, which the order leaves out if they have no axis.
    """
    stored = [*(order[::-1] if fortran else order), *range(len(order), len(shape))]
    long = [axis for axis in stored if shape[axis] > 1]
    return None if long == sorted(long) else Regrouped(shape, stored, dtype)
