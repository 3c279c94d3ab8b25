"""EXIF as a tree of raw entries, so that tags we do not understand pass through untouched."""

import io
import math
import struct
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import BinaryIO, NamedTuple, TypeAlias

from resamp.metadata.byte_order import as_little_endian, in_order, swapped

PREFIX = b"Exif\0\0"

DESCRIPTION, ORIENTATION = 270, 274
PHOTO, GPS, INTEROPERABILITY = 34665, 34853, 40965
_X_RESOLUTION, _Y_RESOLUTION, _UNIT, _MAKER_NOTE = 282, 283, 296, 37500
_CHILDREN = {0: (PHOTO, GPS), PHOTO: (INTEROPERABILITY,)}
# Offsets to data that is not carried, and their lengths.
_STORAGE_POINTERS = (273, 279, 288, 289, 324, 325, 514, 519, 520, 521)
_DIRECTORY_POINTERS = (330, 400, PHOTO, GPS, INTEROPERABILITY)
_THUMBNAIL_POINTER, _STRIPS = 513, 273
_THUMBNAIL = "the EXIF thumbnail"

# A directory's record is a tag, a type, a count, and four bytes of values or of their offset.
RECORD_BYTES = 12
_HEADER_BYTES = 8

# The types of values, and how long a value of each type is. Type 129 is UTF-8 text.
_BYTE, _ASCII, _SHORT, _LONG, _RATIONAL = 1, 2, 3, 4, 5
_UNDEFINED, _SIGNED_RATIONAL, _DIRECTORY = 7, 10, 13
_OPAQUE = (_UNDEFINED, _BYTE, _ASCII)  # writers use them all for the same values
_LAYOUTS = {1: "B", 3: "H", 4: "I", 5: "II", 6: "b", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d"}
_FIRST_64_BIT_TYPE = 16  # only BigTIFF has these
_INCH, _CENTIMETRE = 2, 3  # units of resolution
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 129: 1}
_MOST_BYTES = 1 << 24
_FURTHEST_MAKER_NOTE = 1 << 13
# These makers count offsets from the start of the note, so it may stand anywhere.
_MOVABLE_NOTES = (b"Apple iOS", b"FUJIFILM", b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"PENTAX \0")


class Entry(NamedTuple):
    """A tag's type and its values, packed little-endian even where they are UTF-16 text."""

    kind: int
    data: bytes

    @property
    def length(self) -> int:
        """How many values there are."""
        return len(self.data) // _VALUE_BYTES[self.kind]

    def numbers(self, most: int) -> list[float]:
        """The first values. NaN stands for what is no number of a likely size."""
        if self.kind not in _LAYOUTS:
            return [math.nan]
        data = self.data[: most * _VALUE_BYTES[self.kind]]
        terms = ((*each, 1) for each in struct.iter_unpack("<" + _LAYOUTS[self.kind], data))
        return [top / low if low and abs(top) < 2**32 else math.nan for top, low, *_ in terms]


Directory: TypeAlias = dict[int, "Entry | Directory"]


