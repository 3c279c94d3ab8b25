"""The nested boxes of AVIF, HEIC, JPEG XL and JPEG 2000 files."""

import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

from resamp.files.codecs.common.damage import (
    DamageError,
)
from resamp.files.codecs.common.limits import MOST_PARTS, limited, require_at_most
from resamp.files.codecs.common.streams import (
    require_bytes,
)

# Boxes whose children follow some fields of their own.
_FIELD_BYTES = {b"meta": 4, b"iref": 4, b"iinf": 6, b"stsd": 8, b"av01": 78}


class Box(NamedTuple):
    """The content of a box lies from `start` to `end`."""

    name: bytes
    start: int
    end: int


def children(data: bytes | bytearray, parent: Box | None = None) -> Iterator[Box]:
    """The boxes directly inside `parent`, or at the top of the file."""
    position = parent.start + _FIELD_BYTES.get(parent.name, 0) if parent else 0
    end = parent.end if parent else len(data)
    if parent and parent.name == b"iinf" and any(data[parent.start : parent.start + 1]):
        position += 2  # Later versions have a longer count.
    count = 0
    while position + 8 <= end:
        count += 1
        require_at_most(count, MOST_PARTS, "boxes in one place")
        name, head, length = _header(bytes(data[position : position + 16]), end - position)
        if length < head or position + length > end:
            return
        yield Box(name, position + head, position + length)
        position += length


def find(data: bytes | bytearray, path: bytes, within: Box | None = None) -> list[Box]:
    """Every box at a path such as `meta/iprp/ipco`, in which `*` stands for any name."""
    above, _, name = path.rpartition(b"/")
    parents: list[Box | None] = [*find(data, above, within)] if above else [within]
    found = (each for parent in parents for each in children(data, parent))
    matching = (each for each in found if name in (each.name, b"*"))
    return list(limited(matching, MOST_PARTS, "boxes in one place"))


def fields(data: bytes | bytearray, found: Box, layout: str) -> tuple[Any, ...]:
    """The first fields of a box, whose layout is given as for the `struct` module."""
    if found.end - found.start < struct.calcsize(layout):
        raise DamageError(f"its {found.name.decode('latin-1').strip()} box is too short")
    return struct.unpack_from(layout, data, found.start)


def box(name: bytes, content: bytes) -> bytes:
    """One box, ready to write."""
    if len(content) + 8 >= 2**32:
        return (1).to_bytes(4) + name + (len(content) + 16).to_bytes(8) + content
    return (len(content) + 8).to_bytes(4) + name + content


def require_whole(stream: BinaryIO) -> None:
    """Raise `TruncatedError` if the file ends before its image data does; then rewind."""
    position, end, name = 0, stream.seek(0, 2), b""
    for _ in range(MOST_PARTS):
        if name == b"mdat" or position >= end:
            break
        require_bytes(stream, position + 8)
        stream.seek(position)
        name, head, length = _header(stream.read(16), end - position)
        position += max(length, head)
    require_bytes(stream, position)
    stream.seek(0)


def _header(head: bytes, rest: int) -> tuple[bytes, int, int]:
    """A box's name, its header's length and its whole length.

    A stated length of 1 means that a 64-bit one follows, and 0 that the box takes all the `rest`.
    """
    length, name = struct.unpack_from(">I4s", head)
    return (name, 16, int.from_bytes(head[8:16])) if length == 1 else (name, 8, length or rest)
