"""BMP.

imageio's plugin would not do (see `common.pillow`): Pillow does not read the colour profile.
It also writes alpha without declaring it, so files with alpha get a header of ours.
"""

import struct
from functools import partial
from typing import BinaryIO

from PIL.BmpImagePlugin import BmpImageFile

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
)
from resamp.files.formats import BMP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata

_FILE_HEADER, _V4_HEADER, _V5_HEADER = 14, 108, 124
_BIT_FIELDS = 3
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_INCH = 0.0254
# In the longest header: the kind of colour space, and a profile's offset and length.
_PROFILE_FIELDS = struct.Struct("<56x4s52xII")
_EMBEDDED, _SRGB = b"DEBM", b"BGRs"  # the words MBED and sRGB, little-endian


class BmpReader(Reader):
    """Pillow reads the header and the pixels, and we read the profile."""

    format = BMP

    def parse(self) -> None:
        icc = _profile(self.stream)
        reopen = partial(pillow.opened, self.stream, BmpImageFile)
        image = reopen()
        across, down = (round(each, 1) for each in image.info.get("dpi", (0, 0)))
        self.stored_metadata = Metadata(icc=icc, dpi=(across, down))
        channels = 3 if image.mode == "P" else len(image.getbands())
        self.layouts = [Layout(image.height, image.width, channels)]
        self.pixels_decide_channels = image.mode in ("1", "P")
        self._image = Handover(image, reopen)

    def decode(self, index: int) -> Array:
        image = self._image.take()
        pixels = pillow.array_of(image)
        self.palette = pillow.palette_of(image)
        return pixels


def _profile(stream: BinaryIO) -> bytes:
    """The ICC profile, which only the longest kind of header can point to."""
    stream.seek(_FILE_HEADER)
    header = stream.read(_V5_HEADER)
    if len(header) < _V5_HEADER or header[0] != _V5_HEADER:
        return b""
    colour_space, start, length = _PROFILE_FIELDS.unpack_from(header)
    return read_at(stream, _FILE_HEADER + start, length) if colour_space == _EMBEDDED else b""


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed BMP."""
    height, width, _ = picture.frames[0].shape
    dpi = [min(each, 2**30 * _INCH) for each in picture.metadata.dpi or (0, 0)]
    if not picture.alpha:
        stream.write(pillow.encode(picture, picture.arrays(), BMP, dpi=dpi))
        return
    # Rows run from the bottom up, and a pixel is blue, green, red and alpha.
    rows = picture.coloured().frames[0].array()[::-1].take([2, 1, 0, 3], axis=-1)
    start = _FILE_HEADER + _V4_HEADER
    stream.write(struct.pack("<2sI4xI", b"BM", start + rows.nbytes, start))
    stream.write(
        struct.pack("<IiiHHII", _V4_HEADER, width, height, 1, 32, _BIT_FIELDS, rows.nbytes)
    )
    density = (round(each / _INCH) for each in dpi)
    stream.write(struct.pack("<ii8x4I4s48x", *density, *_BGRA_MASKS, _SRGB))
    stream.write(rows.data)
