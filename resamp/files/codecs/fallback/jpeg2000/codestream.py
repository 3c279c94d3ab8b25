"""A JPEG 2000 codestream, which stands alone or inside a JP2 or DICOM file."""

import io
import math
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import imagecodecs
import numpy as np

from resamp import threads
from resamp.arrays import Array
from resamp.files.codecs.common.damage import (
    BAD_PIXELS,
    DamageError,
    TruncatedError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.limits import MOST_FRAMES, limited, require_at_most
from resamp.files.codecs.common.streams import (
    read_exactly,
    read_fields,
)
from resamp.metadata.model import text_from

START = b"\xff\x4f\xff\x51"  # the first marker, and that of the segment with the sizes
_END = b"\xff\xd9"
_CODING_STYLE, _COMMENT, _FIRST_TILE = 0xFF52, 0xFF64, 0xFF90
_TILE_HEADER_LENGTH = b"\0\x0a"
_TEXT = b"\0\1"  # what starts a comment that is not binary
_COLOUR_TRANSFORM = slice(4, 5)  # the byte of the coding style that turns it on
_SIGNED = 0x80  # in a channel's depth; the other bits are its number of bits less one
_MOST_TILES = 1 << 18  # The decoder allocates over a kilobyte for each, however small it is.
# Encoders sign their files with these, which say nothing about the picture.
_SIGNATURES = ("Created by", "Creator:", "Kakadu", "Kdu-", "OpenJPH", "Lavc")


class Codestream(NamedTuple):
    """The coded data, and what its main header says."""

    data: bytes
    height: int
    width: int
    channels: int
    bits: int
    dtype: np.dtype[Any]
    comments: list[str]
    transforms_colour: bool  # whether it codes RGB as a luma and chroma that the decoder undoes
    has_binary_comments: bool

    @staticmethod
    def parse(data: bytes) -> "Codestream":
        """Read the main header, and refuse what the decoder would not return faithfully."""
        if not data.startswith(START):
            raise DamageError("its JPEG 2000 data has no header")
        stream = io.BytesIO(data)
        right, bottom, left, top, *tile, tile_left, tile_top, count = read_fields(stream, ">8x8IH")
        if not all(tile):
            raise DamageError("its tiles have no size")
        tiles = math.ceil((right - tile_left) / tile[0]) * math.ceil((bottom - tile_top) / tile[1])
        require_at_most(tiles * count, _MOST_TILES, "tiles in all its channels")
        kinds = {read_fields(stream, "BBB") for _ in range(count)}
        if len(kinds) != 1:
            raise UnsupportedError("its channels differ in depth or in resolution")
        depth, *steps = kinds.pop()
        bits = (depth & ~_SIGNED) + 1
        if steps != [1, 1] or bits > 31:
            raise UnsupportedError("its channels are subsampled, or deeper than 31 bits")
        size = 1 if bits <= 8 else 2 if bits <= 16 else 4
        dtype = np.dtype(f"{'i' if depth & _SIGNED else 'u'}{size}")
        segments = list(limited(_segments(stream), MOST_FRAMES, "segments in its header"))
        style = dict(segments).get(_CODING_STYLE, b"")
        height, width, transforms = bottom - top, right - left, any(style[_COLOUR_TRANSFORM])
        binary = any(marker == _COMMENT and not body.startswith(_TEXT) for marker, body in segments)
        comments = _comments(segments)
        return Codestream(data, height, width, count, bits, dtype, comments, transforms, binary)

    @property
    def end(self) -> int:
        """Where the closing marker ends."""
        position = self.data.find(_FIRST_TILE.to_bytes(2) + _TILE_HEADER_LENGTH)
        # Each part of a tile states its length, except perhaps the last.
        while self.data.startswith(_FIRST_TILE.to_bytes(2), position):
            if not (length := int.from_bytes(self.data[position + 6 : position + 10])):
                break
            position += length
        closing = self.data.find(_END, position)
        return len(self.data) if closing < 0 else closing + len(_END)

    def decode(self) -> Array:
        """The samples as they were coded, as (height, width, channels)."""
        if self.data.rfind(_END) < 0:
            raise TruncatedError
        workers = threads.count()
        with library_decoding():
            samples = imagecodecs.jpeg2k_decode(self.data, planar=False, numthreads=workers)
        samples = np.atleast_3d(samples)
        if samples.shape != (self.height, self.width, self.channels):
            raise DamageError(BAD_PIXELS)
        return samples.astype(self.dtype, copy=False)


def _segments(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The marker and content of each remaining segment of the main header."""
    while (head := read_fields(stream, ">HH"))[0] != _FIRST_TILE:
        marker, length = head
        yield marker, read_exactly(stream, max(length - 2, 0))


def _comments(segments: list[tuple[int, bytes]]) -> list[str]:
    contents = (data for marker, data in segments if marker == _COMMENT)
    texts = (text_from(data.removeprefix(_TEXT)) for data in contents if data.startswith(_TEXT))
    return [text for text in texts if not text.startswith(_SIGNATURES)]
