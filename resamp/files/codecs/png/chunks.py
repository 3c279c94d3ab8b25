"""PNG's chunks: finding, checking and making them."""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from isal.isal_zlib import crc32

from resamp.files.codecs.common.damage import DamageError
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

_CHECKSUM_BYTES, _HEAD_BYTES = 4, 8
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
        self._check(crc32(data, crc32(self.name)))
        return data

    def pieces(self) -> Iterator[bytes]:
        """The same in pieces, since one chunk may hold a whole picture."""
        if self.length <= _PIECE:
            yield self.read()
            return
        checksum = crc32(self.name)
        for piece in self._unchecked_pieces():
            checksum = crc32(piece, checksum)
        self._check(checksum)
        yield from self._unchecked_pieces()

    def _unchecked_pieces(self) -> Iterator[bytes]:
        for offset in range(0, self.length, _PIECE):
            self.stream.seek(self.start + offset)
            yield read_exactly(self.stream, min(_PIECE, self.length - offset))

    def _check(self, checksum: int) -> None:
        """Compare with the CRC that the stream has come to."""
        if checksum != int.from_bytes(read_exactly(self.stream, _CHECKSUM_BYTES)):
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
        found = _chunk_at(stream, position)
        limit = _LIMITS.get(found.name, _OTHER_LIMIT)
        counts[limit] = counts.get(limit, 0) + 1
        require_at_most(counts[limit], *limit)
        if not found.name == name == b"IDAT":
            yield found
        position, name = found.end, found.name


def image_data(found: list[Chunk]) -> Iterator[bytes]:
    """The zlib stream in these data chunks, in pieces that are long enough to inflate quickly."""
    waiting = bytearray()
    for first in found:
        for each in _run_from(first):
            for number, piece in enumerate(each.pieces()):
                waiting += piece[_SEQUENCE_BYTES:] if (each.name, number) == (b"fdAT", 0) else piece
                if len(waiting) >= _PIECE:
                    yield bytes(waiting)
                    waiting.clear()
    yield bytes(waiting)


def _run_from(found: Chunk) -> Iterator[Chunk]:
    yield found
    while found.name == b"IDAT" and (found := _chunk_at(found.stream, found.end)).name == b"IDAT":
        yield found


def _chunk_at(stream: BinaryIO, position: int) -> Chunk:
    stream.seek(position)
    length, name = read_fields(stream, ">I4s")
    return Chunk(stream, name, position + _HEAD_BYTES, length)


def chunk(name: bytes, data: bytes = b"") -> bytes:
    """One chunk, ready to write."""
    return b"".join([len(data).to_bytes(4), name, data, crc32(data, crc32(name)).to_bytes(4)])
