"""PNG's chunks: finding, checking and making them."""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from isal.isal_zlib import crc32

from resamp.files.codecs.common.damage import DamageError, TruncatedError
from resamp.files.codecs.common.limits import (
    MOST_DATA_CHUNKS,
    MOST_FRAMES,
    MOST_PARTS,
    require_at_most,
)
from resamp.files.codecs.common.streams import read_exactly, read_fields

SIGNATURE = b"\x89PNG\r\n\x1a\n"

# The colour types that a header may give.
GREY, RGB, INDEXED, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6

_HEAD = struct.Struct(">I4s")  # a chunk's length and name
_CHECKSUM_BYTES = 4
_SEQUENCE_BYTES = 4  # the number that starts each data chunk of an animation's later frames
_PIECE = 1 << 18
_DATA_LIMIT, _OTHER_LIMIT = (MOST_DATA_CHUNKS, "data chunks"), (MOST_PARTS, "chunks of metadata")
_LIMITS = {b"IDAT": _DATA_LIMIT, b"fdAT": _DATA_LIMIT, b"fcTL": (MOST_FRAMES, "frames")}


class Chunk(NamedTuple):
    """Where a chunk's data lies in a file."""

    stream: BinaryIO
    name: bytes
    start: int
    length: int

    @property
    def end(self) -> int:
        """Where the next chunk starts."""
        return self.start + self.length + _CHECKSUM_BYTES

    def read(self) -> bytes:
        """The data, checked against its CRC."""
        self.stream.seek(self.start)
        data = read_exactly(self.stream, self.length)
        self.check(crc32(data, crc32(self.name)), read_exactly(self.stream, _CHECKSUM_BYTES))
        return data

    def pieces(self) -> Iterator[bytes]:
        """The same in pieces, since one chunk may hold a whole picture."""
        checksum = crc32(self.name)
        for piece in self._unchecked_pieces():
            checksum = crc32(piece, checksum)
        self.check(checksum, read_exactly(self.stream, _CHECKSUM_BYTES))
        yield from self._unchecked_pieces()

    def _unchecked_pieces(self) -> Iterator[bytes]:
        for offset in range(0, self.length, _PIECE):
            self.stream.seek(self.start + offset)
            yield read_exactly(self.stream, min(_PIECE, self.length - offset))

    def check(self, computed: int, stored: bytes | memoryview) -> None:
        """Raise `DamageError` unless the two checksums agree."""
        if computed != int.from_bytes(stored):
            raise DamageError(f"wrong checksum in its {self.name.decode('latin-1')} chunk")

    def fields(self, layout: str) -> tuple[Any, ...]:
        """The data as fields, whose layout is given as for the `struct` module."""
        if self.length != struct.calcsize(layout):
            raise DamageError(f"its {self.name.decode('latin-1')} chunk has the wrong length")
        return struct.unpack(layout, self.read())


def chunks(stream: BinaryIO) -> Iterator[Chunk]:
    """Locate the chunks up to and with the closing one. A run of IDAT is given by its first."""
    position, name = len(SIGNATURE), b""
    counts: dict[tuple[int, str], int] = {}
    while name != b"IEND":
        stream.seek(position)
        before, (length, name) = name, _HEAD.unpack(read_exactly(stream, _HEAD.size))
        limit = _LIMITS.get(name, _OTHER_LIMIT)
        counts[limit] = counts.get(limit, 0) + 1
        require_at_most(counts[limit], *limit)
        if not before == name == b"IDAT":
            yield Chunk(stream, name, position + _HEAD.size, length)
        position += _HEAD.size + length + _CHECKSUM_BYTES


def image_data(found: list[Chunk]) -> Iterator[bytes]:
    """The zlib stream in these data chunks, in pieces that are long enough to inflate quickly."""
    for each in found:
        if each.name == b"fdAT":
            yield each.read()[_SEQUENCE_BYTES:]
        while each.name == b"IDAT":
            if each.length > _PIECE:
                yield from each.pieces()
                end = each.end
            else:
                data, end = _short_chunks_from(each)
                yield data
            each.stream.seek(end)
            length, name = read_fields(each.stream, _HEAD.format)
            each = Chunk(each.stream, name, end + _HEAD.size, length)


def _short_chunks_from(first: Chunk) -> tuple[bytes, int]:
    """The data of as many IDAT chunks as one read holds, and where they end.

    Most writers make thousands of them, which would be slow to read one by one.
    """
    start = first.stream.seek(first.start - _HEAD.size)
    block = memoryview(first.stream.read(_HEAD.size + _PIECE + _CHECKSUM_BYTES))
    parts, position, after_name = [], 0, crc32(first.name)
    while position + _HEAD.size <= len(block):
        length, name = _HEAD.unpack_from(block, position)
        end = position + _HEAD.size + length
        if name != first.name or end + _CHECKSUM_BYTES > len(block):
            break
        parts.append(block[position + _HEAD.size : end])
        position = end + _CHECKSUM_BYTES
        first.check(crc32(parts[-1], after_name), block[end:position])
    if not parts:
        raise TruncatedError
    return b"".join(parts), start + position


def chunk(name: bytes, data: bytes = b"") -> bytes:
    """One chunk, ready to write."""
    return b"".join([len(data).to_bytes(4), name, data, crc32(data, crc32(name)).to_bytes(4)])
