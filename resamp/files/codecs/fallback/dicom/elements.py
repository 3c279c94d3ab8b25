"""The elements of a DICOM file: tagged values, some of which are sequences of further ones."""

import math
import re
import struct
from typing import BinaryIO, NamedTuple

from resamp.files.codecs.common.damage import (
    DamageError,
    UnsupportedError,
)
from resamp.files.codecs.common.streams import (
    length_of,
    read_at,
    read_fields,
    require_bytes,
)
from resamp.metadata.parts import Part

HEADER = Part("the DICOM header, with any pixel spacing, window or overlay")

_PREAMBLE_BYTES = 132
_FILE_GROUP = b"\2\0"
_TRANSFER_SYNTAX = 0x0002_0010
_ITEM, _ITEM_END, _SEQUENCE_END = 0xFFFE_E000, 0xFFFE_E00D, 0xFFFE_E0DD
_UNDEFINED_LENGTH = 0xFFFF_FFFF
# The types whose length takes four bytes, after two reserved ones.
_LONG_TYPES = b"OB OD OF OL OV OW SQ SV UC UN UR UT UV".split()
_DEEPEST_NESTING = 32
_DECIMAL = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")

PIXEL_DATA, FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA = 0x7FE0_0010, 0x7FE0_0008, 0x7FE0_0009
PIXEL_TAGS = (PIXEL_DATA, FLOAT_PIXEL_DATA, DOUBLE_PIXEL_DATA)

# The transfer syntaxes that store elements in another way than explicit and little-endian.
IMPLICIT, BIG_ENDIAN = "1.2.840.10008.1.2", "1.2.840.10008.1.2.2"
_DEFLATED = "1.2.840.10008.1.2.1.99"


class Span(NamedTuple):
    """Where some bytes lie in the file."""

    start: int
    length: int


class Element(NamedTuple):
    """`items` is set if its length is undefined. `kind` is empty if its type is implicit."""

    kind: bytes
    span: Span
    items: list[Span] | None


class DataSet:
    """The elements of a file, or of one item of a sequence. Values are read when asked for."""

    def __init__(self, stream: BinaryIO, order: str, explicit: bool, depth: int = 0) -> None:
        if depth > _DEEPEST_NESTING:
            raise DamageError("its sequences are nested too deeply")
        self.stream, self.order, self._explicit, self._depth = stream, order, explicit, depth
        self.elements: dict[int, Element] = {}

    def data(self, tag: int) -> bytes:
        """An element's value as it is stored, or nothing if it is absent."""
        element = self.elements.get(tag)
        return read_at(self.stream, *element.span) if element else b""

    def text(self, tag: int) -> str:
        """A text without its padding."""
        return self.data(tag).decode("latin-1").strip(" \0")

    def words(self, tag: int) -> list[int]:
        """An element's unsigned 16-bit numbers."""
        data = self.data(tag)
        return list(struct.unpack_from(f"{self.order}{len(data) // 2}H", data))

    def word(self, tag: int, default: int = 0) -> int:
        """An element's one unsigned 16-bit number."""
        return next(iter(self.words(tag)), default)

    def decimal(self, tag: int, default: float) -> float:
        """A number that is stored as text."""
        text = self.text(tag)
        if not text:
            return default
        if not _DECIMAL.fullmatch(text) or not math.isfinite(float(text)):
            raise DamageError("a number in its header is invalid")
        return float(text)

    def sequence(self, tag: int) -> list["DataSet"]:
        """The items of a sequence, of which an absent one has none."""
        element = self.elements.get(tag)
        if element is None:
            return []
        self.stream.seek(element.span.start)
        spans = element.items or self._items(sum(element.span), element.kind)
        items = [self._child(element.kind) for _ in spans]
        for item, span in zip(items, spans, strict=True):
            self.stream.seek(span.start)
            item.read_until(sum(span))
        return items

    def read_until(self, end: int | None) -> None:
        """Read elements up to the offset `end`, the mark that ends an item, or the pixels."""
        while end is None or self.stream.tell() < end:
            tag = self.read_element()
            if tag == _ITEM_END or (self._depth == 0 and tag in PIXEL_TAGS):
                return

    def read_element(self) -> int:
        """Note where the next element lies, pass over it, and return its tag."""
        tag, kind = self._tag(), b""
        if self._explicit and tag != _ITEM_END:
            kind, length = read_fields(self.stream, f"{self.order}2sH")
            if not (kind.isalpha() and kind.isupper()):
                raise DamageError("an element of its header has no type")
        if not kind or kind in _LONG_TYPES:
            (length,) = read_fields(self.stream, f"{self.order}I")
        start, items = self.stream.tell(), None
        if length == _UNDEFINED_LENGTH:
            items, length = self._items(None, kind), 0
        else:
            self._skip(length)
        self.elements[tag] = Element(kind, Span(start, length), items)
        return tag

    def _items(self, end: int | None, kind: bytes) -> list[Span]:
        """Pass over the items of a sequence, or over the fragments of compressed pixels."""
        spans = []
        while end is None or self.stream.tell() < end:
            tag, (length,) = self._tag(), read_fields(self.stream, f"{self.order}I")
            if tag == _SEQUENCE_END:
                break
            if tag != _ITEM:
                raise DamageError("a sequence holds something that is not an item")
            start = self.stream.tell()
            if length == _UNDEFINED_LENGTH:
                self._child(kind).read_until(None)
            else:
                self._skip(length)
            spans.append(Span(start, self.stream.tell() - start))
        return spans

    def _child(self, kind: bytes) -> "DataSet":
        # The items of a sequence whose type is given as unknown have implicit types.
        return DataSet(self.stream, self.order, self._explicit and kind != b"UN", self._depth + 1)

    def _tag(self) -> int:
        group, number = read_fields(self.stream, f"{self.order}HH")
        return int(group << 16 | number)

    def _skip(self, length: int) -> None:
        end = self.stream.tell() + length
        require_bytes(self.stream, end)
        self.stream.seek(end)


def read_header(stream: BinaryIO) -> tuple[str, DataSet]:
    """A file's transfer syntax, and its elements up to and with the pixels."""
    about = DataSet(stream, "<", explicit=True)
    position = _PREAMBLE_BYTES
    while read_at(stream, position, len(_FILE_GROUP)) == _FILE_GROUP:
        stream.seek(position)
        about.read_element()
        position = stream.tell()
    syntax = about.text(_TRANSFER_SYNTAX)
    if syntax == _DEFLATED:
        raise UnsupportedError("the whole file is deflated")
    elements = DataSet(stream, ">" if syntax == BIG_ENDIAN else "<", explicit=syntax != IMPLICIT)
    stream.seek(position)
    elements.read_until(length_of(stream))
    return syntax, elements
