"""XML as a tree that keeps its own prefixes, parsed without a DTD and so without entities."""

from collections.abc import Callable
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder, tostring
from xml.parsers import expat

from resamp.files.codecs.tiff.microscopy.series import UnusableError

_DEEPEST = 100
_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>'


def parsed(data: bytes) -> Element:
    """The root element."""
    for encoding in ("utf-8", "iso-8859-1"):  # Some writers put a name in their own code page.
        try:
            return _tree(data.strip(), encoding)
        except expat.ExpatError:
            continue
    raise UnusableError("is not well-formed XML")


def serialised(root: Element) -> bytes:
    """The document in UTF-8, with all its text escaped."""
    # A bare carriage return would be read back as a line feed.
    return _DECLARATION + tostring(root, "unicode").replace("\r", "&#13;").encode()


def name_of(element: Element) -> str:
    """Its name without any prefix. A comment has none."""
    return element.tag.rpartition(":")[2] if isinstance(element.tag, str) else ""


def children(parent: Element, name: str) -> list[Element]:
    """Those that have this name."""
    return [child for child in parent if name_of(child) == name]


def descendants(parent: Element, name: str) -> list[Element]:
    """Those that have this name, at any depth."""
    return [each for each in parent.iter() if name_of(each) == name]


def sibling(element: Element, name: str, attributes: dict[str, str]) -> Element:
    """A new element in the same namespace."""
    return Element(element.tag.removesuffix(name_of(element)) + name, attributes)


def remove_attributes(element: Element, *names: str) -> bool:
    """Take them out, and say whether there were any."""
    return bool([element.attrib.pop(name) for name in names if name in element.attrib])


def prune(root: Element, is_unwanted: Callable[[Element], bool]) -> bool:
    """Remove such elements at any depth, and say whether there were any."""
    found = False
    for parent in list(root.iter()):
        kept = [child for child in parent if not is_unwanted(child)]
        if len(kept) < len(parent):
            parent[:], found = kept, True
    return found


def _tree(data: bytes, encoding: str) -> Element:
    builder, parser, depth = TreeBuilder(insert_comments=True), expat.ParserCreate(encoding), 0

    def begin(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST:
            raise UnusableError("is nested too deeply")
        builder.start(name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name)

    def refuse(*_: object) -> NoReturn:
        raise UnusableError("has a DTD")

    parser.StartElementHandler, parser.EndElementHandler = begin, end
    parser.CharacterDataHandler, parser.CommentHandler = builder.data, builder.comment
    parser.StartDoctypeDeclHandler = refuse
    parser.Parse(data, True)
    return builder.close()
