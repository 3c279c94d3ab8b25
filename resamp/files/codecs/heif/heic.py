"""HEIC, through the optional pillow-heif. Its decoder applies the crop, rotation and mirror.

imageio's plugin would not do (see `common.pillow`): it reduces 10 and 12 bits to 8.
"""

import math
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError
from resamp.files.codecs.common.boxes import require_whole
from resamp.files.codecs.common.damage import (
    BAD_HEADER,
    BAD_PIXELS,
    DamageError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import with_parts
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.codecs.heif import properties, sizes
from resamp.files.codecs.heif.container import Container
from resamp.files.codecs.heif.parts import parts_of
from resamp.files.formats import HEIC
from resamp.image.orientation import upright_metadata, upright_size
from resamp.image.samples import Numbering, stretched, unassociated, widened
from resamp.metadata.model import Metadata, coded_colour, exif_from

_BLACK, _LUMA_STEPS = 16, 219  # of narrow-range samples of 8 bits


class HeicReader(Reader):
    """Reads the primary image."""

    format = HEIC

    def parse(self) -> None:
        image = _primary_image(self.stream)
        self._image = Handover(image, partial(_primary_image, self.stream))
        self.stream.seek(0)
        data = self.stream.read()
        container = Container(data)
        if container.primary is None:
            raise DamageError("it has no primary image")
        width, height = image.size
        stored = math.prod(sizes.stated_size(container, container.primary))
        sizes.check_crop(stored, height * width)
        sizes.check_items(container, stored)

        info, own = image.info, container.primary.properties
        icc = info.get("icc_profile") or b""
        chunks = properties.colour_chunks(data, own, icc)
        if coded := info.get("nclx_profile"):  # The decoder also finds one that only tiles have.
            chunks = coded_colour(coded["color_primaries"], coded["transfer_characteristics"], icc)
        exif = exif_from(info.get("exif"))
        metadata = Metadata(icc, chunks, exif=exif, xmp=info.get("xmp") or b"")
        metadata = properties.with_properties(metadata, data, own)
        # The decoder turns the pixels, but what is said of them is still of the stored ones.
        if (turn := properties.orientation(data, own)) != 1:
            metadata = upright_metadata(metadata, upright_size((height, width), turn), turn)
        self.stored_metadata = with_parts(metadata, parts_of(container, []))
        self._bits = info["bit_depth"]
        channels = len(image.mode.partition(";")[0])  # A mode is a name such as RGBA or I;16.
        # The decoder expands a narrow range only as it converts to RGB.
        self._is_narrow_grey = channels < 3 and properties.is_narrow(data, own)
        self.layouts = [Layout(height, width, channels, np.uint8 if self._bits <= 8 else np.uint16)]

    def decode(self, index: int) -> Array:
        image = self._image.take()
        with library_decoding():
            padded_rows = np.asarray(image)
        samples, bits = np.atleast_3d(padded_rows[:, : image.size[0]]), max(self._bits, 8)
        if samples.shape[:2] != self.layouts[0][:2]:
            raise DamageError(BAD_PIXELS)
        pixels, self.numbering = widened(samples.copy(), bits), Numbering.of_bits(bits)
        if self._is_narrow_grey:
            black, steps = _BLACK << bits - 8, _LUMA_STEPS << bits - 8
            pixels[..., 0] = stretched(np.maximum(samples[..., 0], black) - black, steps)
        return unassociated(pixels) if image.premultiplied_alpha else pixels

    def picture_fields(self) -> dict[str, Any]:
        return {"bits": self._bits}


def _primary_image(stream: BinaryIO) -> Any:
    """The primary image, not yet decoded."""
    try:
        import pillow_heif
    except ImportError as error:
        raise FileError("reading HEIC needs one more package: pip install pillow-heif") from error
    require_whole(stream)
    with library_decoding(BAD_HEADER):
        file = pillow_heif.open_heif(stream, convert_hdr_to_8bit=False, hdr_to_16bit=False)
        return file[file.primary_index]