@dataclass(frozen=True)
class Exif:
    """The first directory and its children. `skipped` names what else there was.

    A maker note holds offsets from the start of the block and has the block's byte order, so both
    `order` and `maker_note_offset` are kept for writing. The `tags` suit any order.
    """

    tags: Directory = field(default_factory=dict)
    order: str = "<"
    maker_note_offset: int = 0
    damaged: bool = False
    skipped: tuple[str, ...] = ()

    @staticmethod
    def parse(block: bytes) -> "Exif":
        """Read a block, with or without its JPEG prefix. What is unreadable sets `damaged`."""
        while block.startswith(PREFIX):
            block = block[len(PREFIX) :]
        return Exif.read(io.BytesIO(block))

    @staticmethod
    def read(stream: BinaryIO, offset: int = 0, only: Container[int] | None = None) -> "Exif":
        """Read a directory of a TIFF structure: the first, or `only` some tags at `offset`."""
        stream.seek(0)
        head = stream.read(_HEADER_BYTES)
        if len(head) < _HEADER_BYTES or head[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            return Exif(damaged=True)
        reader = _Reader(stream, "<" if head[:2] == b"II" else ">", b"+" in head[:4])
        tags = reader.directory(offset or reader.number(head[4:]), 0, only)
        # In a block the next directory is the thumbnail's. In a TIFF file it is the next page.
        if not offset and reader.has_thumbnail_after(reader.number(head[4:])):
            reader.skipped.add(_THUMBNAIL)
        skipped = tuple(sorted(reader.skipped))
        return Exif(tags, reader.order, reader.maker_note_offset, reader.damaged, skipped)

    @property
    def orientation(self) -> int | None:
        """The orientation tag, if there is one."""
        value = self._number(ORIENTATION)
        return None if value is None else int(value)

    @property
    def dpi(self) -> tuple[float, float] | None:
        """The resolution tags as dots per inch, across and down."""
        across, down = self._number(_X_RESOLUTION), self._number(_Y_RESOLUTION)
        scale = {_INCH: 1.0, _CENTIMETRE: 2.54}.get(int(self._number(_UNIT) or _INCH))
        return (across * scale, down * scale) if across and down and scale else None

    @property
    def maker_note(self) -> Entry | None:
        """The camera's private data, if there is any."""
        photo = self.tags.get(PHOTO)
        note = photo.get(_MAKER_NOTE) if isinstance(photo, dict) else None
        return note if isinstance(note, Entry) else None

    def displaces_maker_note(self, in_block: bool) -> bool:
        """Whether writing, as a block or else as TIFF tags, makes the note's offsets wrong."""
        note = self.maker_note
        if note is None or len(note.data) <= 4 or note.data.startswith(_MOVABLE_NOTES):
            return False
        return not (in_block and self._note_has_room)

    @property
    def _note_has_room(self) -> bool:
        return _HEADER_BYTES <= self.maker_note_offset <= _FURTHEST_MAKER_NOTE

    def without(self, *codes: int) -> "Exif":
        """A copy without these tags of the first directory."""
        return replace(self, tags={c: tag for c, tag in self.tags.items() if c not in codes})

    def without_dpi(self) -> "Exif":
        """A copy without the resolution tags."""
        return self.without(_X_RESOLUTION, _Y_RESOLUTION, _UNIT)

    def with_dpi(self, dpi: tuple[float, float]) -> "Exif":
        """A copy with this resolution."""
        across, down = (Entry(_RATIONAL, struct.pack("<II", *as_ratio(each))) for each in dpi)
        inches = Entry(_SHORT, struct.pack("<H", _INCH))
        return replace(
            self, tags={**self.tags, _X_RESOLUTION: across, _Y_RESOLUTION: down, _UNIT: inches}
        )

    def with_description(self, text: str) -> "Exif":
        """A copy with this image description."""
        return replace(self, tags={**self.tags, DESCRIPTION: Entry(_ASCII, text.encode() + b"\0")})

    def to_bytes(self) -> bytes:
        """The block, without the JPEG prefix."""
        block = bytearray(b"II*\0" if self.order == "<" else b"MM\0*") + bytes(4)
        placed = {}
        if (note := self.maker_note) and self._note_has_room:
            block += bytes(self.maker_note_offset - _HEADER_BYTES) + _ordered(note, self.order)
            placed[_MAKER_NOTE] = self.maker_note_offset
        first = append_directory(block, 0, self.tags, self.order, placed)
        struct.pack_into(f"{self.order}I", block, 4, first)
        return bytes(block)

    def _number(self, code: int) -> float | None:
        entry = self.tags.get(code)
        numbers = entry.numbers(1) if isinstance(entry, Entry) else []
        return numbers[0] if numbers and numbers[0] >= 0 else None


def as_ratio(value: float) -> tuple[int, int]:
    """A positive number as two 32-bit integers."""
    bottom = 1 if value == round(value) or value > 400_000 else 10_000
    return min(round(value * bottom), 2**32 - 1), bottom


def append_directory(
    block: bytearray, base: int, tags: Directory, order: str, placed: dict[int, int]
) -> int:
    """Append a directory to `block`, which starts at offset `base`, and return its offset.

    `placed` gives, by tag, the offsets of values that are in the block already.
    """
    block += bytes((base + len(block)) % 2)
    start = len(block)
    block += struct.pack(f"{order}H", len(tags)) + bytes(RECORD_BYTES * len(tags) + 4)
    for index, (code, tag) in enumerate(sorted(tags.items())):
        if isinstance(tag, dict):
            tag = _long(append_directory(block, base, tag, order, placed))
        value = in_order(code, tag.data, order) if tag.kind in _OPAQUE else _ordered(tag, order)
        if len(value) > 4:
            offset = placed.get(code)
            if offset is None:
                block += bytes((base + len(block)) % 2)
                offset = base + len(block)
                block += value
            value = struct.pack(f"{order}I", offset)
        position = start + 2 + RECORD_BYTES * index
        struct.pack_into(f"{order}HHI4s", block, position, code, tag.kind, tag.length, value)
    return base + start


def _long(value: int) -> Entry:
    return Entry(_LONG, struct.pack("<I", value))


def _ordered(entry: Entry, order: str) -> bytes:
    """Convert the entry's values between little-endian and `order`, in either direction."""
    size = 4 if entry.kind in (_RATIONAL, _SIGNED_RATIONAL) else _VALUE_BYTES[entry.kind]
    return entry.data if order == "<" else swapped(entry.data, size)


class _Reader:
    """Reads what it can of nested directories, within a fixed budget of bytes."""

    def __init__(self, stream: BinaryIO, order: str, big: bool) -> None:
        self.order = order
        self.damaged = False
        self.maker_note_offset = 0
        self.skipped: set[str] = set()
        self._stream = stream
        self._length = stream.seek(0, 2)
        self._budget = _MOST_BYTES
        self._count_bytes = 8 if big else 2
        self._record = struct.Struct(order + ("HHQ8s" if big else "HHI4s"))

    def number(self, data: bytes) -> int:
        return int.from_bytes(data, "little" if self.order == "<" else "big")

    def directory(self, offset: int, parent: int, only: Container[int] | None = None) -> Directory:
        tags: Directory = {}
        count = self.number(self._bytes(offset, self._count_bytes))
        for index in range(count):
            size = self._record.size
            record = self._bytes(offset + self._count_bytes + index * size, size)
            if not record:
                break
            code, kind, length, value = self._record.unpack(record)
            if only is not None and code not in only:
                continue
            if code in _CHILDREN.get(parent, ()):
                pointer = self.number(value if kind >= _FIRST_64_BIT_TYPE else value[:4])
                if pointer and (child := self.directory(pointer, code)):
                    tags[code] = child
            elif not length or code in _STORAGE_POINTERS:
                continue
            elif code == _THUMBNAIL_POINTER:
                self.skipped.add(_THUMBNAIL)
            elif code in _DIRECTORY_POINTERS or kind == _DIRECTORY:
                self.skipped.add("further directories in the EXIF data")
            elif kind not in _VALUE_BYTES:
                self.skipped.add("EXIF tags of unknown type")
            else:
                size = length * _VALUE_BYTES[kind]
                if code == _MAKER_NOTE:
                    self.maker_note_offset = self.number(value)
                data = value[:size] if size <= len(value) else self._bytes(self.number(value), size)
                if data and kind in _OPAQUE:
                    tags[code] = Entry(kind, as_little_endian(code, data, self.order))
                elif data:
                    tags[code] = Entry(kind, _ordered(Entry(kind, data), self.order))
        return tags

    def has_thumbnail_after(self, offset: int) -> bool:
        """Whether the next directory has a picture. Editors often leave a link to nothing."""
        damaged = self.damaged
        count = self.number(self._bytes(offset, 2))
        following = self.number(self._bytes(offset + 2 + count * RECORD_BYTES, 4))
        records = self._bytes(following + 2, self.number(self._bytes(following, 2)) * RECORD_BYTES)
        self.damaged = damaged
        codes = (self.number(records[at : at + 2]) for at in range(0, len(records), RECORD_BYTES))
        return any(code in (_THUMBNAIL_POINTER, _STRIPS) for code in codes)

    def _bytes(self, offset: int, count: int) -> bytes:
        if offset < _HEADER_BYTES or offset + count > self._length or count > self._budget:
            self.damaged = True
            return b""
        self._budget -= count
        self._stream.seek(offset)
        return self._stream.read(count)
