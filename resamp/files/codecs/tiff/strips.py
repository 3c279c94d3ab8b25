"""A page's pixels as compressed strips, each made by the thread that rendered it."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from tifffile import COMPRESSION, TIFF

from resamp.arrays import Array
from resamp.files import formats
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.tiff.libtiff import encode_group_4
from resamp.image.picture import Picture
from resamp.threads import ordered_map

_STRIP_BYTES = 1 << 18

Task: TypeAlias = Callable[[], list[list[bytes]]]
"""Renders some rows, and returns the strips of each band that they complete."""


class Strips:
    """How a page is coded: with Deflate or, if it is 1-bit, Group 4. Level 0 is neither.

    With `separate`, each run of rows gives a strip for each channel in turn.
    """

    def __init__(self, page: Picture, level: int, separate: bool = False) -> None:
        self._frame, self._level = page.frames[0], level
        (height, width, channels), dtype = self._frame.shape, self._frame.dtype
        self.bits = 1 if page.bilevel or dtype.kind == "b" else 8 * dtype.itemsize
        self.planes = channels if separate else 1
        self.is_fax = page.bilevel and level > 0
        # A fax is min-is-white by custom, but some readers return a mask's bits as they are stored.
        self.inverts = self.is_fax and not page.metadata.ones_are_white
        self.compression = COMPRESSION.ADOBE_DEFLATE if level else COMPRESSION.NONE
        # Fewer readers know the predictors for other types.
        is_smooth = page.palette is None and dtype.kind in "iu" and dtype.itemsize <= 2
        self.has_predictor = is_smooth and level > 0

        wanted = max(1, _STRIP_BYTES // math.ceil(width * channels * self.bits / 8))
        short = self._frame.band_height
        self._band = short * max(1, wanted // short)
        self.rows = min(wanted, height) if self._band >= height else _divisor(self._band, wanted)
        if self.is_fax:
            self.compression, self.rows = COMPRESSION.CCITTFAX4, height

    def tasks(self) -> list[Task]:
        """The calls that give the strips, in order. Any thread may make any of them, once."""
        if self.is_fax:
            return [self._fax]

        def cut(_: int, band: Array) -> list[bytes]:
            runs = (band[top : top + self.rows] for top in range(0, len(band), self.rows))
            pieces = [piece for run in runs for piece in np.split(run, self.planes, axis=2)]
            return list(ordered_map(self._strip, pieces))

        return self._frame.tasks(cut, self._band)

    def _fax(self) -> list[list[bytes]]:
        bits = self._frame.array()[..., 0] != self.inverts
        with library_encoding(formats.TIFF):
            return [[encode_group_4(bits)]]

    def _strip(self, pixels: Array) -> bytes:
        if self.bits == 1:
            pixels = np.packbits(pixels.reshape(len(pixels), -1), axis=1)
        elif self.has_predictor:
            original, pixels = pixels, np.empty_like(pixels)
            pixels[:, 0] = original[:, 0]
            np.subtract(original[:, 1:], original[:, :-1], out=pixels[:, 1:])
        data = pixels.astype(pixels.dtype.newbyteorder("<"), copy=False).tobytes()
        if not self._level:
            return data
        with library_encoding(formats.TIFF):
            return bytes(TIFF.COMPRESSORS[self.compression](data, level=self._level))


def _divisor(number: int, wanted: int) -> int:
    """The divisor whose ratio to `wanted` is the nearest to one."""
    small = [each for each in range(1, math.isqrt(number) + 1) if not number % each]
    divisors = small + [number // each for each in small]
    return min(divisors, key=lambda each: max(each / wanted, wanted / each))
