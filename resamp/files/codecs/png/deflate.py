"""PNG's zlib stream, with bands filtered and deflated in parallel.

Each band ends on a byte boundary, so the pieces join. Which filter and level a band gets depends
only on its place and its pixels, never on the threads.
"""

import zlib
from collections.abc import Generator
from contextlib import closing
from typing import TypeAlias

import numpy as np
from isal import isal_zlib

from resamp.arrays import Array
from resamp.files.codecs.png.filters import Filter, filtered
from resamp.image.raster import Raster

# Filtered rows, and the same deflated.
Coded: TypeAlias = tuple[Array, bytes]

_ZLIB_HEADER = b"\x78\x01"
_LAST_BLOCK = b"\x03\x00"  # an empty block that is marked as the final one
_ADLER_MODULUS = 65521
# A band should have this many rows, as far as these bounds on its samples allow.
_GOOD_ROWS, _LEAST_BAND, _MOST_BAND = 64, 1 << 19, 1 << 21
_SMALL_IMAGE = 1 << 18  # Up to this many bytes, thorough compression takes no noticeable time.
_SHORT_WINDOW, _LONG_WINDOW = 9, 15  # how far back a match may lie, as a power of two
_SAMPLED = (0.11, 0.38, 0.6, 0.87)  # places down a band, out of step with lines of text

# Shares of a band's bytes, below which it is taken for each kind of content.
_GRAPHIC_DETAIL = 0.18  # the residuals that are not zero
_SMOOTH_SIZE = 0.29  # its compressed size
_FLAT_SIZE = 0.05  # its compressed size

_WORTHWHILE_SAVING = 0.97  # of the long window's size to the short one's
_RUN_LENGTH_PERIOD = 7  # One smooth band in so many is coded as runs.


def compressed_rows(frame: Raster, bits: int, level: int | None) -> Generator[bytes, None, None]:
    """Yield the pieces of the stream. Without a zlib `level`, speed comes first."""
    height, width, channels = frame.shape
    step = max(1, channels * bits // 8)
    band_height = _long_band(frame)
    if level is None and height * width * step <= _SMALL_IMAGE:
        level = 6

    def compress(top: int, band: Array) -> tuple[bytes, int, int]:
        rows = _packed(band, bits)
        if level is None:
            residuals, data = _quick(rows, step, top // band_height)
        else:
            residuals, data = _thorough(rows, step, level)
        return data, isal_zlib.adler32(residuals.data), residuals.size

    total = zlib.adler32(b"")
    with closing(frame.map_joined(compress, band_height)) as bands:
        for number, (data, checksum, length) in enumerate(bands, 1):
            total = _joined_checksum(total, checksum, length)
            # libpng refuses an animation in which the stream's end has a chunk to itself.
            last = number * band_height >= height
            tail = _LAST_BLOCK + total.to_bytes(4) if last else b""
            yield b"".join([_ZLIB_HEADER if number == 1 else b"", data, tail])


def _joined_checksum(first: int, second: int, second_length: int) -> int:
    """The Adler-32 checksum of two pieces of data in a row, from the checksum of each.

    Its low half is one plus the sum of the bytes. Its high half sums the low half after each byte.
    """
    (first_high, first_low), (second_high, second_low) = (
        divmod(c, 1 << 16) for c in (first, second)
    )
    low = (first_low + second_low - 1) % _ADLER_MODULUS
    high = (first_high + second_high + second_length * (first_low - 1)) % _ADLER_MODULUS
    return high << 16 | low


def _quick(rows: Array, step: int, number: int) -> Coded:
    """Photographs are noise around the Paeth predictor, where far matches cost more than they save.

    Coding only runs is a tenth smaller again on smooth ones, but four times slower, so one band in
    a few gets it. Graphics repeat themselves, and want the long window.
    """
    residuals = filtered(rows, Filter.PAETH, step)
    count = max(1, len(rows) // _GOOD_ROWS)
    sample = np.concatenate([residuals[int(at * len(rows)) :][:count] for at in _SAMPLED])
    near = len(_isal(sample, _SHORT_WINDOW))
    mostly_zero = any(np.count_nonzero(v) < _GRAPHIC_DETAIL * v.size for v in (sample, residuals))
    if mostly_zero or len(_isal(sample, _LONG_WINDOW)) < _WORTHWHILE_SAVING * near:
        residuals, data = _best_filter(rows, step, residuals)
        # zlib finds longer matches, and is the faster the more of them there are.
        if len(data) < _SMOOTH_SIZE * residuals.size:
            level = 6 if len(data) < _FLAT_SIZE * residuals.size else 3
            data = min(data, _zlib(residuals, level), key=len)
        return residuals, data
    if number % _RUN_LENGTH_PERIOD == 1 and near < _SMOOTH_SIZE * sample.size:
        return residuals, _zlib(residuals, 1, zlib.Z_RLE)
    return residuals, _isal(residuals, _SHORT_WINDOW)


def _thorough(rows: Array, step: int, level: int) -> Coded:
    """Try the likely filters and strategies at a zlib level, and keep the smallest result."""
    if level == 0:
        residuals = filtered(rows, Filter.NONE, step)
        return residuals, _zlib(residuals, 0)
    paeth = filtered(rows, Filter.PAETH, step)
    residuals, _ = _best_filter(rows, step, paeth)
    trials = [(residuals, _zlib(residuals, level))]
    if level >= 4:
        trials.append((paeth, _zlib(paeth, level, zlib.Z_RLE)))
    return min(trials, key=lambda coded: len(coded[1]))


def _best_filter(rows: Array, step: int, paeth: Array) -> Coded:
    """The filtering that the fast coder makes smallest. `paeth` has been computed already."""
    trials = [paeth, *(filtered(rows, each, step) for each in (Filter.UP, Filter.NONE))]
    return min(((each, _isal(each, _LONG_WINDOW)) for each in trials), key=lambda c: len(c[1]))


def _isal(residuals: Array, window: int) -> bytes:
    deflater = isal_zlib.compressobj(2, wbits=-window)
    return deflater.compress(residuals.data) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)


def _zlib(residuals: Array, level: int, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> bytes:
    deflater = zlib.compressobj(level, wbits=-_LONG_WINDOW, strategy=strategy)
    return deflater.compress(residuals.data) + deflater.flush(zlib.Z_SYNC_FLUSH)


def _long_band(frame: Raster) -> int:
    """How many rows to code together. A band costs a poorly predicted row and its code tables."""
    short, row = frame.band_height, frame.shape[1] * frame.shape[2]
    wanted = min(max(_GOOD_ROWS * row, _LEAST_BAND), _MOST_BAND)
    return short * max(1, round(wanted / row / short))


def _packed(band: Array, bits: int) -> Array:
    """The band as (rows, bytes). Short samples share a byte, the first in its highest bits."""
    rows = band.reshape(len(band), -1)
    if bits == 16:
        return rows.astype(">u2").view(np.uint8)
    if bits == 8:
        return rows
    step = 8 // bits
    out = np.zeros((len(rows), -(-rows.shape[1] // step)), np.uint8)
    for place in range(step):
        samples = rows[:, place::step].astype(np.uint8)
        out[:, : samples.shape[1]] |= samples << (8 - bits * (place + 1))
    return out
