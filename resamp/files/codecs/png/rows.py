"""Decoding the rows of one PNG frame, which go to the decoder as a bare PNG of their own."""

import io
import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from isal import isal_zlib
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
    bare = _bare_png(data, height, width, coding)
    if coding.bits == 16 and coding.kind != GREY:
        # Pillow would keep only the high bytes.
        from imagecodecs import png_decode

        with library_decoding():
            return np.asarray(png_decode(bare.getvalue()))
    return pillow.decode(bare, PngImageFile)


def _bare_png(data: list[Chunk], height: int, width: int, coding: Coding) -> io.BytesIO:
    """The frame's rows, inflated here because Pillow fills missing rows without a word."""
    out = io.BytesIO()
    header = struct.pack(HEADER_FIELDS, width, height, coding.bits, coding.kind, coding.interlaced)
    out.write(SIGNATURE + chunk(b"IHDR", header))
    missing = coding.filtered_bytes(height, width)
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
                out.write(chunk(b"IDAT", stored))
    if missing:
        raise TruncatedError
    out.write(chunk(b"IDAT", storer.flush()) + chunk(b"IEND"))
    return out


def _pieces(data: list[Chunk]) -> Iterator[bytes]:
    for each in data:
        content = each.read()
        for start in range(_SEQUENCE_BYTES if each.name == b"fdAT" else 0, len(content), _PIECE):
            yield content[start : start + _PIECE]
