"""NumPy arrays of (height, width) or (height, width, bands). Nothing is ever unpickled.

An array does not say what its bands mean: three are taken for RGB, and none for alpha.
"""

import math
from contextlib import closing
from typing import BinaryIO

import numpy as np
from numpy.lib import format as header

from resamp.errors import FileError, Notice
from resamp.files.codecs.base import Contents, require_bytes
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the header."""
    first = header.read_magic(stream) == (1, 0)
    read_header = header.read_array_header_1_0 if first else header.read_array_header_2_0
    shape, fortran, dtype = read_header(stream)
    if dtype.kind not in "biuf":
        raise FileError(f"not an image: the array holds {dtype.name}, not real numbers")
    if len(shape) not in (2, 3) or min(shape) < 1:
        raise FileError(f"not an image: the array has the shape {shape}")
    bands = math.prod(shape[2:])

    def decode(_: int) -> Picture:
        require_bytes(stream, stream.tell() + math.prod(shape) * dtype.itemsize)
        flat = np.empty(math.prod(shape), dtype)
        stream.readinto(flat.view(np.uint8))  # type: ignore[attr-defined]
        array = flat.reshape(shape, order="F" if fortran else "C")
        array = np.ascontiguousarray(array, dtype.newbyteorder("="))
        model = Model.RGB if bands == 3 else Model.GREY
        return Picture.of([array], model=model, alpha=False, channel_axis=len(shape) == 3)

    return Contents([(shape[0], shape[1])], bands * dtype.itemsize, decode)


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write the samples as they are, band by band."""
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
