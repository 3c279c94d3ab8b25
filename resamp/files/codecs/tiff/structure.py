"""TIFF's directories as they are stored: where each tag lies, whatever it means.

We walk them before tifffile does, since it loads values without limit, passes over a tag that it
cannot read, and stops quietly at a directory that is cut off.
"""

import struct
import threading
from typing import BinaryIO, Literal, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common.damage import DamageError, TruncatedError, UnsupportedError
from resamp.files.codecs.common.limits import MOST_FRAMES, require_at_most
from resamp.files.codecs.common.streams import length_of, read_at
from resamp.files.codecs.tiff import tags
from resamp.metadata.directories import Directory as Entries
from resamp.metadata.directories import Entry

BAD_DIRECTORY = "a page's directory is invalid"
MOST_TAGS, MOST_TAGS_IN_DIRECTORY = 5_000_000, 4096
MOST_SHARED_BYTES = 128 << 20  # how far the values, which tags may share, can exceed the file

BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, SIGNED_RATIONAL, LONG8 = 1, 2, 3, 4, 5, 7, 10, 16
DOUBLE, UTF8 = 12, 129
REPEATED = 1 << 16  # Among entries to write, this is added to the code of a tag's second copy.
# The dtype of each type's numbers. A ratio is two of them.
_DTYPES = {
    kind: np.dtype(name)
    for name, kinds in {
        "u1": (BYTE, ASCII, UNDEFINED, UTF8),
        "u2": (SHORT,),
        "u4": (LONG, RATIONAL, 13),
        "u8": (LONG8, 18),
        "i1": (6,),
        "i2": (8,),
        "i4": (9, SIGNED_RATIONAL),
        "i8": (17,),
        "f4": (11,),
        "f8": (DOUBLE,),
    }.items()
    for kind in kinds
}
_RATIOS = (RATIONAL, SIGNED_RATIONAL)
_VALUE_BYTES = {kind: each.itemsize * (1 + (kind in _RATIOS)) for kind, each in _DTYPES.items()}
_HEADER_BYTES = 8
_DEEPEST_NESTING = 4


class Dialect(NamedTuple):
    """A file's byte order, and whether it is a BigTIFF."""

    order: Literal["<", ">"] = "<"
    big: bool = False

    @property
    def counter(self) -> struct.Struct:
        """What starts a directory: how many records follow."""
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def record(self) -> struct.Struct:
        """A tag's code, type and count, and then its values or else their offset."""
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    @property
    def link(self) -> struct.Struct:
        """An offset. The one to the first directory stands as far into the file as it is long."""
        return struct.Struct(self.order + ("Q" if self.big else "I"))


class Tag(NamedTuple):
    """A tag whose `length` values lie within the file, in `size` bytes from `start`."""

    code: int
    kind: int
    length: int
    start: int
    size: int


class Directory(NamedTuple):
    """`tags` may repeat a code. `unreadable` has the codes of those that point nowhere."""

    offset: int
    tags: list[Tag]
    unreadable: list[int]
    following: int

    def get(self, code: int) -> Tag | None:
        """The first tag with this code."""
        return next((tag for tag in self.tags if tag.code == code), None)


