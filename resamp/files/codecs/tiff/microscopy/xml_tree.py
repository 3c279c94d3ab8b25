"""XML as a tree that keeps its own prefixes."""

from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder, tostring

from resamp.files.codecs.tiff.microscopy.series import UnusableError
from resamp.metadata.xml_parser import Listener, UnreadableError, parse

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>'


def parsed(data: bytes) -> Element:
    """The root element."""
    try:
        return parse(data.strip(), lambda _: _Builder()).tree.close()
    except UnreadableError as error:
        raise UnusableError(str(error)) from None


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


class _Builder(Listener):
    def __init__(self) -> None:
        self.tree = TreeBuilder(insert_comments=True)

    def begin(self, name: str, attributes: dict[str, str], at: int) -> None:
        self.tree.start(name, attributes)

    def end(self, name: str, at: int) -> None:
        self.tree.end(name)

    def text(self, text: str) -> None:
        self.tree.data(text)

    def comment(self, text: str) -> None:
        self.tree.comment(text)
