"""PNG's zlib stream, with bands filtered and deflated in parallel.

Each band ends on a byte boundary, so the pieces join. How a band is compressed depends only on
its place and its pixels, never on the threads.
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

_ZLIB_HEADER, _LAST_BLOCK, _ADLER_MODULUS = b"\x78\x01", b"\x03\x00", 65521
_LEAST_BAND, _MOST_BAND, _GOOD_ROWS = 1 << 19, 1 << 21, 64
_SMALL_IMAGE = 1 << 18
_SHORT_WINDOW, _LONG_WINDOW = 9, 15
_SAMPLED = (0.11, 0.38, 0.6, 0.87)  # places down a band, out of step with lines of text

# Shares of a band's bytes.
_GRAPHIC_DETAIL = 0.18
_SMOOTH_SIZE = 0.29
_FLAT_SIZE = 0.05
_RUN_LENGTH_PERIOD = 7


def compressed_rows(frame: Raster, bits: int, level: int | None) -> Generator[bytes, None, None]:
    """Yield the pieces of the stream. Without a zlib `level`, speed comes first."""
    height, width, channels = frame.shape
    step = max(1, channels * bits // 8)
    frame = _in_long_bands(frame)
    if level is None and height * width * step <= _SMALL_IMAGE:
        level = 6

    def compress(top: int, band: Array) -> tuple[bytes, int, int]:
        rows = _packed(band, bits)
        if level is None:
            residuals, data = _quick(rows, step, top // frame.band_height)
        else:
            residuals, data = _thorough(rows, step, level)
        return data, isal_zlib.adler32(residuals.data), residuals.size

    low, high = 1, 0
    with closing(frame.map(compress)) as bands:
        for number, (data, checksum, length) in enumerate(bands, 1):
            high = (high + (checksum >> 16) + length * (low - 1)) % _ADLER_MODULUS
            low = (low + (checksum & 0xFFFF) - 1) % _ADLER_MODULUS
            # libpng refuses an animation in which the stream's end has a chunk to itself.
            last = number * frame.band_height >= height
            tail = _LAST_BLOCK + (high << 16 | low).to_bytes(4) if last else b""
            yield b"".join([_ZLIB_HEADER if number == 1 else b"", data, tail])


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
    if mostly_zero or len(_isal(sample, _LONG_WINDOW)) < 0.97 * near:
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
    trials = [paeth, *(filtered(rows, each, step) for each in (Filter.UP, Filter.NONE))]
    return min(((each, _isal(each, _LONG_WINDOW)) for each in trials), key=lambda c: len(c[1]))


def _isal(residuals: Array, window: int) -> bytes:
    deflater = isal_zlib.compressobj(2, wbits=-window)
    return deflater.compress(residuals.data) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)


def _zlib(residuals: Array, level: int, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> bytes:
    deflater = zlib.compressobj(level, wbits=-_LONG_WINDOW, strategy=strategy)
    return deflater.compress(residuals.data) + deflater.flush(zlib.Z_SYNC_FLUSH)


def _in_long_bands(frame: Raster) -> Raster:
    """Join short bands: each costs a poorly predicted first row and its own code tables."""
    short, row = frame.band_height, frame.shape[1] * frame.shape[2]
    wanted = min(max(_GOOD_ROWS * row, _LEAST_BAND), _MOST_BAND)

    def render(top: int, out: Array) -> None:
        for offset in range(0, len(out), short):
            frame.render(top + offset, out[offset : offset + short])

    return Raster(frame.shape, frame.dtype, short * max(1, round(wanted / row / short)), render)


def _packed(band: Array, bits: int) -> Array:
    """The band as (rows, bytes)."""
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
