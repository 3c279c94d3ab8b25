"""PNG's zlib stream, filtered and deflated in parallel. Each band ends on a byte boundary."""

import zlib
from collections.abc import Generator
from contextlib import closing

import numpy as np
from isal import isal_zlib

from resamp.arrays import Array
from resamp.raster import Raster

_MODULUS = 65521


def compressed_rows(frame: Raster, bits: int, level: int | None) -> Generator[bytes, None, None]:
    """Yield the pieces of the frame's zlib stream."""

    def compress(_: int, band: Array) -> tuple[bytes, int, int]:
        rows = _packed(band, bits)
        out = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
        out[:, 0] = 2
        out[0, 0] = 0
        out[0, 1:] = rows[0]
        np.subtract(rows[1:], rows[:-1], out=out[1:, 1:])
        deflater = isal_zlib.compressobj(1, wbits=-15)
        data = deflater.compress(out.data) + deflater.flush(zlib.Z_SYNC_FLUSH)
        return data, isal_zlib.adler32(out.data), out.size

    head, low, high = b"\x78\x01", 1, 0
    with closing(frame.map(compress)) as bands:
        for data, checksum, length in bands:
            high = (high + (checksum >> 16) + length * (low - 1)) % _MODULUS
            low = (low + (checksum & 0xFFFF) - 1) % _MODULUS
            yield head + data
            head = b""
    yield b"\x03\x00" + (high << 16 | low).to_bytes(4)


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
