"""Small edits to an XMP packet that leave the rest of its text as it was."""

import re

_THUMBNAILS = rb"(?:xmp|xap):Thumbnails"
_GAIN_MAP = rb"G?Container:Directory|hdrgm:Version"
_EXTENSION = rb"xmpNote:HasExtendedXMP"


def orientation(packet: bytes) -> int | None:
    """The packet's `tiff:Orientation`, if it has one."""
    found = re.search(rb"tiff:Orientation(?:\s*=\s*[\"']|>)\s*(\d)", packet)
    return int(found[1]) if found else None


def cleaned(packet: bytes) -> bytes:
    """The packet without its orientation, thumbnails and references to data not carried."""
    names = b"|".join((b"tiff:Orientation", _THUMBNAILS, _GAIN_MAP, _EXTENSION))
    # A property is either an attribute or an element.
    packet = re.sub(rb"\s(?:%b)\s*=\s*(?:\"[^\"]*\"|'[^']*')" % names, b"", packet)
    return re.sub(rb"(?s)<(%b)(?:\s[^<>]*)?(?<!/)>.*?</\1>" % names, b"", packet)


def resized(packet: bytes, height: int, width: int) -> bytes:
    """The packet with every dimension that it states set to this size."""
    for names, value in (
        (rb"tiff:ImageWidth|exif:PixelXDimension", width),
        (rb"tiff:ImageLength|exif:PixelYDimension", height),
    ):
        packet = re.sub(rb"((?:%b)(?:\s*=\s*[\"']|>))\d+" % names, rb"\g<1>%d" % value, packet)
    return packet


def transposed(packet: bytes) -> bytes:
    """The packet with the resolutions across and down exchanged."""
    other = {b"X": b"tiff:YResolution", b"Y": b"tiff:XResolution"}
    return re.sub(rb"tiff:([XY])Resolution", lambda found: other[found[1]], packet)
