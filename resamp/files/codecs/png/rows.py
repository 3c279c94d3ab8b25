"""Decoding the rows of one PNG frame, which go to the decoder as a bare PNG of their own."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from isal import isal_zlib
from PIL import Image
from PIL.PngImagePlugin import PngImageFile

from resamp.arrays import Array
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import TruncatedError, library_decoding
from resamp.files.codecs.png.chunks import (
    GREY,
    GREY_ALPHA,
    INDEXED,
    RGB,
    RGBA,
    SIGNATURE,
    Chunk,
    chunk,
)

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
_PIECE = 1 << 20
_LONGEST_LIBPNG_SIDE = 1_000_000
_SEQUENCE_BYTES = 4  # the number that starts each data chunk of an animation's later frames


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

    def filtered_bytes(self, height: int, width: int) -> int:
        """How long a frame's rows are once inflated, each with the byte that names its filter."""
        total = 0
        for left, top, across, down in _ADAM7 if self.interlaced else [(0, 0, 1, 1)]:
            if columns := len(range(left, width, across)):
                row = 1 + math.ceil(columns * self.channels * self.bits / 8)
                total += row * len(range(top, height, down))
        return total


def decode_rows(data: list[Chunk], height: int, width: int, coding: Coding) -> Array:
    """The samples or indices in a frame's data chunks, as (height, width, channels)."""
    rows = _stored_rows(data, coding.filtered_bytes(height, width))
    if coding.bits < 16 or coding.kind == GREY:
        return pillow.decode(_bare_png(rows, height, width, coding), PngImageFile)
    if max(height, width) > _LONGEST_LIBPNG_SIDE:
        return _deep_by_halves(b"".join(rows), height, width, coding)
    # Pillow would keep only the high bytes.
    from imagecodecs import png_decode

    bare = _bare_png(rows, height, width, coding)
    with library_decoding():
        return np.asarray(png_decode(bare.getvalue()))


def _deep_by_halves(rows: bytes, height: int, width: int, coding: Coding) -> Array:
    """16-bit samples from Pillow, which keeps the bytes that it is told are the high ones."""

    def unpacked(mode: str, layout: str) -> Array:
        with library_decoding():
            image = Image.frombytes(mode, (width, height), rows, "zip", layout, coding.interlaced)
        return pillow.array_of(image)

    if coding.kind == GREY_ALPHA:
        return unpacked("RGBA", "RGBA").view(">u2").astype(np.uint16)
    mode = "RGB" if coding.kind == RGB else "RGBA"
    samples = unpacked(mode, f"{mode};16B").astype(np.uint16)
    samples <<= 8
    samples |= unpacked(mode, f"{mode};16L")
    return samples


def _bare_png(rows: Iterator[bytes], height: int, width: int, coding: Coding) -> io.BytesIO:
    out = io.BytesIO()
    header = struct.pack(HEADER_FIELDS, width, height, coding.bits, coding.kind, coding.interlaced)
    out.write(SIGNATURE + chunk(b"IHDR", header))
    out.writelines(chunk(b"IDAT", piece) for piece in rows)
    out.write(chunk(b"IEND"))
    return out


def _stored_rows(data: list[Chunk], missing: int) -> Iterator[bytes]:
    """The rows as an uncompressed zlib stream, since Pillow fills missing rows without a word."""
    inflater, storer = isal_zlib.decompressobj(), zlib.compressobj(0)
    for piece in _pieces(data):
        while missing:
            with library_decoding():
                rows = inflater.decompress(piece, min(missing, _PIECE))
            if not rows:
                break
            missing -= len(rows)
            piece = inflater.unconsumed_tail
            if stored := storer.compress(rows):
                yield stored
    if missing:
        raise TruncatedError
    yield storer.flush()


def _pieces(data: list[Chunk]) -> Iterator[bytes]:
    for each in data:
        content = each.read()
        for start in range(_SEQUENCE_BYTES if each.name == b"fdAT" else 0, len(content), _PIECE):
            yield content[start : start + _PIECE]
