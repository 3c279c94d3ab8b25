"""Further pictures that a packet holds, and its pointers to what lies elsewhere in the file."""

from collections.abc import Iterator
from functools import partial

from resamp.geometry.movement import Movement
from resamp.metadata.parts import STALE, Part
from resamp.metadata.xmp.editing import Rule
from resamp.metadata.xmp.packet import Packet

_GOOGLE_CLUE = rb"GDepth|GImage|GFocus|/1\.0/(?:depthmap|image|focus)"
_POINTER_CLUE = rb"MicroVideo|MotionPhoto|Directory|hdrgm|hdr-gain-map|dd/1\.0/device"
_POINTERS = (
    "GCamera:MicroVideo",
    "GCamera:MotionPhoto",
    "Container:Directory",
    "hdrgm:",
    "Device:",
)


def google_pictures(movement: Movement) -> Rule:
    """A depth map is stretched over the picture, so it outlasts a zoom. A second view does not."""
    return Rule(_GOOGLE_CLUE, partial(_follow, movement=movement))


def dangling_pointers(loss_is_told: bool) -> Rule:
    """Remove the pointers to a video, a gain map or a depth map after the main picture."""

    def edit(packet: Packet) -> Iterator[Part]:
        pointers = packet.root.starting(*_POINTERS)
        # A camera marks a plain still with a zero.
        if any(each.text.strip() != "0" for each in pointers):
            packet.remove(pointers)
            if not loss_is_told:
                yield Part("the XMP data on an attached video or picture")

    return Rule(_POINTER_CLUE, edit)


def _follow(packet: Packet, movement: Movement) -> Iterator[Part]:
    root = packet.root
    if packet.remove(root.starting("GImage:")):
        yield Part("the second picture in the XMP data").lost(STALE)
    if movement.keeps_frame:
        height, width = movement.output
        packet.set_numbers(root, {"GDepth:ImageWidth": width, "GDepth:ImageHeight": height})
    elif packet.remove(root.starting("GDepth:", "GFocus:")):
        yield Part("the depth map").lost(STALE)


def _remove_thumbnails(packet: Packet) -> Iterator[Part]:
    thumbnails = packet.root.all("xmp:Thumbnails")
    if packet.remove(thumbnails) and any(each.children for each in thumbnails):
        yield Part("the XMP thumbnail")


def _remove_extension(packet: Packet) -> list[Part]:
    """The reader reports the extension itself. Google keeps its pictures and sound there."""
    root = packet.root
    if packet.remove(root.all("xmpNote:HasExtendedXMP")):
        for prefix in ("GDepth:", "GImage:", "GAudio:"):
            if not root.all(prefix + "Data"):
                packet.remove(root.starting(prefix))
    return []


NO_THUMBNAILS = Rule(rb"Thumbnails", _remove_thumbnails)
NO_EXTENSION = Rule(rb"HasExtendedXMP", _remove_extension)
