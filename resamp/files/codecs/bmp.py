"""BMP. Pillow writes alpha without declaring it, so files with alpha get a header of ours."""

import struct
from typing import BinaryIO

from PIL.BmpImagePlugin import BmpImageFile

from resamp.errors import FileError, Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, read_exactly
from resamp.files.formats import BMP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata

_FILE_HEADER, _V4_HEADER, _V5_HEADER = 14, 108, 124
_BIT_FIELDS = 3
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_INCH = 0.0254


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the header."""
    icc = _profile(stream)
    stream.seek(0)
    image = BmpImageFile(stream)
    across, down = (round(each, 1) for each in image.info.get("dpi", (0, 0)))
    metadata = Metadata(icc=icc, dpi=(across, down))
    size = (image.height, image.width)
    return Contents([size], 4, lambda _: pillow.picture_of(image, BMP, metadata=metadata))


def _profile(stream: BinaryIO) -> bytes:
    stream.seek(_FILE_HEADER)
    header = stream.read(_V5_HEADER)
    if len(header) < _V5_HEADER or header[0] != _V5_HEADER or header[56:60] != b"DEBM":
        return b""
    start, length = struct.unpack_from("<II", header, 112)
    stream.seek(_FILE_HEADER + start)
    return read_exactly(stream, length)


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed BMP."""
    height, width, channels = picture.frames[0].shape
    if height * (width * (4 if picture.alpha else channels) + 3) > 2**32 - 2048:
        raise FileError(f"{width}x{height} is too large for BMP, which holds at most 4 GiB")
    dpi = [min(each, 2**30 * _INCH) for each in picture.metadata.dpi or (0, 0)]
    if not picture.alpha:
        stream.write(pillow.encode(list(pillow.images_of(picture)), BMP, dpi=dpi))
        return
    rows = picture.coloured().frames[0].array()[::-1].take([2, 1, 0, 3], axis=-1)
    start = _FILE_HEADER + _V4_HEADER
    stream.write(struct.pack("<2sI4xI", b"BM", start + rows.nbytes, start))
    stream.write(
        struct.pack("<IiiHHII", _V4_HEADER, width, height, 1, 32, _BIT_FIELDS, rows.nbytes)
    )
    density = (round(each / _INCH) for each in dpi)
    stream.write(struct.pack("<ii8x4I4s48x", *density, *_BGRA_MASKS, b"BGRs"))
    stream.write(rows.data)
