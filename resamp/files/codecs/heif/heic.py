"""HEIC, through the optional pillow-heif. Its decoder applies the container's rotation.

imageio's plugin would not do (see `common.pillow`): it reduces 10 and 12 bits to 8.
"""

from functools import partial
from typing import Any, BinaryIO

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError
from resamp.files.codecs.common.boxes import require_whole
from resamp.files.codecs.common.damage import (
    BAD_HEADER,
    library_decoding,
)
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.formats import HEIC
from resamp.image.samples import unassociated, widened
from resamp.metadata.model import Metadata, coded_colour, exif_from


class HeicReader(Reader):
    """Reads the primary image."""

    format = HEIC

    def parse(self) -> None:
        image, count = _primary_image(self.stream)
        self._image = Handover(image, partial(_reopened, self.stream))
        info = image.info
        if count > 1:
            self.notices.append(f"kept only the primary one of {count} images")
        if info.get("depth_images") or info.get("aux"):
            self.notices.append("dropped the depth or gain map stored beside the image")
        icc, coded = info.get("icc_profile") or b"", info.get("nclx_profile")
        chunks = {}
        if coded and not icc:
            chunks = coded_colour(coded["color_primaries"], coded["transfer_characteristics"])
        exif = exif_from(info.get("exif"))
        self.stored_metadata = Metadata(icc, chunks, exif=exif, xmp=info.get("xmp") or b"")
        self._bits = info["bit_depth"]
        width, height = image.size
        channels = len(image.mode.partition(";")[0])  # A mode is a name such as RGBA or I;16.
        self.layouts = [Layout(height, width, channels, np.uint8 if self._bits <= 8 else np.uint16)]

    def decode(self, index: int) -> Array:
        image = self._image.take()
        with library_decoding():
            padded_rows = np.asarray(image)
        pixels = widened(np.array(padded_rows[:, : image.size[0]]), max(self._bits, 8))
        return unassociated(pixels) if image.premultiplied_alpha else pixels

    def picture_fields(self) -> dict[str, Any]:
        return {"bits": self._bits}


def _primary_image(stream: BinaryIO) -> tuple[Any, int]:
    """The primary image, not yet decoded, and how many images the file has."""
    try:
        import pillow_heif
    except ImportError as error:
        raise FileError("reading HEIC needs one more package: pip install pillow-heif") from error
    require_whole(stream)
    with library_decoding(BAD_HEADER):
        file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        return file[file.primary_index], len(file)


def _reopened(stream: BinaryIO) -> Any:
    return _primary_image(stream)[0]
