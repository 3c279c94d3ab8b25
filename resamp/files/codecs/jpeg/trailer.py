"""What follows a JPEG's end marker: further images, a motion photo's video, or unknown data."""

import re
import struct

from resamp.files.codecs.jpeg.metadata import GAIN_MAP_HEADER
from resamp.files.codecs.jpeg.segments import START, XMP, split
from resamp.files.formats import JPEG
from resamp.metadata.parts import Part, TrueWhile

_VIDEO = "the motion photo's video"
_GAIN_MAP = Part("the HDR gain map", content=True)
_FURTHER_IMAGE = Part("a further image (an MPO view, a preview or a depth map)", content=True)
# Padding is zeros, white space, fill bytes and repeated end markers.
_NOT_PADDING = re.compile(rb"[^\0\s\xff\xd9]|\xff\xd8|(?<!\xff)\xd9")
_MP4_START = re.compile(rb"\0\0\0[\x10-\xff]ftyp(?:mp4|iso|qt  |avc1|3gp|M4V)")
_MOST_IMAGES = 64  # Whatever follows so many is reported as unknown data.

# Samsung's trailer ends with a directory, its length and a signature. It counts from there back.
_SAMSUNG_START, _SAMSUNG_END, _SAMSUNG_HEADER_BYTES = b"SEFH", b"SEFT", 12
_SAMSUNG_ENTRY = struct.Struct("<4xI4x")  # how far before the directory a block starts

_CAMERA_PROPERTY = re.compile(
    rb"""Camera:((?:MicroVideo|MotionPhoto)\w*)(?:\s*=\s*["']|>)\s*(-?\d+)"""
)
_DESCRIPTION = (
    b'<rdf:Description rdf:about="" xmlns:GCamera="http://ns.google.com/photos/1.0/camera/"'
    b' xmlns:Container="http://ns.google.com/photos/1.0/container/"'
    b' xmlns:Item="http://ns.google.com/photos/1.0/container/item/"%b>%b</rdf:Description>'
)
_DIRECTORY = b"<Container:Directory><rdf:Seq>%b</rdf:Seq></Container:Directory>"
_ITEM = (
    b'<rdf:li rdf:parseType="Resource"><Container:Item Item:Mime="%b" Item:Semantic="%b"'
    b' Item:Length="%d" Item:Padding="%d"/></rdf:li>'
)


def trailing_parts(trailer: bytes, packet: bytes) -> tuple[Part, ...]:
    """The parts in the bytes after the end marker. `packet` is the main image's XMP.

    A video's `data` runs to the end of the file, from which every maker's offsets count. Its `key`
    is an XMP description that points at it, if the file had one.
    """
    parts: list[Part] = []
    at = 0
    while trailer.startswith(START, _after_padding(trailer, at)) and len(parts) < _MOST_IMAGES:
        segments, end = split(trailer, _after_padding(trailer, at))
        gain_map = GAIN_MAP_HEADER.found(segments) or any(
            b"hdrgm" in each or b"HDRGainMap" in each for each in XMP.found(segments)
        )
        parts.append(_GAIN_MAP if gain_map else _FURTHER_IMAGE)
        if end is None:
            return tuple(dict.fromkeys(parts))
        at = end
    rest = trailer[at:]
    samsung = _samsung_start(rest)
    if video := _MP4_START.search(rest):
        start = video.start() if samsung is None else min(samsung, video.start())
        pointers = _pointers(packet, video.start() - start, len(rest) - video.start())
        parts.append(Part(_VIDEO, JPEG.name, pointers, rest[start:], TrueWhile.FRAME_KEPT, True))
        rest = rest[:start]
    elif samsung is not None:
        pictures = START + b"\xff" in rest[samsung:]
        parts.append(Part("Samsung's data after the image", content=pictures))
        rest = rest[:samsung]
    if _after_padding(rest, 0) < len(rest):
        parts.append(Part("the data after the end of the image", content=True))
    return tuple(dict.fromkeys(parts))


def _after_padding(data: bytes, at: int) -> int:
    found = _NOT_PADDING.search(data, at)
    return found.start() if found else max(at, len(data))


def _samsung_start(data: bytes) -> int | None:
    """Where Samsung's trailer starts, if the data ends with one."""
    end = len(data) - 8
    directory = end - int.from_bytes(data[-8:-4], "little")
    if not data.endswith(_SAMSUNG_END) or directory < 0:
        return None
    entries = data[directory + _SAMSUNG_HEADER_BYTES : end]
    if not data.startswith(_SAMSUNG_START, directory) or len(entries) % _SAMSUNG_ENTRY.size:
        return None
    furthest: int = max((back for (back,) in _SAMSUNG_ENTRY.iter_unpack(entries)), default=0)
    return max(directory - furthest, 0)


def _pointers(packet: bytes, padding: int, length: int) -> bytes:
    """Google's pointers, in the generation that the packet has, for a file of image and video."""
    properties = dict(_CAMERA_PROPERTY.findall(packet))
    if not properties:
        return b""
    if b"MicroVideo" in properties or b"MicroVideoOffset" in properties:
        properties[b"MicroVideoOffset"] = b"%d" % length
    directory = b""
    if b"MotionPhoto" in properties:
        image = _ITEM % (b"image/jpeg", b"Primary", 0, padding)
        directory = _DIRECTORY % (image + _ITEM % (b"video/mp4", b"MotionPhoto", length, 0))
    attributes = b"".join(b' GCamera:%b="%b"' % each for each in properties.items())
    return _DESCRIPTION % (attributes, directory)