class Structure:
    """The chain of `directories`, those of `sub_images`, and the `end` of all that they hold."""

    def __init__(self, stream: BinaryIO) -> None:
        self.stream, self.length = stream, length_of(stream)
        self.reading = threading.Lock()  # for the threads that decode its pages
        head = read_at(stream, 0, 2 * _HEADER_BYTES)
        self.dialect = Dialect("<" if head.startswith(b"II") else ">", b"+" in head[:4])
        self.end = _HEADER_BYTES
        self.sub_images: list[Directory] = []
        self._spare_tags, self._spare_bytes = MOST_TAGS, self.length + MOST_SHARED_BYTES
        self._nested: set[int] = set()
        link = self.dialect.link
        self.directories = self._chain(link.unpack_from(head, link.size)[0])
        self.directory_at = {each.offset: each for each in self.directories}
        for directory in self.directories:
            self._walk_below(directory, 0)

    def data(self, tag: Tag | None) -> bytes:
        """A tag's value as it is stored, or nothing if there is no such tag."""
        return read_at(self.stream, tag.start, tag.size) if tag else b""

    def numbers(self, tag: Tag | None) -> Array:
        """A tag's values, with ratios as floats. There are none if there is no such tag."""
        if tag is None:
            return np.empty(0, np.uint32)
        values = self._stored(tag)
        with np.errstate(all="ignore"):
            return values[::2] / values[1::2] if tag.kind in _RATIOS else values

    def number(self, directory: Directory, code: int, default: int = 0) -> int:
        """A tag's first value, if it has one that is whole."""
        values = self.numbers(directory.get(code))
        return int(values[0]) if values.size and values.dtype.kind == "u" else default

    def entry(self, tag: Tag) -> Entry:
        """A tag's type and its values, packed little-endian."""
        return Entry(tag.kind, self._stored(tag).astype(f"<{_DTYPES[tag.kind].str[1:]}").tobytes())

    def _stored(self, tag: Tag) -> Array:
        return np.frombuffer(self.data(tag), _DTYPES[tag.kind].newbyteorder(self.dialect.order))

    def _chain(self, offset: int) -> list[Directory]:
        found: dict[int, Directory] = {}
        room = self.length // self.dialect.record.size
        while offset:
            if offset in found:
                raise DamageError("its pages form a loop")
            require_at_most(len(found) + 1, MOST_FRAMES, "pages")
            directory = found[offset] = self._directory(offset)
            room -= len(directory.tags) + len(directory.unreadable)
            if room < 0:
                raise DamageError("its directories overlap")
            offset = directory.following
        if not found:
            raise TruncatedError
        return list(found.values())

    def _directory(self, offset: int) -> Directory:
        counter, record, link = self.dialect.counter, self.dialect.record, self.dialect.link
        (count,) = counter.unpack(read_at(self.stream, offset, counter.size))
        if offset < _HEADER_BYTES or count > MOST_TAGS_IN_DIRECTORY:
            raise DamageError(BAD_DIRECTORY)
        first, size = offset + counter.size, count * record.size
        block = read_at(self.stream, first, size + link.size)
        self.end = max(self.end, first + len(block))
        found, unreadable = [], []
        for number, (code, kind, length, value) in enumerate(record.iter_unpack(block[:size]), 1):
            taken = length * _VALUE_BYTES.get(kind, 0)
            inline = taken <= link.size
            start = first + number * record.size - link.size if inline else link.unpack(value)[0]
            if kind not in _VALUE_BYTES or not _HEADER_BYTES <= start <= self.length - taken:
                unreadable.append(code)
            elif length:
                found.append(Tag(code, kind, length, start, taken))
                self.end = max(self.end, start + taken)
                self._spare_bytes -= taken
        self._spare_tags -= max(count, 1)
        if self._spare_tags < 0:
            raise UnsupportedError(f"it has more than {MOST_TAGS:,} tags")
        if self._spare_bytes < 0:
            raise UnsupportedError("its tags together are far larger than the file")
        return Directory(offset, found, unreadable, link.unpack_from(block, size)[0])

    def _walk_below(self, directory: Directory, depth: int) -> None:
        """Take in the data and the further directories that one directory points to."""
        for tag in directory.tags:
            if tag.code in tags.LENGTHS_OF:
                starts = self.numbers(tag).astype(float)
                lengths = self.numbers(directory.get(tags.LENGTHS_OF[tag.code]))[: len(starts)]
                ends = starts[: len(lengths)] + lengths
                self.end = max(self.end, int(ends[ends <= self.length].max(initial=0)))
            elif tag.code in tags.DIRECTORIES and depth < _DEEPEST_NESTING:
                offsets = self.numbers(tag)[:MOST_TAGS_IN_DIRECTORY]
                for offset in offsets.tolist() if offsets.dtype.kind == "u" else []:
                    self._walk_nested(offset, tag.code == tags.SUB_IMAGES, depth + 1)

    def _walk_nested(self, offset: int, is_image: bool, depth: int) -> None:
        # EXIF that pages share is read for each of them, and so counts each time.
        while offset and not (is_image and offset in self._nested):
            try:
                directory = self._directory(offset)
            except UnsupportedError:
                raise
            except DamageError:
                self._spare_tags -= 1
                return  # Its loss is reported with the tag that points to it.
            if is_image:
                self.sub_images.append(directory)
            if offset not in self._nested:
                self._nested.add(offset)
                self._walk_below(directory, depth)
            offset = directory.following if is_image else 0


def numbers_entry(kind: int, *values: int) -> Entry:
    """An entry of this type that has these values."""
    return Entry(kind, np.array(values, _DTYPES[kind].newbyteorder("<")).tobytes())


def append_directory(block: bytearray, base: int, entries: Entries, dialect: Dialect) -> int:
    """Append a little-endian directory to `block`, which starts at `base`, and return its offset.

    Its link to the next directory is zero, and ends the block.
    """
    link, records = dialect.link, {}
    for code, entry in entries.items():
        if isinstance(entry, dict):
            child = append_directory(block, base, entry, dialect)
            entry = numbers_entry(LONG8 if dialect.big else LONG, child)
        value = entry.data
        if len(value) > link.size:
            block += bytes((base + len(block)) % 2)  # Values and directories start at even offsets.
            value = link.pack(base + len(block))
            block += entry.data
        length = len(entry.data) // _VALUE_BYTES[entry.kind]
        records[code % REPEATED, code] = dialect.record.pack(
            code % REPEATED, entry.kind, length, value
        )
    block += bytes((base + len(block)) % 2)
    offset = base + len(block)
    block += dialect.counter.pack(len(records))
    block += b"".join(record for _, record in sorted(records.items())) + bytes(link.size)
    return offset
