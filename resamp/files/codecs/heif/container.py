"""The items and tracks of a HEIF file, as ISO/IEC 23008-12 and 14496-12 lay them out."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from resamp.files.codecs.common.boxes import Box, children, fields, find
from resamp.files.codecs.common.damage import DamageError, TruncatedError
from resamp.files.codecs.common.limits import MOST_FRAMES, MOST_PARTS, limited, require_at_most

_ALPHA_KINDS = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
_IN_FILE, _IN_IDAT = 0, 1  # where an item's offsets count from
_XMP = b"application/rdf+xml"


class _Fields:
    """Reads in turn the fields of a box that starts with a version and flags."""

    def __init__(self, data: bytes, box: Box) -> None:
        self._stream = io.BytesIO(data[box.start : box.end])
        self.version, self.flags = self.number(1), self.number(3)

    def take(self, count: int) -> bytes:
        if len(taken := self._stream.read(count)) < count:
            raise DamageError("a box is too short for its contents")
        return taken

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size))

    def index(self, wide_from: int) -> int:
        """An item's number or a count, which takes 32 bits from some version on."""
        return self.number(4 if self.version >= wide_from else 2)

    def rest(self) -> bytes:
        return self._stream.read()


@dataclass
class Item:
    """An image or a block of metadata. `references` gives other items' numbers, by their role."""

    number: int
    kind: bytes
    media_type: bytes = b""
    properties: list[Box] = field(default_factory=list)
    extents: list[tuple[int, int]] = field(default_factory=list)  # (start, end) in the file
    references: dict[bytes, list[int]] = field(default_factory=dict)

    @property
    def is_xmp(self) -> bool:
        """Whether it holds an XMP packet."""
        return self.kind == b"mime" and self.media_type == _XMP

    def refers_to(self, other: "Item", role: bytes) -> bool:
        """Whether it is the other's thumbnail (`thmb`), description (`cdsc`) or the like."""
        return other.number in self.references.get(role, ())


class Track(NamedTuple):
    """`handler` says what it holds, and `properties` are those of its first kind of sample."""

    box: Box
    handler: bytes
    properties: list[Box]


