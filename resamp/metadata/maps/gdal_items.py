"""GDAL's XML, a flat list of items on a file and its bands: names, units, scales and the like."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from resamp.metadata.xmp.packet import UnreadableError

_ROOT, _ITEM = "GDALMetadata", "Item"
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"})
_DECLARATION = re.compile(rb"(?:\xef\xbb\xbf)?\s*<\?xml\s[^>]*>")
_SCALE, _OFFSET, _UNIT = "scale", "offset", "unittype"


class Item(NamedTuple):
    """One statement. It is on a band if it has the attribute `sample`."""

    attributes: dict[str, str]
    text: str

    def word(self, attribute: str) -> str:
        """An attribute in lower case, since GDAL ignores the case; empty if there is none."""
        return self.attributes.get(attribute, "").lower()


@dataclass(frozen=True)
class Items:
    """`encoding` is that of the file, so that each text is written as the bytes that it was."""

    items: tuple[Item, ...] = ()
    encoding: str = "utf-8"
    had_more: bool = False  # whether there were elements other than plain items

    @staticmethod
    def parse(data: bytes) -> "Items":
        """Raises UnreadableError unless it is GDAL's XML, well-formed and without a DTD."""
        declaration = _DECLARATION.match(data)
        body = data[declaration.end() if declaration else 0 :].rstrip(b"\0")
        try:
            return _Parser().parse(body, "utf-8")
        except UnreadableError:  # GDAL stores whatever bytes it is given.
            return _Parser().parse(body, "iso-8859-1")

    def to_bytes(self) -> bytes:
        """The XML, laid out as GDAL does."""
        lines = [f"<{_ROOT}>"]
        for attributes, text in self.items:
            pairs = "".join(f' {k}="{v.translate(_ESCAPES)}"' for k, v in attributes.items())
            lines.append(f"  <{_ITEM}{pairs}>{text.translate(_ESCAPES)}</{_ITEM}>")
        return "\n".join([*lines, f"</{_ROOT}>"]).encode(self.encoding, "xmlcharrefreplace")

    def renumbered(self, gain: float, shift: float) -> tuple["Items", bool]:
        """The same measurements, for samples that were multiplied by `gain` and had `shift` added.

        A band with a unit alone gains a scale. Also says whether all the numbers could be read.
        """
        bands: dict[str, dict[str, str]] = {}
        kept, are_read = [], True
        for item in self.items:
            role = item.word("role") if item.word("sample") else ""
            if role in (_SCALE, _OFFSET, _UNIT):
                bands.setdefault(item.word("sample"), {})[role] = item.text
            if role not in (_SCALE, _OFFSET):
                kept.append(item)
        for band, stated in bands.items():
            scale = _number(stated.get(_SCALE, "1")) / gain
            offset = _number(stated.get(_OFFSET, "0")) - scale * shift
            if math.isfinite(scale) and math.isfinite(offset):
                kept += _calibration(band, scale, offset)
            else:
                are_read = False
        return replace(self, items=tuple(kept)), are_read


def _calibration(band: str, scale: float, offset: float) -> Iterator[Item]:
    for role, value in ((_OFFSET, offset), (_SCALE, scale)):
        yield Item({"name": role.upper(), "sample": band, "role": role}, repr(value))


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


@dataclass
class _Parser:
    """Collects the items from Expat's events."""

    _open: list[str] = field(default_factory=list)
    _items: list[Item] = field(default_factory=list)
    _attributes: dict[str, str] | None = None  # those of the plain item that is open
    _text: list[str] = field(default_factory=list)
    _had_more: bool = False

    def parse(self, body: bytes, encoding: str) -> Items:
        from xml.parsers import expat

        parser = expat.ParserCreate(encoding)
        parser.StartElementHandler, parser.EndElementHandler = self._begin, self._end
        parser.CharacterDataHandler = self._text.append
        try:
            # Inside an element of our own a DTD is a syntax error, so there can be no entities.
            parser.Parse(b"<tag>" + body + b"</tag>", True)
        except expat.ExpatError as error:
            raise UnreadableError from error
        if f"<{_ROOT}".encode() not in body:
            raise UnreadableError
        return Items(tuple(self._items), encoding, self._had_more)

    def _begin(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(name)
        self._text.clear()
        path = self._open[1:4]
        self._attributes = attributes if path == [_ROOT, _ITEM] else None
        self._had_more |= path not in ([], [_ROOT], [_ROOT, _ITEM])

    def _end(self, name: str) -> None:
        self._open.pop()
        if self._attributes is not None:
            self._items.append(Item(self._attributes, "".join(self._text)))
        self._attributes = None
