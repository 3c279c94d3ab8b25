"""JPEG. We read the metadata segments ourselves, so a damaged one cannot stop the decoder.

imageio's plugin would not do (see `common.pillow`): it cannot decode at a reduced size, and has
no 12-bit samples.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from PIL.JpegImagePlugin import JpegImageFile

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    library_decoding,
)
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_exactly,
)
from resamp.files.formats import JPEG
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import widened
from resamp.metadata import exif
from resamp.metadata.model import COMMENT, Metadata, exif_from, text_from

DEFAULT_QUALITY = 90
_FULL_CHROMA_FROM = 90

# A segment starts with 0xFF and one of these markers.
JFIF, _APP1, _APP2, _PHOTOSHOP, _ADOBE, _COMMENT, _SCAN = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE, 0xDA
# Each way of coding has its own marker for the frame header. Three among them mean other things.
FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
FRAME_HEADER = struct.Struct(">BHHB")  # bits, height, width, channels
_WITHOUT_DATA = range(0xD0, 0xDA)  # the restart markers, and the file's start and end
_START, _END = b"\xff\xd8", b"\xff\xd9"
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_RESOURCES = b"Photoshop 3.0\0"
_IPTC = b"8BIM\4\4\0\0"  # Photoshop's resource 0x0404, with an empty name
_SEGMENT_BYTES = 65533
_DPI_PER_JFIF_UNIT = {1: 1.0, 2: 2.54}  # dots per inch, and per centimetre


class JpegReader(Reader):
    """Pillow decodes 8-bit files, also at a half, a quarter or an eighth; imagecodecs the rest."""

    format = JPEG

    def parse(self) -> None:
        segments = list(segments_of(self.stream))
        self._scan_start = self.stream.tell()
        frame = next((data for marker, data in segments if marker in FRAME_MARKERS), b"")
        if len(frame) < FRAME_HEADER.size:
            raise DamageError("it has no frame header")
        self._bits, height, width, channels = FRAME_HEADER.unpack_from(frame)
        if channels not in tuple(Model):
            raise DamageError(f"it has {channels} channels")
        self.stored_metadata = metadata = _metadata(segments, self.notices.append)
        dtype = np.uint8 if self._bits <= 8 else np.uint16
        self.layouts = [Layout(height, width, channels, dtype, metadata.orientation)]
        if self._bits == 8:
            self.reductions = tuple(each for each in (1, 2, 4, 8) if each <= min(height, width))
        # The decoder gets the tables, and the two segments that say how colour is coded.
        self._coding = b"".join(
            _segment(marker, data)
            for marker, data in segments
            if marker <= JFIF or marker == _ADOBE
        )

    def decode(self, index: int) -> Array:
        if self._bits == 8:
            return self.decode_reduced(index, 1)
        from imagecodecs import jpeg8_decode

        data = self._without_metadata()
        if data.find(_END, len(self._coding)) < 0:
            raise TruncatedError
        with library_decoding():
            samples = jpeg8_decode(data)
        return widened(samples, self._bits)

    def decode_reduced(self, index: int, reduction: int) -> Array:
        return pillow.decode(io.BytesIO(self._without_metadata()), JpegImageFile, reduction)

    def picture_fields(self) -> dict[str, Any]:
        return {"model": Model(self.layouts[0].channels)}

    def _without_metadata(self) -> bytes:
        self.stream.seek(self._scan_start)
        return b"".join([_START, self._coding, self.stream.read()])


def segments_of(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield (marker, data) up to the first scan's header, passing over stray bytes."""
    previous = 0
    while True:
        marker = read_exactly(stream, 1)[0]
        if previous == 0xFF and 0xC0 <= marker < 0xFF and marker not in _WITHOUT_DATA:
            length = int.from_bytes(read_exactly(stream, 2))
            yield marker, read_exactly(stream, max(length - 2, 0))
            if marker == _SCAN:
                return
        previous = marker


def _segment(marker: int, data: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data


def _metadata(segments: list[tuple[int, bytes]], notice: Notice) -> Metadata:
    def found(marker: int, prefix: bytes) -> list[bytes]:
        return [s[len(prefix) :] for m, s in segments if m == marker and s.startswith(prefix)]

    if found(_APP2, b"MPF\0"):
        notice("kept the main image only, and dropped the second (an MPO view or a gain map)")
    if found(_APP1, _EXTENDED_XMP):
        notice("dropped the extended part of the XMP data")
    # Each part of a profile starts with its own number, from 1, and the number of parts.
    parts = sorted(found(_APP2, b"ICC_PROFILE\0"))
    if any(part[:1] != bytes([n % 256]) for n, part in enumerate(parts, 1)) or (
        parts and int.from_bytes(parts[0][1:2]) > len(parts)
    ):
        notice("dropped an incomplete colour profile")
        parts = []
    dpi = None
    for jfif in found(JFIF, b"JFIF\0")[:1]:
        unit, across, down = struct.unpack_from(">2xBHH", jfif.ljust(7, b"\0"))
        if scale := _DPI_PER_JFIF_UNIT.get(unit):
            dpi = (across * scale, down * scale)
    resources = b"".join(found(_PHOTOSHOP, _RESOURCES))
    iptc = b""
    if block := re.search(_IPTC + b"(....)", resources, re.DOTALL):
        iptc = resources[block.end() :][: int.from_bytes(block[1])]
    return Metadata(
        icc=b"".join(part[2:] for part in parts),
        dpi=dpi,
        exif=exif_from(b"".join(found(_APP1, exif.PREFIX))),
        xmp=next(iter(found(_APP1, _XMP)), b""),
        iptc=iptc,
        text=tuple((COMMENT, text_from(each)) for each in found(_COMMENT, b"")),
    )


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a baseline JPEG."""
    metadata = picture.metadata
    frames = picture.arrays()
    extra = b"".join(_metadata_segments(metadata, notice))
    dpi = tuple(min(each, 65535) for each in metadata.dpi or (0, 0))

    def at(quality: int) -> bytes:
        full = quality >= _FULL_CHROMA_FROM or picture.model != Model.RGB
        return pillow.encode(
            picture,
            frames,
            JPEG,
            quality=quality,
            subsampling="4:4:4" if full else "4:2:0",
            dpi=dpi,
            icc_profile=metadata.icc,
            extra=extra,
        )

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _metadata_segments(metadata: Metadata, notice: Notice) -> Iterator[bytes]:
    iptc = metadata.iptc + bytes(len(metadata.iptc) % 2)
    blocks = [
        ("EXIF data", _APP1, exif.PREFIX, metadata.exif_block()),
        ("XMP data", _APP1, _XMP, metadata.xmp),
        ("IPTC data", _PHOTOSHOP, _RESOURCES + _IPTC + len(metadata.iptc).to_bytes(4), iptc),
        *(("a comment", _COMMENT, b"", text.encode()) for text in metadata.comments),
    ]
    for name, marker, prefix, data in blocks:
        if len(prefix) + len(data) > _SEGMENT_BYTES:
            notice(f"dropped {name} too large for JPEG")
        elif data:
            yield _segment(marker, prefix + data)
