"""WebP. We assemble the container, since libwebp's animation encoder merges equal frames.

imageio's plugin would not do (see `common.pillow`): Pillow allocates an animation's canvas as it
opens the file, and loses transparency that the header does not declare.
"""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from PIL.WebPImagePlugin import WebPImageFile

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    DamageError,
)
from resamp.files.codecs.common.ledger import CREDENTIALS, called, trailing, with_parts
from resamp.files.codecs.common.limits import MOST_FRAMES, MOST_PARTS, limited, require_at_most
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.common.reader import AnimationReader, Layout
from resamp.files.codecs.common.streams import (
    read_at,
    read_fields,
    require_bytes,
)
from resamp.files.formats import WEBP
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata, exif_from
from resamp.metadata.parts import Part, TrueWhile

DEFAULT_QUALITY = 85

_LOSSLESS_EFFORT = 50
_BITSTREAM = (b"ALPH", b"VP8 ", b"VP8L")
_METADATA = (b"ICCP", b"EXIF", b"XMP ")
_ICC, _ALPHA, _EXIF, _XMP, _ANIMATED = 0x20, 0x10, 0x08, 0x04, 0x02
_FIRST_CHUNK_AT = 12
_FLAGS_AT = 20  # where those flags lie in a file with an extended header
_FIELD_BYTES = 10  # how much of a chunk holds the sizes and counts that we read
_SIDE_MASK = (1 << 14) - 1
_NO_BLENDING = b"\2"
_FRAME_HEADER_BYTES = 16
_CLEAR = bytes(4)  # a background colour: blue, green, red and alpha


class _Chunk(NamedTuple):
    name: bytes
    start: int
    length: int

    def read(self, stream: BinaryIO) -> bytes:
        return read_at(stream, self.start, self.length)

    def head(self, stream: BinaryIO) -> bytes:
        return read_at(stream, self.start, min(self.length, _FIELD_BYTES))


class WebpReader(AnimationReader):
    """We read the chunks' headers and the metadata, and Pillow composes the frames."""

    format = WEBP
    pixels_decide_channels = True

    def parse(self) -> None:
        stream, end = self.stream, _end(self.stream)
        frames: list[_Chunk] = []
        others: list[_Chunk] = []
        for each in _chunks(stream, _FIRST_CHUNK_AT, end):
            (frames if each.name == b"ANMF" else others).append(each)
            require_at_most(len(frames), MOST_FRAMES, "frames")
            require_at_most(len(others), MOST_PARTS, "chunks of metadata")
        first = {each.name: each for each in reversed(others)}
        sized = [first[name] for name in (b"VP8X", b"VP8L", b"VP8 ") if name in first]
        if not sized:
            raise DamageError("it has no image data")
        self._canvas = height, width = _size(stream, sized[0])
        if max(height, width) > WEBP.max_side:
            raise DamageError("its canvas is larger than any frame can be")

        self._lossless = True
        self._check_bitstreams(others)
        parts = [part for each in others for part in _parts(stream, each, first[each.name])]
        parts += dict.fromkeys(part for frame in frames for part in self._frame_parts(frame))
        icc, exif, xmp = (first[name].read(stream) if name in first else b"" for name in _METADATA)
        metadata = Metadata(icc=icc, exif=exif_from(exif), xmp=xmp)
        self.stored_metadata = with_parts(metadata, parts + trailing(stream, end))
        layout = Layout(height, width, 4, np.uint8, metadata.orientation)
        self.layouts = [layout] * max(len(frames), 1)
        if b"ANIM" in first:  # The play count follows the background colour.
            self.plays = int.from_bytes(first[b"ANIM"].head(stream)[4:6], "little")
        self._has_patches = bool(frames)

    def _frame_parts(self, frame: _Chunk) -> list[Part]:
        """Check an animation's frame, and list what it holds beside its pixels."""
        start, end = frame.start + _FRAME_HEADER_BYTES, frame.start + frame.length
        inside = list(limited(_chunks(self.stream, start, end), MOST_PARTS, "chunks in a frame"))
        self._check_bitstreams(inside)
        is_plain = all(each.name in _BITSTREAM for each in inside)
        return [] if is_plain else [Part("the unknown chunks inside the frames")]

    def _check_bitstreams(self, found: list[_Chunk]) -> None:
        for each in found:
            if each.name in (b"VP8 ", b"VP8L"):
                self._lossless &= each.name == b"VP8L"
                height, width = _size(self.stream, each)
                if height > self._canvas[0] or width > self._canvas[1]:
                    raise DamageError("a frame is larger than its canvas")

    def picture_fields(self) -> dict[str, Any]:
        return {**super().picture_fields(), "lossless": self._lossless}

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


