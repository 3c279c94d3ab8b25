"""WebP. We assemble the container, since libwebp's animation encoder merges equal frames.

imageio's plugin would not do (see `common.pillow`): Pillow allocates an animation's canvas as it
opens the file, and loses transparency that the header does not declare.
"""

import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    DamageError,
)
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.common.reader import AnimationReader, Layout
from resamp.files.codecs.common.streams import (
    read_fields,
    require_bytes,
)
from resamp.files.formats import WEBP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata, exif_from

DEFAULT_QUALITY = 85

_LOSSLESS_EFFORT = 50
_BITSTREAM = (b"ALPH", b"VP8 ", b"VP8L")
_METADATA = (b"ICCP", b"EXIF", b"XMP ")
_ICC, _ALPHA, _EXIF, _XMP, _ANIMATED = 0x20, 0x10, 0x08, 0x04, 0x02
_FLAGS_AT = 20  # where those flags lie in a file with an extended header
_FIELD_BYTES = 10  # how much of a chunk holds the sizes and counts that we read
_SIDE_MASK = (1 << 14) - 1
_NO_BLENDING = b"\2"


class WebpReader(AnimationReader):
    """We read the chunks' headers and the metadata, and Pillow composes the frames."""

    format = WEBP
    pixels_decide_channels = True

    def parse(self) -> None:
        found: dict[bytes, bytes] = {}
        count = 0
        for name, length in _chunks(self.stream):
            wanted = length if name in _METADATA else min(length, _FIELD_BYTES)
            found.setdefault(name, self.stream.read(wanted))
            count += name == b"ANMF"
        height, width = _size(found)
        if max(height, width) > WEBP.max_side:
            raise DamageError("its canvas is larger than any frame can be")
        self.stored_metadata = metadata = Metadata(
            icc=found.get(b"ICCP", b""),
            exif=exif_from(found.get(b"EXIF")),
            xmp=found.get(b"XMP ", b""),
        )
        self.layouts = [Layout(height, width, 4, np.uint8, metadata.orientation)] * max(count, 1)
        # The play count follows a background colour of four bytes.
        self.plays = int.from_bytes(found.get(b"ANIM", b"")[4:6], "little")
        self._has_patches = count > 0

    def decode_all(self) -> list[Array]:
        self.stream.seek(0)
        data = bytearray(self.stream.read())
        # Opaque patches on an empty canvas make transparency that the header does not declare.
        undeclared = self._has_patches and not data[_FLAGS_AT] & _ALPHA
        if undeclared:
            data[_FLAGS_AT] |= _ALPHA
        image = pillow.opened(io.BytesIO(data), WebPImageFile)
        shown = [
            (pillow.array_of(image), delay) for delay in pillow.played(image, len(self.layouts))
        ]
        self.delays = tuple(delay for _, delay in shown)
        frames = [pixels for pixels, _ in shown]
        if undeclared and all((each[..., 3:] == 255).all() for each in frames):
            return [each[..., :3].copy() for each in frames]
        return frames


def _chunks(stream: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield each chunk's name and length, with the stream at its data."""
    end = 8 + read_fields(stream, "<4xI4x")[0]
    require_bytes(stream, end)
    position = 12
    while position + 8 <= end:
        stream.seek(position)
        name, length = read_fields(stream, "<4sI")
        if position + 8 + length > end:
            raise DamageError("a chunk reaches beyond its end")
        yield name, length
        position += 8 + length + length % 2


def _size(found: dict[bytes, bytes]) -> tuple[int, int]:
    """The height and width, from the extended header or else from the start of the bitstream."""
    if head := found.get(b"VP8X"):
        # Four bytes of flags, then each side less one in three bytes.
        return int.from_bytes(head[7:], "little") + 1, int.from_bytes(head[4:7], "little") + 1
    if head := found.get(b"VP8L"):
        # A signature byte, then each side less one in 14 bits.
        packed = int.from_bytes(head[1:5], "little")
        return (packed >> 14 & _SIDE_MASK) + 1, (packed & _SIDE_MASK) + 1
    if len(head := found.get(b"VP8 ", b"")) == _FIELD_BYTES:
        width, height = struct.unpack("<6xHH", head)
        return height & _SIDE_MASK, width & _SIDE_MASK
    raise DamageError("it has no image data")


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still, or an animation whose whole frames each replace the one before."""
    picture = picture.coloured()
    frames = picture.arrays()
    if picture.animated and picture.plays > 65535:
        notice("lowered the play count to 65535, the most that WebP holds")

    def at(quality: int) -> bytes:
        lossless = options.lossless
        quality = _LOSSLESS_EFFORT if lossless else quality
        stills = [
            pillow.encode(
                picture, [frame], WEBP, quality=quality, lossless=lossless, exact=lossless
            )
            for frame in frames
        ]
        return _assembled(picture, stills)

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _assembled(picture: Picture, stills: list[bytes]) -> bytes:
    """One file of these coded frames, with the picture's timing and metadata."""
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
    """One chunk, padded to an even length, or nothing at all if there is no data."""
    return data and name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)