class Container:
    """A parsed file. `primary` is its main image, which a bare sequence lacks."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.items: dict[int, Item] = {}
        self.primary: Item | None = None
        for meta in find(data, b"meta")[:1]:
            self._read_items(meta)
        self.tracks = [self._track(each) for each in find(data, b"moov/trak")]

    def content(self, item: Item) -> bytes:
        """An item's data."""
        if any(end > len(self.data) for _, end in item.extents):
            raise TruncatedError
        if sum(max(end - start, 0) for start, end in item.extents) > len(self.data):
            raise DamageError("an item is larger than the file")
        return b"".join(self.data[start:end] for start, end in item.extents)

    def auxiliary_kind(self, item: Item) -> bytes:
        """The name that says what an auxiliary image is for; empty for any other."""
        box = first(item.properties, b"auxC")
        return _Fields(self.data, box).rest().partition(b"\0")[0] if box else b""

    def planes(self) -> list[Item]:
        """The primary image, and its alpha if it has one."""
        if (primary := self.primary) is None:
            return []
        beside = (each for each in self.items.values() if each.refers_to(primary, b"auxl"))
        return [primary, *(each for each in beside if self.auxiliary_kind(each) in _ALPHA_KINDS)]

    def sources(self, item: Item) -> list[Item]:
        """The item and, as often as they are used, the tiles or other images that make it up."""
        found = [item]
        for each in found:
            found += [self.items[n] for n in each.references.get(b"dimg", ()) if n in self.items]
            require_at_most(len(found), MOST_PARTS, "tiles")
        return found

    def descriptions(self) -> tuple[Item | None, Item | None]:
        """The primary image's EXIF and XMP."""
        primary = self.primary
        about = [
            each for each in self.items.values() if primary and each.refers_to(primary, b"cdsc")
        ]
        exif = next((each for each in about if each.kind == b"Exif"), None)
        return exif, next((each for each in about if each.is_xmp), None)

    def samples(self, track: Track) -> Iterator[tuple[int, int]]:
        """Where each frame of a track starts and ends."""
        tables = {each.name: each for each in find(self.data, b"mdia/minf/stbl/*", track.box)}
        offsets = tables.get(b"stco") or tables.get(b"co64")
        if not (offsets and b"stsz" in tables and b"stsc" in tables):
            raise DamageError("a track does not say where its frames are")
        stsz, stsc, stco = (
            _Fields(self.data, t) for t in (tables[b"stsz"], tables[b"stsc"], offsets)
        )
        common_size, count = stsz.number(4), stsz.number(4)
        require_at_most(count, MOST_FRAMES, "frames")
        sizes = (common_size or stsz.number(4) for _ in range(count))
        # Frames lie in runs. Each entry gives the length of all runs from some run on.
        entries = limited(range(stsc.number(4)), MOST_FRAMES, "frames")
        lengths = {stsc.number(4): stsc.number(8) >> 32 for _ in entries}
        length = 0
        for run in limited(range(1, stco.number(4) + 1), MOST_FRAMES, "frames"):
            start = stco.number(4 if offsets.name == b"stco" else 8)
            length = lengths.get(run, length)
            for size in islice(sizes, length):
                yield start, start + size
                start += size

    def _track(self, box: Box) -> Track:
        handlers = [
            fields(self.data, each, "8x4s")[0] for each in find(self.data, b"mdia/hdlr", box)
        ]
        properties = find(self.data, b"mdia/minf/stbl/stsd/av01/*", box)
        return Track(box, handlers[0] if handlers else b"", properties)

    def _read_items(self, meta: Box) -> None:
        data = self.data
        for box in find(data, b"iinf/infe", meta):
            entry = _Fields(data, box)
            number, _protection, kind = entry.index(3), entry.take(2), entry.take(4)
            _name, _, rest = entry.rest().partition(b"\0")
            self.items[number] = Item(number, kind, rest.partition(b"\0")[0])
        for box in find(data, b"pitm", meta)[:1]:
            self.primary = self.items.get(_Fields(data, box).index(1))
        for box in find(data, b"iloc", meta)[:1]:
            self._read_extents(_Fields(data, box), first(find(data, b"idat", meta), b"idat"))
        properties = find(data, b"iprp/ipco/*", meta)
        for box in find(data, b"iprp/ipma", meta):
            self._read_properties(_Fields(data, box), properties)
        for box in find(data, b"iref", meta):
            code = "I" if _Fields(data, box).version else "H"
            for link in children(data, box):
                source, count = fields(data, link, f">{code}H")
                targets = fields(data, link, f">{code}H{count}{code}")[2:]
                self._item(source).references.setdefault(link.name, []).extend(targets)

    def _item(self, number: int) -> Item:
        """The item with that number, or a spare one if the file does not list it."""
        return self.items.get(number) or Item(number, b"")

    def _read_extents(self, table: _Fields, idat: Box | None) -> None:
        offset_size, length_size = divmod(table.number(1), 16)
        base_size, index_size = divmod(table.number(1), 16)
        total = 0
        for _ in limited(range(table.index(2)), MOST_PARTS, "items"):
            item = self._item(table.index(2))
            method = table.number(2) % 16 if table.version else _IN_FILE
            table.take(2)  # which file holds the data
            origin, end = (
                (idat.start, idat.end) if idat and method == _IN_IDAT else (0, len(self.data))
            )
            base, count = origin + table.number(base_size), table.number(2)
            total += count
            require_at_most(total, MOST_FRAMES, "pieces of items")
            for _ in range(count):
                table.take(index_size if table.version else 0)
                start, length = base + table.number(offset_size), table.number(length_size)
                item.extents.append((start, start + length if length else end))

    def _read_properties(self, table: _Fields, properties: list[Box]) -> None:
        size = 2 if table.flags & 1 else 1
        for _ in limited(range(table.number(4)), MOST_PARTS, "items"):
            item = self._item(table.index(1))
            for _ in range(table.number(1)):
                # The top bit marks a property as essential, and the rest count from one.
                place = table.number(size) % (1 << 8 * size - 1)
                item.properties += properties[place - 1 : place] if place else []


def first(boxes: list[Box], name: bytes) -> Box | None:
    """The first of the boxes that has this name."""
    return next((each for each in boxes if each.name == name), None)
