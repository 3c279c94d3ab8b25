"""JPEG. We read the metadata segments ourselves, so a damaged one cannot stop the decoder."""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from PIL.JpegImagePlugin import JpegImageFile

from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, read_exactly
from resamp.files.codecs.quality import at_best_quality
from resamp.files.formats import JPEG
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import widened
from resamp.metadata import exif
from resamp.metadata.model import COMMENT, Metadata, exif_from, text_from

DEFAULT_QUALITY = 90
_FULL_CHROMA_FROM = 90

_JFIF, _APP1, _APP2, _PHOTOSHOP, _ADOBE, _COMMENT, _SCAN = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xFE, 0xDA
_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_XMP = b"http://ns.adobe.com/xap/1.0/\0"
_EXTENDED_XMP = b"http://ns.adobe.com/xmp/extension/\0"
_RESOURCES = b"Photoshop 3.0\0"
_IPTC = b"8BIM\4\4\0\0"
_SEGMENT_BYTES = 65533


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the segments before the first scan."""
    segments = list(_segments(stream))
    start = stream.tell()
    frame = next((data for marker, data in segments if marker in _FRAMES), b"")
    if len(frame) < 6:
        raise ValueError("it has no frame header")
    bits, height, width, channels = struct.unpack_from(">BHHB", frame)
    model = Model(channels)
    metadata = _metadata(segments, notice)

    def decode(reduction: int) -> Picture:
        stream.seek(0)
        needed = [_segment(*s) for s in segments if s[0] <= _JFIF or s[0] == _ADOBE]
        file = stream.read()
        data = b"".join([b"\xff\xd8", *needed, memoryview(file)[start:]])
        if bits == 8:
            pixels = pillow.decode(io.BytesIO(data), JpegImageFile, reduction)
        else:
            from imagecodecs import jpeg8_decode

            if b"\xff\xd9" not in data[sum(map(len, needed)) :]:
                raise EOFError
            pixels, reduction = widened(jpeg8_decode(data), bits), 1
        sizes = [(height, width)]
        return Picture.of(
            [pixels], model=model, metadata=metadata, sizes=sizes, reduction=reduction
        )

    return Contents([(height, width)], channels * -(-bits // 8), decode, metadata.orientation)


def _segments(stream: BinaryIO) -> Iterator[tuple[int, bytes]]:
    """Yield (marker, data) up to the first scan's header, passing over stray bytes."""
    previous = 0
    while True:
        marker = read_exactly(stream, 1)[0]
        if previous == 0xFF and 0xC0 <= marker < 0xFF and not 0xD0 <= marker <= 0xD9:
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
    parts = sorted(found(_APP2, b"ICC_PROFILE\0"))
    if any(part[:1] != bytes([n % 256]) for n, part in enumerate(parts, 1)) or (
        parts and int.from_bytes(parts[0][1:2]) > len(parts)
    ):
        notice("dropped an incomplete colour profile")
        parts = []
    dpi = None
    for jfif in found(_JFIF, b"JFIF\0")[:1]:
        unit, across, down = struct.unpack_from(">2xBHH", jfif.ljust(7, b"\0"))
        if scale := {1: 1.0, 2: 2.54}.get(unit):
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
    images = list(pillow.images_of(picture))
    extra = b"".join(_metadata_segments(metadata, notice))
    dpi = tuple(min(each, 65535) for each in metadata.dpi or (0, 0))

    def at(quality: int) -> bytes:
        full = quality >= _FULL_CHROMA_FROM or picture.model != Model.RGB
        return pillow.encode(
            images,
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
