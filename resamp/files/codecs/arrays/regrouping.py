"""Reading and writing the frames of an array whose file stores its axes in another order.

Each frame is then scattered over the whole file. So the file is taken a box at a time, and a
temporary copy holds each box with its axes in the frames' order. A frame is one run of each box.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO, cast

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError, os_cause
from resamp.files.codecs.common.streams import read_samples
from resamp.threads import ordered_map

_BOX_BYTES = 8 << 20
_FRAME_AXES = 3


class Regrouped:
    """An array whose `shape` ends in a frame's height, width and bands.

    Its file stores the axes that `stored` numbers, from the slowest to the fastest.
    """

    def __init__(self, shape: Sequence[int], stored: Sequence[int], dtype: np.dtype[Any]) -> None:
        self._shape, self._stored, self._dtype = tuple(shape), list(stored), dtype
        self._copy = cast(BinaryIO, SpooledTemporaryFile(_BOX_BYTES))  # noqa: SIM115
        self._lock = threading.Lock()
        sides, room = [1] * len(shape), _BOX_BYTES // dtype.itemsize
        for axis in reversed(stored):
            sides[axis] = max(1, min(shape[axis], room))
            room //= shape[axis]
        corners = product(*(range(0, shape[axis], sides[axis]) for axis in stored))
        self._corners = np.array(list(corners))[:, np.argsort(stored)]
        self._sides = np.minimum(sides, shape - self._corners)
        lengths = self._sides.prod(axis=1) * dtype.itemsize
        self._offsets = np.cumsum(lengths) - lengths  # the same in the file and in the copy

    def close(self) -> None:
        """Remove the temporary copy."""
        self._copy.close()

    def load(self, stream: BinaryIO, start: int, stored_dtype: np.dtype[Any]) -> None:
        """Take in the file, whose samples begin at `start`."""

        def turned(box: int) -> Array:
            sides = self._sides[box, self._stored].tolist()
            with self._lock:
                offset = start + int(self._offsets[box])
                samples = read_samples(stream, offset, math.prod(sides), stored_dtype)
            return np.ascontiguousarray(samples.reshape(sides).transpose(np.argsort(self._stored)))

        for box in ordered_map(turned, range(len(self._offsets))):
            with _using_the_copy():
                self._copy.write(box.data)

    def save(self, stream: BinaryIO) -> None:
        """Write the samples as the file stores them, once every frame has been put."""

        def turned(box: int) -> Array:
            with self._lock, _using_the_copy():
                samples = self._read(int(self._offsets[box]), self._sides[box].tolist())
            return np.ascontiguousarray(samples.transpose(self._stored))

        for box in ordered_map(turned, range(len(self._offsets))):
            stream.write(box.data)

    def frame(self, number: int) -> Array:
        """One frame of a file that has been loaded."""
        pixels = np.empty(self._shape[-_FRAME_AXES:], self._dtype)
        with self._lock, _using_the_copy():
            for offset, part in self._parts(number, pixels):
                part[...] = self._read(offset, part.shape)
        return pixels

    def put(self, number: int, pixels: Array) -> None:
        """Set one frame."""
        with self._lock, _using_the_copy():
            for offset, part in self._parts(number, pixels):
                self._copy.seek(offset)
                self._copy.write(part.tobytes())

    def _parts(self, number: int, pixels: Array) -> Iterator[tuple[int, Array]]:
        """The views of a frame's pixels that lie in one box each, and where the copy has them."""
        place = np.unravel_index(number, self._shape[:-_FRAME_AXES] + (1,) * _FRAME_AXES)
        within = (place - self._corners)[:, :-_FRAME_AXES]
        boxes = np.flatnonzero(((within >= 0) & (within < self._sides[:, :-_FRAME_AXES])).all(1))
        corners, sides = self._corners[boxes, -_FRAME_AXES:], self._sides[boxes]
        strides = np.cumprod(sides[:, ::-1], axis=1)[:, ::-1] // sides * self._dtype.itemsize
        offsets = self._offsets[boxes] + (within[boxes] * strides[:, :-_FRAME_AXES]).sum(axis=1)
        ends = corners + sides[:, -_FRAME_AXES:]
        for offset, low, high in zip(
            offsets.tolist(), corners.tolist(), ends.tolist(), strict=True
        ):
            yield offset, pixels[tuple(map(slice, low, high))]

    def _read(self, offset: int, shape: Sequence[int]) -> Array:
        self._copy.seek(offset)
        data = self._copy.read(math.prod(shape) * self._dtype.itemsize)
        return np.frombuffer(data, self._dtype).reshape(shape)


@contextmanager
def _using_the_copy() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(f"cannot write a temporary file: {os_cause(error)}") from None
