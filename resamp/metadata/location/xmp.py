"""XMP without the properties on a place, at any depth and in any namespace."""

import re
from codecs import BOM_UTF8
from collections.abc import Iterator

from resamp.metadata.location.clues import MAY_HOLD_IT, is_all_on_places, loss_of, names_a_place
from resamp.metadata.parts import Part
from resamp.metadata.xml_parser import MALFORMED, UnreadableError
from resamp.metadata.xmp.packet import Packet, Property, as_utf8

# A comment or an instruction. What only looks like one, within literal text, is matched to stay.
_ASIDE = re.compile(
    rb"(?s)(<!\[CDATA\[.*?(?:\]\]>|\Z))|<!--.*?(?:-->|\Z)|<\?(?!xpacket\s|xml\s|adobe-).*?(?:\?>|\Z)"
)
_CAMERA_RAW = "crs"  # Its matrices and tables would pass for coordinates and encoded data.
_ATTACHMENTS = ("GImage", "GDepth", "GAudio")  # Each describes one file, which it holds as text.


def xmp_without_location(data: bytes, losses: list[Part]) -> bytes:
    """What may hold more than a location joins `losses`. All else keeps its bytes."""
    try:
        packet = Packet(bare := _without_asides(data))
    except UnreadableError:
        packet = None
    if packet is None or packet.has_stray_text:
        losses.append(Part("malformed XMP data").lost(MAY_HOLD_IT))
        return b""
    if bare != data:
        losses.append(Part("the comments or stray bytes in the XMP data").lost(MAY_HOLD_IT))
    packet.remove(list(_unwanted(packet.root, losses)))
    return packet.to_bytes()


def _without_asides(data: bytes) -> bytes:
    """The packet without its comments, and without any remains of an older one around it."""
    text = as_utf8(data)
    start, end = text.find(b"<"), text.rfind(b">") + 1
    if not 0 <= start < end:
        raise UnreadableError(MALFORMED)
    body = _ASIDE.sub(lambda found: found[1] or b"", text[start:end])
    around = (text[:start].removeprefix(BOM_UTF8) + text[end:]).strip(b"\0 \t\r\n")
    return data if len(body) == end - start and not around else body


def _unwanted(parent: Property, losses: list[Part]) -> Iterator[Property]:
    for child in parent.children:
        namespace, _, name = child.name.rpartition(":")
        if names_a_place(name) or is_all_on_places(namespace):
            yield child
        elif namespace == _CAMERA_RAW:
            continue
        elif namespace in _ATTACHMENTS:
            losses.append(Part("the picture or sound in the XMP data").lost(MAY_HOLD_IT))
            yield child
        elif loss := loss_of(name, child.text):
            losses.append(loss)
            yield child
        else:
            yield from _unwanted(child, losses)
