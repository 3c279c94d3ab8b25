"""A JPEG 2000 codestream, which stands alone or inside a JP2 or DICOM file."""

import io
import math
import struct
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
SIGNED = 0x80  # in a channel's depth; the other bits are its number of bits less one
LONGEST_COMMENT = 65531

_END = b"\xff\xd9"
_CODING_STYLE, _COMMENT, _FIRST_TILE = 0xFF52, 0xFF64, 0xFF90
_TILE_HEADER_LENGTH = b"\0\x0a"
_TEXT = b"\0\1"  # what starts a comment that is not binary
_COLOUR_TRANSFORM, _REVERSIBLE = slice(4, 5), slice(9, 10)  # the coding style's bytes for these
_FULL = (1, 1)  # a channel's steps across and down
_CHROMA_STEPS = ((2, 2), (2, 1))  # those that the decoder fills in: 4:2:0 and 4:2:2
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
    is_subsampled: bool  # If so, the decoder takes it for sYCC, and returns RGB.
    is_reversible: bool  # whether its wavelet is the one that can be lossless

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
        kinds = [read_fields(stream, "BBB") for _ in range(count)]
        if len({each[0] for each in kinds}) != 1:
            raise UnsupportedError("its channels differ in depth")
        depth = kinds[0][0]
        if (bits := (depth & ~SIGNED) + 1) > 31:
            raise UnsupportedError("its channels are deeper than 31 bits")
        is_subsampled = _is_subsampled([each[1:] for each in kinds], depth)
        size = 1 if bits <= 8 else 2 if bits <= 16 else 4
        dtype = np.dtype(f"{'i' if depth & SIGNED else 'u'}{size}")
        segments = list(limited(_segments(stream), MOST_FRAMES, "segments in its header"))
        style = dict(segments).get(_CODING_STYLE, b"")
        transforms, is_reversible = any(style[_COLOUR_TRANSFORM]), any(style[_REVERSIBLE])
        binary = any(marker == _COMMENT and not body.startswith(_TEXT) for marker, body in segments)
        return Codestream(
            data,
            height=bottom - top,
            width=right - left,
            channels=count,
            bits=bits,
            dtype=dtype,
            comments=_comments(segments),
            transforms_colour=transforms,
            has_binary_comments=binary,
            is_subsampled=is_subsampled,
            is_reversible=is_reversible,
        )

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

    def decode(self, wrapped: bytes = b"") -> Array:
        """The samples as (height, width, channels). The decoder may be given the data `wrapped`."""
        if self.data.rfind(_END) < 0:
            raise TruncatedError
        data, workers = wrapped or self.data, threads.count()
        with library_decoding():
            samples = imagecodecs.jpeg2k_decode(data, planar=False, numthreads=workers)
        samples = np.atleast_3d(samples)
        if samples.shape != (self.height, self.width, self.channels):
            raise DamageError(BAD_PIXELS)
        return samples.astype(self.dtype, copy=False)


def with_comments(data: bytes, comments: list[bytes]) -> bytes:
    """The codestream with these texts after the segment of sizes."""
    at = len(START) + int.from_bytes(data[len(START) : len(START) + 2])
    contents = (_TEXT + text for text in comments)
    segments = (struct.pack(">HH", _COMMENT, 2 + len(each)) + each for each in contents)
    return b"".join([data[:at], *segments, data[at:]])


def _is_subsampled(steps: list[tuple[int, ...]], depth: int) -> bool:
    """Refuse any subsampling but that of the two chromas of unsigned samples."""
    if set(steps) == {_FULL}:
        return False
    chromas, others = steps[1:3], {*steps[:1], *steps[3:]}
    if depth & SIGNED or others != {_FULL} or not any(chromas == [s, s] for s in _CHROMA_STEPS):
        raise UnsupportedError("its channels are subsampled, and not as 4:2:0 or 4:2:2 colour")
    return True


def _segments(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """The marker and content of each remaining segment of the main header."""
    while (head := read_fields(stream, ">HH"))[0] != _FIRST_TILE:
        marker, length = head
        yield marker, read_exactly(stream, max(length - 2, 0))


def _comments(segments: list[tuple[int, bytes]]) -> list[str]:
    contents = (data for marker, data in segments if marker == _COMMENT)
    texts = (text_from(data.removeprefix(_TEXT)) for data in contents if data.startswith(_TEXT))
    return [text for text in texts if not text.startswith(_SIGNATURES)]
