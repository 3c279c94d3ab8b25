"""An XMP packet as a tree of properties that know where they stand in its bytes.

RDF can write one property as an attribute or as an element, and a structure with or without an
`rdf:Description`. The tree is the same for them all.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from resamp.metadata.xml_parser import MALFORMED, Listener, UnreadableError, parse
from resamp.metadata.xmp.namespaces import customary_prefix

_WRAPPERS = ("rdf:RDF", "rdf:Description", "rdf:Bag", "rdf:Seq", "rdf:Alt")
_PLACES = 15  # on either side of the point, which keeps later arithmetic finite
_ATTRIBUTE = rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')"""
_START_TAG = rb"<[^\s/>]+(?:%b)*\s*/?>" % _ATTRIBUTE


@dataclass
class Property:
    """A value, a structure of named `children`, or a list whose children are named `rdf:li`."""

    name: str
    text: str = ""
    span: tuple[int, int] = (0, 0)
    text_span: tuple[int, int] = (0, 0)
    children: list["Property"] = field(default_factory=list)

    def all(self, *path: str) -> list["Property"]:
        """The properties that are reached by these names, one for each level."""
        found = [self]
        for name in path:
            found = [child for each in found for child in each.children if child.name == name]
        return found

    def starting(self, *starts: str) -> list["Property"]:
        """The children whose names start in one of these ways."""
        return [child for child in self.children if child.name.startswith(starts)]

    def word(self, name: str) -> str:
        """A child's text in lower case; empty if there is no such child."""
        return "".join(each.text.strip().lower() for each in self.all(name)[:1])

    def number(self, name: str) -> float:
        """A child's number; NaN if there is none."""
        return number_from(self.word(name))


class Packet:
    """The `root` holds the top-level properties. Edits take effect in `to_bytes`.

    It `has_stray_text` if there is text between its properties, which RDF does not allow.
    """

    def __init__(self, data: bytes) -> None:
        self._original, self._data = data, as_utf8(data)
        self._edits: dict[tuple[int, int], bytes] = {}
        built = _built(self._data)
        self.root, self.has_stray_text = built.root, built.has_stray_text

    def set(self, target: Property, text: str) -> None:
        """Give a property a value that needs no escaping."""
        if text != target.text.strip() and target.text:
            self._edits[target.text_span] = text.encode()
            target.text = text

    def set_numbers(self, parent: Property, numbers: dict[str, float]) -> None:
        """Change those of these children that the parent has."""
        for name, value in numbers.items():
            for child in parent.all(name):
                if not math.isclose(number_from(child.text), value, abs_tol=1e-9):
                    self.set(child, decimal(value))

    def remove(self, targets: list[Property]) -> bool:
        """Take properties out, and say whether there were any."""
        self._edits.update((each.span, b"") for each in targets)
        return bool(targets)

    def to_bytes(self) -> bytes:
        """The edited packet, which is the very same bytes if there were no edits."""
        return b"".join(self._pieces()) if self._edits else self._original

    def _pieces(self) -> Iterator[bytes]:
        done = 0
        for (start, end), new in sorted(self._edits.items()):
            if start >= done:  # Otherwise it lies within something that was removed.
                yield self._data[done:start] + new
                done = end
        yield self._data[done:]


def number_from(text: str) -> float:
    """A decimal or a ratio such as 300/1; NaN for anything else, or one too large to be meant."""
    top, _, bottom = text.partition("/")
    try:
        value = float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        return math.nan
    return round(value, _PLACES) if abs(value) < 10**_PLACES else math.nan


def decimal(value: float) -> str:
    """A number to at most six places."""
    return f"{round(value, 6) + 0.0:f}".rstrip("0").rstrip(".")


def as_utf8(data: bytes) -> bytes:
    """A packet in UTF-16 or UTF-32, which the first XMP allowed, as UTF-8; any other as it is."""
    if b"\0" in data[:4]:
        for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
            if data.startswith(("<".encode(encoding), "\ufeff".encode(encoding))):
                return data.decode(encoding, "replace").encode()
    return data


def _built(data: bytes) -> "_Builder":
    preamble = re.match(rb"[^<]*(?:<\?xml\s[^>]*>)?", data)
    start = preamble.end() if preamble else 0
    body = data[start : data.rfind(b">") + 1]
    return parse(body, partial(_Builder, data, start), fragment=True)


@dataclass
class _Open:
    """An element whose end is still to come. What it holds belongs to `owner`."""

    owner: Property
    namespaces: dict[str, str]
    is_wrapper: bool = True
    text: list[str] = field(default_factory=list)


class _Builder(Listener):
    """Builds the tree of a packet whose XML starts at `start`."""

    def __init__(self, data: bytes, start: int, encoding: str) -> None:
        self._data, self._start, self._encoding = data, start, encoding
        self.root, self.has_stray_text = Property(""), False
        self._open = [_Open(self.root, {})]

    def begin(self, name: str, attributes: dict[str, str], at: int) -> None:
        tag = re.compile(_START_TAG).match(self._data, self._start + at)
        if not tag:
            raise UnreadableError(MALFORMED)
        owner, namespaces = self._open[-1].owner, self._open[-1].namespaces
        declared = {
            key.partition(":")[2]: uri
            for key, uri in attributes.items()
            if key.partition(":")[0] == "xmlns"
        }
        namespaces = namespaces | declared if declared else namespaces
        name = _resolved(name, namespaces)
        is_wrapper = len(self._open) == 1 or name in _WRAPPERS
        if not is_wrapper:
            owner.children.append(Property(name, span=tag.span(), text_span=(tag.end(),) * 2))
            owner = owner.children[-1]
        for found in re.compile(_ATTRIBUTE).finditer(self._data, *tag.span()):
            key, (start, end) = found[1].decode(self._encoding), found.span(2)
            if key.partition(":")[0] != "xmlns":
                name, inside_quotes = _resolved(key, namespaces), (start + 1, end - 1)
                owner.children.append(Property(name, attributes[key], found.span(), inside_quotes))
        self._open.append(_Open(owner, namespaces, is_wrapper))

    def text(self, text: str) -> None:
        self._open[-1].text.append(text)
        self.has_stray_text |= self._open[-1].is_wrapper and not text.isspace()

    def end(self, name: str, at: int) -> None:
        closed, at = self._open.pop(), self._start + at
        start, end = closed.owner.span
        if not closed.is_wrapper and not self._data.endswith(b"/>", start, end):
            closed.owner.text, closed.owner.text_span = "".join(closed.text), (end, at)
            closed.owner.span = (start, self._data.index(b">", at) + 1)


def _resolved(name: str, namespaces: dict[str, str]) -> str:
    prefix, _, local = name.rpartition(":")
    return f"{customary_prefix(prefix, namespaces.get(prefix))}:{local}"
