"""Decoding the rows of one PNG frame, a block at a time.

Inflating and unfiltering must each go from top to bottom, but one thread can inflate a block while
another unfilters the one before.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from isal import isal_zlib

from resamp.arrays import Array
from resamp.files.codecs.common.damage import TruncatedError, library_decoding
from resamp.files.codecs.png.chunks import GREY, GREY_ALPHA, INDEXED, RGB, RGBA, Chunk, image_data
from resamp.files.codecs.png.filters import unfiltered
from resamp.image.blocks import Blocks, rows_in_block

HEADER_FIELDS = ">IIBB2xB"  # width, height, bits, colour type, and whether it is interlaced

_CHANNELS = {GREY: 1, RGB: 3, INDEXED: 1, GREY_ALPHA: 2, RGBA: 4}
# The first column and row of each pass, and its steps across and down.
_ADAM7 = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)


@dataclass(frozen=True)
class Coding:
    """How the rows of every frame are stored. `kind` is the colour type."""

    bits: int
    kind: int
    interlaced: int

    @property
    def channels(self) -> int:
        """How many samples a stored pixel has."""
        return _CHANNELS[self.kind]

    @property
    def dtype(self) -> np.dtype[Any]:
        """The dtype of decoded samples or indices."""
        return np.dtype(np.uint16 if self.bits == 16 else np.uint8)

    def row_bytes(self, width: int) -> int:
        """How long a row is, without the byte that names its filter."""
        return -(-width * self.channels * self.bits // 8)


def decode_rows(data: list[Chunk], height: int, width: int, coding: Coding) -> Array:
    """The samples or indices in a frame's data chunks, as (height, width, channels)."""
    if not coding.interlaced:
        return row_blocks(data, height, width, coding).array()
    out = np.empty((height, width, coding.channels), coding.dtype)
    passes = [out[top::down, left::across] for left, top, across, down in _ADAM7]
    passes = [each for each in passes if each.size]
    inflater = _Inflater(data, sum(len(p) * (1 + coding.row_bytes(p.shape[1])) for p in passes))
    for each in passes:
        each[...] = _blocks(lambda: inflater, len(each), each.shape[1], coding).array()
    return out


def row_blocks(data: list[Chunk], height: int, width: int, coding: Coding) -> Blocks:
    """The same in blocks, for a frame that is not interlaced."""
    length = height * (1 + coding.row_bytes(width))
    return _blocks(lambda: _Inflater(data, length), height, width, coding)


class _Inflater:
    """Gives the first `length` bytes of a frame's zlib stream, and then checks the other chunks."""

    def __init__(self, data: list[Chunk], length: int) -> None:
        self._pieces, self._missing = image_data(data), length
        self._inflater, self._piece = isal_zlib.decompressobj(), b""

    def read(self, count: int) -> bytes:
        parts = []
        self._missing -= count
        while count:
            with library_decoding():
                parts.append(self._inflater.decompress(self._piece, count))
            count -= len(parts[-1])
            self._piece = self._inflater.unconsumed_tail
            if not parts[-1]:
                if (piece := next(self._pieces, None)) is None:
                    raise TruncatedError
                self._piece = b"" if self._inflater.eof else piece
        if not self._missing:
            for _ in self._pieces:
                pass
        return b"".join(filter(None, parts))


class _Turns:
    """Lets threads through a step in the order of their numbers."""

    def __init__(self) -> None:
        self._changed, self._next = threading.Condition(), 0
        self._failure: tuple[int, BaseException] | None = None

    @contextmanager
    def taken(self, number: int) -> Iterator[None]:
        with self._changed:
            while self._next != number:
                if self._failure and self._failure[0] < number:
                    raise self._failure[1]
                self._changed.wait()
        yield
        with self._changed:
            self._next += 1
            self._changed.notify_all()

    def fail(self, number: int, error: BaseException) -> None:
        """Note that a number will never finish its turn, so that all later ones fail as it did."""
        with self._changed:
            if not self._failure or number < self._failure[0]:
                self._failure = number, error
            self._changed.notify_all()


def _blocks(inflater: Callable[[], _Inflater], height: int, width: int, coding: Coding) -> Blocks:
    length, step = coding.row_bytes(width), coding.row_bytes(1)
    rows = rows_in_block(width * coding.channels * coding.dtype.itemsize)

    def start() -> Callable[[int], Array]:
        source, above = inflater(), np.zeros(length, np.uint8)
        inflating, unfiltering = _Turns(), _Turns()

        def decode(number: int) -> Array:
            count = min(rows, height - number * rows)
            try:
                with inflating.taken(number):
                    data = np.frombuffer(source.read(count * (1 + length)), np.uint8)
                with unfiltering.taken(number):
                    packed = unfiltered(data.reshape(count, -1), above, step)
                    above[...] = packed[-1]
            except BaseException as error:
                inflating.fail(number, error)
                unfiltering.fail(number, error)
                raise
            return _unpacked(packed, width, coding)

        return decode

    return Blocks((height, width, coding.channels), coding.dtype, rows, start, in_order=True)


def _unpacked(packed: Array, width: int, coding: Coding) -> Array:
    """(rows, bytes) as pixels. Greys of 2 and 4 bits fill a byte, and single bits are indices."""
    bits = coding.bits
    if bits == 16:
        packed = packed.view(">u2").astype(np.uint16)
    elif bits == 1:
        packed = np.unpackbits(packed, axis=1, count=width)
    elif bits < 8:
        top = 2**bits - 1
        places = [packed >> shift & top for shift in range(8 - bits, -1, -bits)]
        packed = np.stack(places, axis=-1).reshape(len(packed), -1)[:, :width]
        packed = packed * (255 // top if coding.kind == GREY else 1)
    return packed.reshape(len(packed), width, coding.channels)
