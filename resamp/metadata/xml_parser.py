"""The one XML parser for all that files hold: XMP, GDAL's metadata and OME's description.

It refuses a DTD, so there are no entities that could grow without bound or name another file.
"""

from collections.abc import Callable
from typing import NoReturn, TypeVar

MALFORMED = "is not well-formed XML"

_DEEPEST = 100
_OPENING, _CLOSING = b"<fragment>", b"</fragment>"


class UnreadableError(Exception):
    """The XML may not be parsed. The message completes "dropped it, which ..."."""


class Listener:
    """What is told of a document, in order. Names keep their prefixes, and `at` counts bytes."""

    def begin(self, name: str, attributes: dict[str, str], at: int) -> None:
        """An element's start tag is here."""

    def end(self, name: str, at: int) -> None:
        """An element's end tag is here, if it has one."""

    def text(self, text: str) -> None:
        """A piece of an element's text."""

    def comment(self, text: str) -> None:
        """A whole comment."""


_Listener = TypeVar("_Listener", bound=Listener)


def parse(
    data: bytes, listener_for: Callable[[str], _Listener], *, fragment: bool = False
) -> _Listener:
    """The listener, made for the data's encoding, once it has been told of all the data.

    A `fragment` has no declaration, and may have several roots with text between them.
    """
    from xml.parsers.expat import ExpatError

    for encoding in ("utf-8", "iso-8859-1"):  # Some writers use their own code page.
        listener = listener_for(encoding)
        try:
            _tell(listener, data, encoding, fragment)
        except ExpatError:
            continue
        return listener
    raise UnreadableError(MALFORMED)


def _tell(listener: Listener, data: bytes, encoding: str, fragment: bool) -> None:
    from xml.parsers.expat import ParserCreate

    parser = ParserCreate(encoding)
    # A fragment is given a root of ours, of which the listener hears nothing.
    opening, closing, depth = (_OPENING, _CLOSING, -1) if fragment else (b"", b"", 0)

    def begin(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise UnreadableError("is nested too deeply")
        if depth:
            listener.begin(name, attributes, parser.CurrentByteIndex - len(opening))

    def end(name: str) -> None:
        nonlocal depth
        if depth:
            listener.end(name, parser.CurrentByteIndex - len(opening))
        depth -= 1

    def refuse(*_: object) -> NoReturn:
        raise UnreadableError("has a DTD")

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.CommentHandler = listener.text, listener.comment
    parser.StartDoctypeDeclHandler = refuse
    parser.Parse(opening + data + closing, True)
