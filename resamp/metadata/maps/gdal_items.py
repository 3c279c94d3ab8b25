"""GDAL's XML, a flat list of items on a file and its bands: names, units, scales and the like."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from resamp.metadata.xml_parser import Listener, UnreadableError, parse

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
        found = parse(body, _Collector, fragment=True)
        if f"<{_ROOT}".encode() not in body:
            raise UnreadableError("is not GDAL's")
        return Items(tuple(found.items), found.encoding, found.had_more)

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


class _Collector(Listener):
    """Collects the plain items."""

    def __init__(self, encoding: str) -> None:
        self.encoding, self.had_more = encoding, False
        self.items: list[Item] = []
        self._open: list[str] = []
        self._attributes: dict[str, str] | None = None  # those of the plain item that is open
        self._text: list[str] = []

    def begin(self, name: str, attributes: dict[str, str], at: int) -> None:
        self._open.append(name)
        self._text.clear()
        self._attributes = attributes if self._open == [_ROOT, _ITEM] else None
        self.had_more |= self._open not in ([_ROOT], [_ROOT, _ITEM])

    def text(self, text: str) -> None:
        self._text.append(text)

    def end(self, name: str, at: int) -> None:
        self._open.pop()
        if self._attributes is not None:
            self.items.append(Item(self._attributes, "".join(self._text)))
        self._attributes = None
