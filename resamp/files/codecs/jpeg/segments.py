"""The marked segments that a JPEG file is made of, and the coded data between them."""

import re
import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from resamp.files.codecs.common.streams import read_exactly

# A segment starts with 0xFF and one of these markers.
HUFFMAN_TABLES, SCAN, QUANTISATION_TABLES, RESTART_INTERVAL = 0xC4, 0xDA, 0xDB, 0xDD
APP0, APP1, APP2, APP10, APP11, APP12, APP13, APP14, APP15 = (
    0xE0 + number for number in (0, 1, 2, 10, 11, 12, 13, 14, 15)
)
JFIF, COM = APP0, 0xFE
# Each way of coding has its own marker for the frame header. Three among them mean other things.
FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
FRAME_HEADER = struct.Struct(">BHHB")  # bits, height, width, channels
START, END = b"\xff\xd8", b"\xff\xd9"
SEGMENT_BYTES = 65533

_WITHOUT_DATA = range(0xD0, 0xDA)  # the restart markers, and the file's start and end
_STRETCH_BYTES = 1 << 16
_SEGMENT_OR_END = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")


class Segment(NamedTuple):
    """A scan's header is followed by its `coded` data."""

    marker: int
    data: bytes
    coded: bytes | memoryview = b""


class Kind(NamedTuple):
    """A kind of application segment, which is known by how its data starts."""

    marker: int
    prefix: bytes

    def holds(self, segment: Segment) -> bool:
        """Whether a segment is of this kind."""
        return segment.marker == self.marker and segment.data.startswith(self.prefix)

    def found(self, segments: Iterable[Segment]) -> list[bytes]:
        """What follows the prefix in each segment of this kind."""
        return [each.data[len(self.prefix) :] for each in segments if self.holds(each)]

    @property
    def room(self) -> int:
        """How many bytes can follow the prefix."""
        return SEGMENT_BYTES - len(self.prefix)

    def of(self, data: bytes) -> Segment:
        """A segment of this kind."""
        return Segment(self.marker, self.prefix + data)


DENSITY = Kind(JFIF, b"JFIF\0")
EXIF = Kind(APP1, b"Exif\0\0")
XMP = Kind(APP1, b"http://ns.adobe.com/xap/1.0/\0")
EXTENDED_XMP = Kind(APP1, b"http://ns.adobe.com/xmp/extension/\0")
PROFILE = Kind(APP2, b"ICC_PROFILE\0")
RESOURCES = Kind(APP13, b"Photoshop 3.0\0")
ADOBE = Kind(APP14, b"Adobe")
COMMENT_TEXT = Kind(COM, b"")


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


def split(data: bytes, start: int = 0) -> tuple[list[Segment], int | None]:
    """All the segments of the image at `start`, and the offset after its end marker, if any."""
    segments: list[Segment] = []
    found = _SEGMENT_OR_END.search(data, start)
    while found and found[0] != END:
        marker, at = found[0][1], found.end()
        end = at + max(int.from_bytes(data[at : at + 2]), 2)
        if end > len(data):
            return segments, None
        found = _SEGMENT_OR_END.search(data, _past_plain_data(data, end) if marker == SCAN else end)
        coded = memoryview(data)[end : found.start() if found else None] if marker == SCAN else b""
        segments.append(Segment(marker, data[at + 2 : end], coded))
    return segments, found.end() if found else None


def _past_plain_data(data: bytes, at: int) -> int:
    """Skip the stretches of coded data that hold no marker, far faster than a pattern can."""
    values = np.frombuffer(data, np.uint8)
    while at + _STRETCH_BYTES < len(values):
        stretch = values[at : at + _STRETCH_BYTES + 1]
        if ((stretch[:-1] == 0xFF) & (stretch[1:] != 0)).any():
            break
        at += _STRETCH_BYTES
    return at


def joined(segments: Iterable[Segment]) -> bytes:
    """A whole file of these segments."""
    pieces: list[bytes | memoryview] = [START]
    for marker, data, coded in segments:
        pieces += [struct.pack(">BBH", 0xFF, marker, len(data) + 2), data, coded]
    return b"".join([*pieces, END])
