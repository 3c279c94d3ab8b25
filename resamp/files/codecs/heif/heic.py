"""HEIC, through the optional pillow-heif. Its decoder applies the container's rotation."""

from typing import BinaryIO

import numpy as np

from resamp.errors import FileError, Notice
from resamp.files.codecs.base import Contents
from resamp.files.codecs.heif.boxes import require_whole
from resamp.image.picture import Picture
from resamp.image.samples import unassociated, widened
from resamp.metadata.model import Metadata, coded_colour, exif_from


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the primary image's properties."""
    try:
        import pillow_heif
    except ImportError as error:
        raise FileError("reading HEIC needs one more package: pip install pillow-heif") from error
    require_whole(stream)
    file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = file[file.primary_index]
    info = image.info
    if len(file) > 1:
        notice(f"kept only the primary one of {len(file)} images")
    if info.get("depth_images") or info.get("aux"):
        notice("dropped the depth or gain map stored beside the image")
    icc, coded = info.get("icc_profile") or b"", info.get("nclx_profile")
    chunks = {}
    if coded and not icc:
        chunks = coded_colour(coded["color_primaries"], coded["transfer_characteristics"])
    metadata = Metadata(icc, chunks, exif=exif_from(info.get("exif")), xmp=info.get("xmp") or b"")
    bits = info["bit_depth"]

    def decode(_: int) -> Picture:
        pixels = np.array(np.asarray(image)[:, : image.size[0]])
        pixels = widened(pixels, max(bits, 8))
        if image.premultiplied_alpha:
            pixels = unassociated(pixels)
        return Picture.of([pixels], metadata=metadata, bits=bits)

    width, height = image.size
    return Contents([(height, width)], (3 + image.has_alpha) * -(-bits // 8), decode)
