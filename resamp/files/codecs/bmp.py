"""BMP.

imageio's plugin would not do (see `common.pillow`): Pillow does not read the colour profile.
It also writes alpha without declaring it, so files with alpha get a header of ours.
"""

import io
import math
import struct
from dataclasses import replace
from functools import partial
from typing import BinaryIO, NamedTuple, cast

import numpy as np
from PIL.BmpImagePlugin import BmpImageFile

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.ledger import scaling, trailing, with_parts
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.codecs.common.streams import (
    length_of,
    read_at,
    read_samples,
)
from resamp.files.formats import BMP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part, TrueWhile
from resamp.metadata.resolution import METRES_PER_INCH

_FILE_HEADER, _OLDEST_HEADER, _V3_HEADER, _V4_HEADER, _V5_HEADER = 14, 12, 40, 108, 124
_UNCOMPRESSED, _BIT_FIELDS = 0, 3
_BGRA_MASKS = (0xFF0000, 0xFF00, 0xFF, 0xFF000000)
_COLOUR_SPACE_AT = 56  # in a header
# The kind of colour space, its endpoints and gammas, an intent, and a profile's offset and length.
_COLOUR_SPACE = struct.Struct("<4s48s4xII4x")
_CALIBRATED, _EMBEDDED, _LINKED, _SRGB = bytes(4), b"DEBM", b"KNIL", b"BGRs"  # words, reversed


class _Header(NamedTuple):
    pixels_at: int
    size: int
    bits: int
    compression: int = _UNCOMPRESSED
    compressed_bytes: int = 0

    @staticmethod
    def read(stream: BinaryIO) -> "_Header":
        pixels_at, size = struct.unpack("<II", read_at(stream, _FILE_HEADER - 4, 8))
        layout = struct.Struct("<10xH" if size == _OLDEST_HEADER else "<14xHII")
        return _Header(pixels_at, size, *layout.unpack(read_at(stream, _FILE_HEADER, layout.size)))


class BmpReader(Reader):
    """Pillow reads the pixels and their layout, and we read what the header says about colour."""

    format = BMP

    def parse(self) -> None:
        stream = self.stream
        self._header = header = _Header.read(stream)
        metadata, profile_end = _colours(stream, header)
        image = pillow.opened(stream, BmpImageFile)
        self._true_blue = None
        if (image.mode, header.bits) in (("1", 4), ("1", 8), ("L", 1), ("L", 4)):
            # Pillow guesses the depth from a palette of greys, so we make one entry not grey.
            data = bytearray(read_at(stream, 0, length_of(stream)))
            self._true_blue = data[_FILE_HEADER + header.size]
            data[_FILE_HEADER + header.size] ^= 1
            stream = io.BytesIO(data)
            image = pillow.opened(stream, BmpImageFile)
        self._image = Handover(image, partial(pillow.opened, stream, BmpImageFile))
        channels = 3 if image.mode == "P" else len(image.getbands())
        self.layouts = [Layout(image.height, image.width, channels)]
        self.pixels_decide_channels = image.mode in ("1", "P")

        self._start, end = cast(BmpImageFile, image).tile[0].offset, length_of(stream)
        if header.compression in (_UNCOMPRESSED, _BIT_FIELDS):
            end = self._start + image.height * 4 * math.ceil(image.width * header.bits / 32)
        elif header.compressed_bytes:
            end = self._start + header.compressed_bytes
        across, down = (round(each, 1) for each in image.info.get("dpi", (0, 0)))
        metadata = replace(metadata, dpi=(across, down))
        self.stored_metadata = with_parts(metadata, trailing(stream, max(end, profile_end)))
        if header.bits == 16:
            masks = read_at(stream, _FILE_HEADER + _V3_HEADER, 12) if header.compression else b""
            depths = [mask.bit_count() for (mask,) in struct.iter_unpack("<I", masks)]
            self.notices += scaling(depths or [5], 8)

    def decode(self, index: int) -> Array:
        image = self._image.take()
        pixels = pillow.array_of(image)
        self.palette = pillow.palette_of(image)
        if self.palette is not None and self._true_blue is not None:
            self.palette[0, 2] = self._true_blue
        if (self._header.bits, self._header.compression) == (32, _UNCOMPRESSED):
            self._list_fourth_bytes(image.height * image.width)
        return pixels

    def _list_fourth_bytes(self, count: int) -> None:
        """They are padding by the rules, but some programs store alpha there."""
        fourth = read_samples(self.stream, self._start, 4 * count, np.uint8)[3::4]
        if fourth.min() != fourth.max():
            part = Part("the fourth byte of each pixel, which may be alpha", content=True)
            self.stored_metadata = with_parts(self.stored_metadata, [part])


