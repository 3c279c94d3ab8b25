"""XMP that is too long for one segment: a main packet, and an extension in further segments.

The two are merged on reading, so that the rest of resamp, and every other format, sees one packet.
"""

import hashlib
import re
import struct

from resamp.files.codecs.jpeg.segments import EXTENDED_XMP, XMP, Segment
from resamp.metadata.xml_parser import Listener, UnreadableError, parse

_PIECE = struct.Struct(">32sII")  # the extension's digest and length, and this piece's offset
_RDF = b"http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="'
    + _RDF
    + b'">%b</rdf:RDF></x:xmpmeta>'
)
_POINTER = (
    b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/"'
    b' xmpNote:HasExtendedXMP="%b"/>'
)
_NAMED_DIGEST = re.compile(rb"""HasExtendedXMP(?:\s*=\s*["']|>)\s*(\w{32})""")
_TAG_NAME = re.compile(rb"<[^\s/>]+")
_RDF_END = b"</rdf:RDF>"


def merged(packet: bytes, pieces: list[bytes]) -> tuple[bytes, bool]:
    """The packet with the extension that it names, and whether that used all the pieces."""
    named = _NAMED_DIGEST.search(packet)
    own = [each for each in pieces if named and each.startswith(named[1])]
    extension, length = bytearray(), 0
    for piece in sorted({each for each in own if len(each) > _PIECE.size}):
        _, length, offset = _PIECE.unpack_from(piece)
        if offset != len(extension):
            return packet, False
        extension += piece[_PIECE.size :]
    descriptions = _descriptions(bytes(extension)) if len(extension) == length else []
    if not descriptions or _RDF_END not in packet:
        return packet, False
    return with_description(packet, b"".join(descriptions)), len(own) == len(pieces)


def divided(packet: bytes) -> list[Segment]:
    """The segments of a long packet; none if it is not well formed.

    The shortest descriptions stay in the main packet, which is all that many programs read.
    """
    others = sorted(_descriptions(packet), key=len)
    if not others:
        return []
    main, room = b"", XMP.room - len(_PACKET + _POINTER) - _PIECE.size
    while others and len(main) + len(others[0]) <= room:
        main += others.pop(0)
    if not others:  # It was only its padding that did not fit.
        return [XMP.of(_PACKET % main)]
    extension = _PACKET % b"".join(others)
    digest = hashlib.md5(extension, usedforsecurity=False).hexdigest().upper().encode()
    size = EXTENDED_XMP.room - _PIECE.size
    return [XMP.of(_PACKET % (main + _POINTER % digest))] + [
        EXTENDED_XMP.of(_PIECE.pack(digest, len(extension), at) + extension[at : at + size])
        for at in range(0, len(extension), size)
    ]


def with_description(packet: bytes, description: bytes) -> bytes:
    """The packet with one more `rdf:Description`. One that has no place for it is replaced."""
    before, end, after = packet.rpartition(_RDF_END)
    return before + description + end + after if end else _PACKET % description


def _descriptions(packet: bytes) -> list[bytes]:
    """The children of `rdf:RDF`, each declaring the namespaces that it inherited."""
    packet = packet.rstrip(b"\0")
    if b"\0" in packet:  # It is in UTF-16, into which nothing can be spliced.
        return []
    try:
        outline = parse(packet, lambda _: _Outline())
    except UnreadableError:
        return []
    starts, ends = outline.starts, outline.ends
    if len(ends) != 1 or not starts:
        return []
    descriptions = []
    for (start, declarations), end in zip(starts, [at for at, _ in starts[1:]] + ends, strict=True):
        name = _TAG_NAME.match(packet, start)
        assert name
        descriptions.append(name[0] + declarations.encode() + packet[name.end() : end].rstrip())
    return descriptions


class _Outline(Listener):
    """Where each child of `rdf:RDF` starts, with the declarations it lacks, and where they end."""

    def __init__(self) -> None:
        self.starts: list[tuple[int, str]] = []
        self.ends: list[int] = []
        self._inherited: dict[str, str] = {}
        self._path: list[str] = []

    def begin(self, name: str, attributes: dict[str, str], at: int) -> None:
        if "rdf:RDF" not in self._path[:2]:
            self._inherited |= {k: v for k, v in attributes.items() if k.startswith("xmlns:")}
        elif self._path[-1] == "rdf:RDF":
            missing = {key: uri for key, uri in self._inherited.items() if key not in attributes}
            declarations = (f' {key}="{_escaped(uri)}"' for key, uri in missing.items())
            self.starts.append((at, "".join(declarations)))
        self._path.append(name)

    def end(self, name: str, at: int) -> None:
        if self._path.pop() == "rdf:RDF":
            self.ends.append(at)


def _escaped(text: str) -> str:
    return text.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&quot;")
