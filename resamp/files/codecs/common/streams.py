"""Reading from a seekable stream whose offsets and lengths cannot be trusted."""

import os
import struct
import threading
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import DTypeLike

from resamp.arrays import Array
from resamp.files.codecs.common.damage import TruncatedError
from resamp.image.blocks import Blocks, rows_in_block

# Reading allocates first, so a longer read is checked against the file's length beforehand.
_LONGEST_UNCHECKED_READ = 1 << 20


def length_of(stream: BinaryIO) -> int:
    """How many bytes the whole file has."""
    position = stream.tell()
    length = stream.seek(0, os.SEEK_END)
    stream.seek(position)
    return length


def require_bytes(stream: BinaryIO, count: int) -> None:
    """Raise `TruncatedError` if the whole file is shorter than `count` bytes."""
    if length_of(stream) < count:
        raise TruncatedError


def read_exactly(stream: BinaryIO, count: int) -> bytes:
    """The next `count` bytes. Raises `TruncatedError` if the file ends first."""
    if count > _LONGEST_UNCHECKED_READ:
        require_bytes(stream, stream.tell() + count)
    data = stream.read(max(count, 0))
    if len(data) != count:
        raise TruncatedError
    return data


def read_at(stream: BinaryIO, offset: int, count: int) -> bytes:
    """The `count` bytes at an offset from the start of the file."""
    require_bytes(stream, offset + count)
    stream.seek(offset)
    return read_exactly(stream, count)


def read_fields(stream: BinaryIO, layout: str) -> tuple[Any, ...]:
    """The next fields, whose layout is given as for the `struct` module."""
    return struct.unpack(layout, read_exactly(stream, struct.calcsize(layout)))


def read_samples(stream: BinaryIO, offset: int, count: int, dtype: DTypeLike) -> Array:
    """A new array of the `count` samples at an offset, in this machine's byte order."""
    stored = np.dtype(dtype)
    require_bytes(stream, offset + count * stored.itemsize)
    samples = np.empty(count, stored.newbyteorder("="))
    stream.seek(offset)
    if stream.readinto(samples.view(np.uint8)) != samples.nbytes:  # type: ignore[attr-defined]
        raise TruncatedError
    return samples if stored.isnative else samples.byteswap(inplace=True)


def sample_blocks(
    stream: BinaryIO,
    offset: int,
    shape: tuple[int, int, int],
    dtype: DTypeLike,
    reading: "threading.Lock | None" = None,
) -> Blocks:
    """The same for an image, in blocks. Images that share a stream share the lock `reading`."""
    (height, width, channels), stored, lock = shape, np.dtype(dtype), reading or threading.Lock()
    row_bytes = width * channels * stored.itemsize
    require_bytes(stream, offset + height * row_bytes)
    rows = rows_in_block(row_bytes)

    def decode(number: int) -> Array:
        top = number * rows
        count = min(rows, height - top) * width * channels
        with lock:
            samples = read_samples(stream, offset + top * row_bytes, count, stored)
        return samples.reshape(-1, width, channels)

    return Blocks(shape, stored.newbyteorder("="), rows, lambda: decode)