def _colours(stream: BinaryIO, header: _Header) -> tuple[Metadata, int]:
    """What the longer kinds of header say about colour, and where any profile ends."""
    if header.size < _V4_HEADER:
        return Metadata(), 0
    stated = read_at(stream, _FILE_HEADER, header.size)[_COLOUR_SPACE_AT:]
    kind, calibration, start, length = _COLOUR_SPACE.unpack(stated.ljust(_COLOUR_SPACE.size, b"\0"))
    if kind == _CALIBRATED and any(calibration):
        return _stating("the colour endpoints and gamma", kind, calibration), 0
    if kind not in (_EMBEDDED, _LINKED) or not length:
        return Metadata(), 0
    profile, end = read_at(stream, _FILE_HEADER + start, length), _FILE_HEADER + start + length
    if kind == _EMBEDDED:
        return Metadata(icc=profile), end
    # It is the name of a file, which we never open.
    return _stating("the link to a colour profile", kind, profile), end


def _stating(name: str, kind: bytes, data: bytes) -> Metadata:
    part = Part(name, BMP.name, kind, data, TrueWhile.SPACE_KEPT, understood=True)
    return Metadata(parts=(part,))


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed BMP."""
    dpi = [min(each, 2**30 * METRES_PER_INCH) for each in picture.metadata.dpi or (0, 0)]
    data = (
        _with_alpha(picture, dpi)
        if picture.alpha
        else pillow.encode(picture, picture.arrays(), BMP, dpi=dpi)
    )
    for part in picture.metadata.parts:
        data = _with_colour_space(data, part)
    stream.write(data)


def _with_alpha(picture: Picture, dpi: list[float]) -> bytes:
    height, width, _ = picture.frames[0].shape
    # Rows run from the bottom up, and a pixel is blue, green, red and alpha.
    rows = picture.coloured().frames[0].array()[::-1].take([2, 1, 0, 3], axis=-1)
    start = _FILE_HEADER + _V4_HEADER
    density = (round(each / METRES_PER_INCH) for each in dpi)
    pieces = (
        struct.pack("<2sI4xI", b"BM", start + rows.nbytes, start),
        struct.pack("<IiiHHII", _V4_HEADER, width, height, 1, 32, _BIT_FIELDS, rows.nbytes),
        struct.pack("<ii8x4I4s48x", *density, *_BGRA_MASKS, _SRGB),
    )
    return b"".join([*pieces, rows.data])


def _with_colour_space(data: bytes, part: Part) -> bytes:
    """The file with the longest kind of header, which states the part's colour space."""
    old = _Header.read(io.BytesIO(data))
    link, growth = part.data if part.key == _LINKED else b"", _V5_HEADER - old.size
    link_at = len(data) + growth - _FILE_HEADER if link else 0
    fields = data[_FILE_HEADER + 4 : _FILE_HEADER + min(old.size, _COLOUR_SPACE_AT)]
    pieces = (
        struct.pack("<2sI4xI", b"BM", len(data) + growth + len(link), old.pixels_at + growth),
        (_V5_HEADER.to_bytes(4, "little") + fields).ljust(_COLOUR_SPACE_AT, b"\0"),
        _COLOUR_SPACE.pack(part.key, b"" if link else part.data, link_at, len(link)),
    )
    return b"".join([*pieces, data[_FILE_HEADER + old.size :], link])