def _end(stream: BinaryIO) -> int:
    """Where the file's chunks end."""
    stream.seek(0)
    end = 8 + int(read_fields(stream, "<4xI4x")[0])
    require_bytes(stream, end)
    return end


def _chunks(stream: BinaryIO, position: int, end: int) -> Iterator[_Chunk]:
    while position + 8 <= end:
        stream.seek(position)
        name, length = read_fields(stream, "<4sI")
        if position + 8 + length > end:
            raise DamageError("a chunk reaches beyond its end")
        yield _Chunk(name, position + 8, length)
        position += 8 + length + length % 2


def _size(stream: BinaryIO, found: _Chunk) -> tuple[int, int]:
    """The height and width that the extended header or a bitstream states."""
    head = found.head(stream).ljust(_FIELD_BYTES, b"\0")
    if found.name == b"VP8X":
        # Four bytes of flags, then each side less one in three bytes.
        return int.from_bytes(head[7:], "little") + 1, int.from_bytes(head[4:7], "little") + 1
    if found.name == b"VP8L":
        # A signature byte, then each side less one in 14 bits.
        packed = int.from_bytes(head[1:5], "little")
        return (packed >> 14 & _SIDE_MASK) + 1, (packed & _SIDE_MASK) + 1
    width, height = struct.unpack("<6xHH", head)
    return height & _SIDE_MASK, width & _SIDE_MASK


def _parts(stream: BinaryIO, found: _Chunk, first_of_its_name: _Chunk) -> Iterator[Part]:
    """What to list for a chunk. The specification asks editors to keep unknown ones."""
    name = found.name
    if name in (b"VP8X", b"ANIM", *_BITSTREAM, *_METADATA) and found != first_of_its_name:
        yield Part(f"a second {name.decode().strip()} chunk")
    elif name == b"ANIM":
        if (colour := found.head(stream)[:4])[3:].strip(b"\0"):
            yield Part(
                "the animation's background colour", WEBP.name, name, colour, understood=True
            )
    elif name == b"C2PA":
        yield CREDENTIALS
    elif name == b"PSAI":  # Among them are paths, guides and a thumbnail.
        data = found.read(stream)
        yield Part("the Photoshop resources", WEBP.name, name, data, TrueWhile.UNMOVED)
    elif name not in (b"VP8X", *_BITSTREAM, *_METADATA):
        yield Part(called(name, "chunk"), WEBP.name, name, found.read(stream))


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still, or an animation whose whole frames each replace the one before."""
    picture = picture.coloured()
    frames = picture.arrays()
    if picture.animated and picture.plays > 65535:
        notice("lowered the play count to 65535, the most that WebP holds")

    for part in picture.metadata.parts:
        if part.key == b"ANIM" and not picture.animated:
            notice(f"dropped {part.name}, since there is only one frame")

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
    carried = [(p.key, p.data) for p in picture.metadata.parts if isinstance(p.key, bytes)]
    unknown = [_chunk(name, data) for name, data in carried if name != b"ANIM"]
    if not (icc or exif or xmp or unknown or picture.animated):
        return stills[0]
    height, width, _ = picture.frames[0].shape
    size = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
    parts = {_ICC: icc, _ALPHA: picture.alpha, _EXIF: exif, _XMP: xmp, _ANIMATED: picture.animated}
    flags = sum(flag for flag, present in parts.items() if present)
    body = [_chunk(b"VP8X", flags.to_bytes(4, "little") + size)]
    body += [_chunk(b"ICCP", icc)] if icc else []
    if picture.animated:
        background = dict(carried).get(b"ANIM", _CLEAR)
        body.append(_chunk(b"ANIM", struct.pack("<4sH", background, min(picture.plays, 65535))))
        # Rounding the running total keeps fractional delays from drifting.
        delays = np.diff(np.rint(np.cumsum([0, *picture.delays]))).clip(0, 2**24 - 1)
        for still, delay in zip(stills, delays, strict=True):
            head = bytes(6) + size + int(delay).to_bytes(3, "little") + _NO_BLENDING
            body.append(_chunk(b"ANMF", head + _bitstream(still)))
    else:
        body.append(_bitstream(stills[0]))
    body += [_chunk(name, data) for name, data in ((b"EXIF", exif), (b"XMP ", xmp)) if data]
    return _chunk(b"RIFF", b"".join([b"WEBP", *body, *unknown]))


def _bitstream(still: bytes) -> bytes:
    stream = io.BytesIO(still)
    found = _chunks(stream, _FIRST_CHUNK_AT, len(still))
    return b"".join(
        _chunk(each.name, each.read(stream)) for each in found if each.name in _BITSTREAM
    )


def _chunk(name: bytes, data: bytes) -> bytes:
    """One chunk, padded to an even length."""
    return name + len(data).to_bytes(4, "little") + data + bytes(len(data) % 2)
