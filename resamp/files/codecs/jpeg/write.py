"""Writing JPEG."""

from collections.abc import Iterator
from typing import BinaryIO

from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.jpeg.segments import (
    APP1,
    COM,
    IPTC,
    PHOTOSHOP,
    RESOURCES,
    SEGMENT_BYTES,
    XMP,
    segment,
)
from resamp.files.formats import JPEG
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.metadata import exif
from resamp.metadata.model import Metadata

DEFAULT_QUALITY = 90
_FULL_CHROMA_FROM = 90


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
        ("EXIF data", APP1, exif.PREFIX, metadata.exif_block()),
        ("XMP data", APP1, XMP, metadata.xmp),
        ("IPTC data", PHOTOSHOP, RESOURCES + IPTC + len(metadata.iptc).to_bytes(4), iptc),
        *(("a comment", COM, b"", text.encode()) for text in metadata.comments),
    ]
    for name, marker, prefix, data in blocks:
        if len(prefix) + len(data) > SEGMENT_BYTES:
            notice(f"dropped {name} too large for JPEG")
        elif data:
            yield segment(marker, prefix + data)
