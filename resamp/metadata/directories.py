"""The directories of tags that EXIF and TIFF are made of: their entries, read and written."""

import math
import struct
from collections.abc import Container
from typing import BinaryIO, NamedTuple, TypeAlias

from resamp.metadata.byte_order import as_little_endian, in_order, swapped

PHOTO, GPS, INTEROPERABILITY, MAKER_NOTE = 34665, 34853, 40965, 37500
_CHILDREN = {0: (PHOTO, GPS), PHOTO: (INTEROPERABILITY,)}
# Offsets to data that is not carried, and their lengths.
_STORAGE_POINTERS = (273, 279, 288, 289, 324, 325, 514, 519, 520, 521)
_DIRECTORY_POINTERS = (330, 400, PHOTO, GPS, INTEROPERABILITY)
_THUMBNAIL_POINTER, _STRIPS = 513, 273
THUMBNAIL = "the EXIF thumbnail"

# A directory's record is a tag, a type, a count, and four bytes of values or of their offset.
RECORD_BYTES = 12
HEADER_BYTES = 8

# The types of values, and how long a value of each type is. Type 129 is UTF-8 text.
_BYTE, ASCII, SHORT, LONG, RATIONAL = 1, 2, 3, 4, 5
_UNDEFINED, _SIGNED_RATIONAL, _DIRECTORY = 7, 10, 13
_OPAQUE = (_UNDEFINED, _BYTE, ASCII)  # writers use them all for the same values
_LAYOUTS = {1: "B", 3: "H", 4: "I", 5: "II", 6: "b", 8: "h", 9: "i", 10: "ii", 11: "f", 12: "d"}
_FIRST_64_BIT_TYPE = 16  # only BigTIFF has these
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 129: 1}
_MOST_BYTES = 1 << 24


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
        value = in_order(code, tag.data, order) if tag.kind in _OPAQUE else ordered(tag, order)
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
    return Entry(LONG, struct.pack("<I", value))


def ordered(entry: Entry, order: str) -> bytes:
    """Convert the entry's values between little-endian and `order`, in either direction."""
    size = 4 if entry.kind in (RATIONAL, _SIGNED_RATIONAL) else _VALUE_BYTES[entry.kind]
    return entry.data if order == "<" else swapped(entry.data, size)


class DirectoryReader:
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
                self.skipped.add(THUMBNAIL)
            elif code in _DIRECTORY_POINTERS or kind == _DIRECTORY:
                self.skipped.add("further directories in the EXIF data")
            elif kind not in _VALUE_BYTES:
                self.skipped.add("EXIF tags of unknown type")
            else:
                size = length * _VALUE_BYTES[kind]
                if code == MAKER_NOTE:
                    self.maker_note_offset = self.number(value)
                data = value[:size] if size <= len(value) else self._bytes(self.number(value), size)
                if data and kind in _OPAQUE:
                    tags[code] = Entry(kind, as_little_endian(code, data, self.order))
                elif data:
                    tags[code] = Entry(kind, ordered(Entry(kind, data), self.order))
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
        if offset < HEADER_BYTES or offset + count > self._length or count > self._budget:
            self.damaged = True
            return b""
        self._budget -= count
        self._stream.seek(offset)
        return self._stream.read(count)
