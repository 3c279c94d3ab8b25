"""JPEG. We read the metadata segments ourselves, so a damaged one cannot stop the decoder.

imageio's plugin would not do (see `common.pillow`): it cannot decode at a reduced size, and has
no 12-bit samples.
"""

import io
import re
import struct
from typing import Any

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
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.jpeg.segments import (
    ADOBE,
    APP1,
    APP2,
    COM,
    DPI_PER_JFIF_UNIT,
    END,
    EXTENDED_XMP,
    FRAME_HEADER,
    FRAME_MARKERS,
    IPTC,
    JFIF,
    PHOTOSHOP,
    RESOURCES,
    START,
    XMP,
    segment,
    segments_of,
)
from resamp.files.formats import JPEG
from resamp.image.picture import Model
from resamp.image.samples import widened
from resamp.metadata import exif
from resamp.metadata.model import COMMENT, Metadata, exif_from, text_from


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
            segment(marker, data) for marker, data in segments if marker <= JFIF or marker == ADOBE
        )

    def decode(self, index: int) -> Array:
        if self._bits == 8:
            return self.decode_reduced(index, 1)
        from imagecodecs import jpeg8_decode

        data = self._without_metadata()
        if data.find(END, len(self._coding)) < 0:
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
        return b"".join([START, self._coding, self.stream.read()])


def _metadata(segments: list[tuple[int, bytes]], notice: Notice) -> Metadata:
    def found(marker: int, prefix: bytes) -> list[bytes]:
        return [s[len(prefix) :] for m, s in segments if m == marker and s.startswith(prefix)]

    if found(APP2, b"MPF\0"):
        notice("kept the main image only, and dropped the second (an MPO view or a gain map)")
    if found(APP1, EXTENDED_XMP):
        notice("dropped the extended part of the XMP data")
    # Each part of a profile starts with its own number, from 1, and the number of parts.
    parts = sorted(found(APP2, b"ICC_PROFILE\0"))
    if any(part[:1] != bytes([n % 256]) for n, part in enumerate(parts, 1)) or (
        parts and int.from_bytes(parts[0][1:2]) > len(parts)
    ):
        notice("dropped an incomplete colour profile")
        parts = []
    dpi = None
    for jfif in found(JFIF, b"JFIF\0")[:1]:
        unit, across, down = struct.unpack_from(">2xBHH", jfif.ljust(7, b"\0"))
        if scale := DPI_PER_JFIF_UNIT.get(unit):
            dpi = (across * scale, down * scale)
    resources = b"".join(found(PHOTOSHOP, RESOURCES))
    iptc = b""
    if block := re.search(IPTC + b"(....)", resources, re.DOTALL):
        iptc = resources[block.end() :][: int.from_bytes(block[1])]
    return Metadata(
        icc=b"".join(part[2:] for part in parts),
        dpi=dpi,
        exif=exif_from(b"".join(found(APP1, exif.PREFIX))),
        xmp=next(iter(found(APP1, XMP)), b""),
        iptc=iptc,
        text=tuple((COMMENT, text_from(each)) for each in found(COM, b"")),
    )
