"""WebP. We assemble the container, since libwebp's animation encoder merges equal frames."""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, read_exactly, require_bytes
from resamp.files.codecs.quality import at_best_quality
from resamp.files.formats import WEBP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata, exif_from

DEFAULT_QUALITY = 85

_LOSSLESS_EFFORT = 50
_BITSTREAM = (b"ALPH", b"VP8 ", b"VP8L")
_METADATA = (b"ICCP", b"EXIF", b"XMP ")
_ICC, _ALPHA, _EXIF, _XMP, _ANIMATED = 0x20, 0x10, 0x08, 0x04, 0x02
_FLAGS_AT = 20
_NO_BLENDING = b"\2"


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the chunks' headers, and the metadata."""
    found: dict[bytes, bytes] = {}
    count = 0
    for name, length in _chunks(stream):
        found.setdefault(name, stream.read(length if name in _METADATA else min(length, 10)))
        count += name == b"ANMF"
    count, size = max(count, 1), _size(found)
    if max(size) > WEBP.max_side:
        raise ValueError("its canvas is larger than any frame can be")
    metadata = Metadata(
        icc=found.get(b"ICCP", b""), exif=exif_from(found.get(b"EXIF")), xmp=found.get(b"XMP ", b"")
    )

    def decode(_: int) -> Picture:
        stream.seek(0)
        plays = int.from_bytes(found.get(b"ANIM", b"")[4:6], "little")
        data = bytearray(stream.read())
        # Opaque patches on an empty canvas make transparency that the header does not declare.
        undeclared = b"ANMF" in found and not data[_FLAGS_AT] & _ALPHA
        if undeclared:
            data[_FLAGS_AT] |= _ALPHA
        image = WebPImageFile(io.BytesIO(data))
        picture = pillow.animation_of(image, count, WEBP, metadata=metadata, plays=plays)
        if undeclared and all(each[..., 3].min() == 255 for each in picture.arrays()):
            return picture.without_alpha()
        return picture

    return Contents([size] * count, 4, decode, metadata.orientation)


def _chunks(stream: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield each chunk's name and length, with the stream at its data."""
    end = 8 + struct.unpack("<4xI4x", read_exactly(stream, 12))[0]
    require_bytes(stream, end)
    position = 12
    while position + 8 <= end:
        stream.seek(position)
        name, length = struct.unpack("<4sI", read_exactly(stream, 8))
        if position + 8 + length > end:
            raise ValueError("a chunk reaches beyond its end")
        yield name, length
        position += 8 + length + length % 2


def _size(found: dict[bytes, bytes]) -> tuple[int, int]:
    if head := found.get(b"VP8X"):
        return int.from_bytes(head[7:], "little") + 1, int.from_bytes(head[4:7], "little") + 1
    if head := found.get(b"VP8L"):
        packed = int.from_bytes(head[1:5], "little")
        return (packed >> 14 & 0x3FFF) + 1, (packed & 0x3FFF) + 1
    if head := found.get(b"VP8 "):
        width, height = struct.unpack("<6xHH", head)
        return height & 0x3FFF, width & 0x3FFF
    raise ValueError("it has no image data")


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still, or an animation whose whole frames each replace the one before."""
    picture = picture.coloured()
    images = list(pillow.images_of(picture))
    if picture.animated and picture.plays > 65535:
        notice("lowered the play count to 65535, the most that WebP holds")

    def at(quality: int) -> bytes:
        lossless = options.lossless
        quality = _LOSSLESS_EFFORT if lossless else quality
        stills = [
            pillow.encode([image], WEBP, quality=quality, lossless=lossless, exact=lossless)
            for image in images
        ]
        return _assembled(picture, stills)

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _assembled(picture: Picture, stills: list[bytes]) -> bytes:
    icc, exif, xmp = picture.metadata.icc, picture.metadata.exif_block(), picture.metadata.xmp
    if not (icc or exif or xmp or picture.animated):
        return stills[0]
    height, width, _ = picture.frames[0].shape
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    parts = {_ICC: icc, _ALPHA: picture.alpha, _EXIF: exif, _XMP: xmp, _ANIMATED: picture.animated}
    flags = sum(flag for flag, present in parts.items() if present)
    body = [_chunk(b"VP8X", flags.to_bytes(4, "little") + size), _chunk(b"ICCP", icc)]
    if picture.animated:
        body.append(_chunk(b"ANIM", struct.pack("<4xH", min(picture.plays, 65535))))
        # Rounding the running total keeps fractional delays from drifting.
        delays = np.diff(np.rint(np.cumsum([0, *picture.delays]))).clip(0, 2**24 - 1)
        for still, delay in zip(stills, delays, strict=True):
            head = bytes(6) + size + int(delay).to_bytes(3, "little") + _NO_BLENDING
            body.append(_chunk(b"ANMF", head + _bitstream(still)))
    else:
        body.append(_bitstream(stills[0]))
    return _chunk(b"RIFF", b"".join([b"WEBP", *body, _chunk(b"EXIF", exif), _chunk(b"XMP ", xmp)]))


def _bitstream(still: bytes) -> bytes:
    stream = io.BytesIO(still)
    return b"".join(
        _chunk(name, stream.read(length)) for name, length in _chunks(stream) if name in _BITSTREAM
    )


def _chunk(name: bytes, data: bytes) -> bytes:
    """Nothing at all if there is no data."""
    return data and name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)
