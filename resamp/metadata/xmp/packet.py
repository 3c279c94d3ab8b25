"""An XMP packet as a tree of properties that know where they stand in its bytes.

RDF can write one property as an attribute or as an element, and a structure with or without an
`rdf:Description`. The tree is the same for them all.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from resamp.metadata.xmp.namespaces import customary_prefix

_WRAPPERS = ("rdf:RDF", "rdf:Description", "rdf:Bag", "rdf:Seq", "rdf:Alt")
_DEEPEST = 100
_PLACES = 15  # on either side of the point, which keeps later arithmetic finite
_OPENING, _CLOSING = b"<packet>", b"</packet>"
_ATTRIBUTE = rb"""\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')"""
_START_TAG = rb"<[^\s/>]+(?:%b)*\s*/?>" % _ATTRIBUTE


class UnreadableError(Exception):
    """The packet is not XML that may be parsed."""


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
    """The `root` holds the top-level properties. Edits take effect in `to_bytes`."""

    def __init__(self, data: bytes) -> None:
        self._original, self._data = data, as_utf8(data)
        self._edits: dict[tuple[int, int], bytes] = {}
        self.root = _tree(self._data)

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


def _tree(data: bytes) -> Property:
    try:
        return _Parser(data, "utf-8").parse()
    except UnreadableError:  # Some writers put a caption in their own code page.
        return _Parser(data, "iso-8859-1").parse()


@dataclass
class _Open:
    """An element whose end is still to come. What it holds belongs to `owner`."""

    owner: Property
    namespaces: dict[str, str]
    is_wrapper: bool = True
    text: list[str] = field(default_factory=list)


class _Parser:
    """Builds the tree from Expat's events."""

    def __init__(self, data: bytes, encoding: str) -> None:
        from xml.parsers import expat

        self._data, self._encoding = data, encoding
        self._expat, self._error = expat.ParserCreate(encoding), expat.ExpatError
        preamble = re.match(rb"[^<]*(?:<\?xml\s[^>]*>)?", data)
        self._start = preamble.end() if preamble else 0
        self._root = Property("")
        self._open: list[_Open] = []

    def parse(self) -> Property:
        self._expat.StartElementHandler = self._begin
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = lambda text: self._open[-1].text.append(text)
        body = self._data[self._start : self._data.rfind(b">") + 1]
        try:
            # Inside an element of our own a DTD is a syntax error, so there can be no entities.
            self._expat.Parse(_OPENING + body + _CLOSING, True)
        except self._error as error:
            raise UnreadableError from error
        return self._root

    @property
    def _position(self) -> int:
        return self._expat.CurrentByteIndex - len(_OPENING) + self._start

    def _begin(self, name: str, attributes: dict[str, str]) -> None:
        if not self._open:
            self._open.append(_Open(self._root, {}))
            return
        tag = re.compile(_START_TAG).match(self._data, self._position)
        if not tag or len(self._open) > _DEEPEST:
            raise UnreadableError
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
            if ":" in key and not key.startswith("xmlns:"):
                name, inside_quotes = _resolved(key, namespaces), (start + 1, end - 1)
                owner.children.append(Property(name, attributes[key], found.span(), inside_quotes))
        self._open.append(_Open(owner, namespaces, is_wrapper))

    def _end(self, name: str) -> None:
        closed = self._open.pop()
        start, end = closed.owner.span
        if not closed.is_wrapper and not self._data.endswith(b"/>", start, end):
            closed.owner.text, closed.owner.text_span = "".join(closed.text), (end, self._position)
            closed.owner.span = (start, self._data.index(b">", self._position) + 1)


def _resolved(name: str, namespaces: dict[str, str]) -> str:
    prefix, _, local = name.rpartition(":")
    return f"{customary_prefix(prefix, namespaces.get(prefix))}:{local}"
