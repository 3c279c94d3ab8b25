"""The marked segments that a JPEG file is made of."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

from resamp.files.codecs.common.streams import (
    read_exactly,
)

# A segment starts with 0xFF and one of these markers.
JFIF, APP1, APP2, PHOTOSHOP, ADOBE, COM, SCAN = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE, 0xDA
# Each way of coding has its own marker for the frame header. Three among them mean other things.
FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
FRAME_HEADER = struct.Struct(">BHHB")  # bits, height, width, channels
_WITHOUT_DATA = range(0xD0, 0xDA)  # the restart markers, and the file's start and end
START, END = b"\xff\xd8", b"\xff\xd9"
XMP = b"http://ns.adobe.com/xap/1.0/\0"
EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
RESOURCES = b"Photoshop 3.0\0"
IPTC = b"8BIM\4\4\0\0"  # Photoshop's resource 0x0404, with an empty name
SEGMENT_BYTES = 65533
DPI_PER_JFIF_UNIT = {1: 1.0, 2: 2.54}  # dots per inch, and per centimetre


def segments_of(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield (marker, data) up to the first scan's header, passing over stray bytes."""
    previous = 0
    while True:
        marker = read_exactly(stream, 1)[0]
        if previous == 0xFF and 0xC0 <= marker < 0xFF and marker not in _WITHOUT_DATA:
            length = int.from_bytes(read_exactly(stream, 2))
            yield marker, read_exactly(stream, max(length - 2, 0))
            if marker == SCAN:
                return
        previous = marker


def segment(marker: int, data: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data
