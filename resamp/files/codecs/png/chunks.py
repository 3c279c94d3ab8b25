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

_CHECKSUM_BYTES = 4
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
        checksum = int.from_bytes(read_exactly(self.stream, _CHECKSUM_BYTES))
        if crc32(data, crc32(self.name)) != checksum:
            raise DamageError(f"wrong checksum in its {self.name.decode('latin-1')} chunk")
        return data

    def fields(self, layout: str) -> tuple[Any, ...]:
        """The data as fields, whose layout is given as for the `struct` module."""
        if self.length != struct.calcsize(layout):
            raise DamageError(f"its {self.name.decode('latin-1')} chunk has the wrong length")
        return struct.unpack(layout, self.read())


def chunks(stream: BinaryIO) -> Iterator[Chunk]:
    """Locate every chunk, up to and with the closing one."""
    position, name = len(SIGNATURE), b""
    counts: dict[tuple[int, str], int] = {}
    while name != b"IEND":
        stream.seek(position)
        length, name = read_fields(stream, ">I4s")
        limit = _LIMITS.get(name, _OTHER_LIMIT)
        counts[limit] = counts.get(limit, 0) + 1
        require_at_most(counts[limit], *limit)
        found = Chunk(stream, name, position + 8, length)
        yield found
        position = found.end


def chunk(name: bytes, data: bytes = b"") -> bytes:
    """One chunk, ready to write."""
    return b"".join([len(data).to_bytes(4), name, data, crc32(data, crc32(name)).to_bytes(4)])
