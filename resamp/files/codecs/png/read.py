"""Decoding PNG and APNG. Each frame goes to the decoder as a bare PNG of its own."""

import io
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
from isal import isal_zlib
from PIL.PngImagePlugin import PngImageFile

from resamp.arrays import Array, full_scale
from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents
from resamp.files.codecs.png.chunks import SIGNATURE, Chunk, chunk, chunks, metadata_of
from resamp.image.animation import Disposal, Patch, composed, over
from resamp.image.picture import BLACK_AND_WHITE, Picture

_INDEXED = 3
_CHANNELS = {0: 1, 2: 3, _INDEXED: 1, 4: 2, 6: 4}
_BITS = {0: (1, 2, 4, 8, 16), 2: (8, 16), _INDEXED: (1, 2, 4, 8), 4: (8, 16), 6: (8, 16)}
# The first column and row of each pass, and its steps across and down.
_ADAM7 = (
    (0, 0, 8, 8),
    (4, 0, 8, 8),
    (0, 4, 4, 8),
    (2, 0, 4, 4),
    (0, 2, 2, 4),
    (1, 0, 2, 2),
    (0, 1, 1, 2),
)
_PIECE = 1 << 20


@dataclass(frozen=True)
class _Layout:
    bits: int
    kind: int
    interlaced: int

    def filtered_bytes(self, height: int, width: int) -> int:
        total = 0
        for left, top, across, down in _ADAM7 if self.interlaced else [(0, 0, 1, 1)]:
            if columns := len(range(left, width, across)):
                row = 1 + -(-columns * _CHANNELS[self.kind] * self.bits // 8)
                total += row * len(range(top, height, down))
        return total


@dataclass
class _Frame:
    width: int
    height: int
    left: int = 0
    top: int = 0
    delay: float = 0
    disposal: Disposal = Disposal.KEEP
    blends: bool = False
    data: list[Chunk] = field(default_factory=list)


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Locate the chunks and read the small ones."""
    found = list(chunks(stream))
    named = {each.name: each for each in found}
    if b"IHDR" not in named or b"IDAT" not in named:
        raise ValueError("it has no header or no image data")
    width, height, bits, kind, interlaced = struct.unpack(">IIBB2xB", named[b"IHDR"].read())
    if bits not in _BITS.get(kind, ()):
        raise ValueError(f"colour type {kind} with {bits} bits")
    if kind == _INDEXED and b"PLTE" not in named:
        raise ValueError("it has no palette")
    layout = _Layout(bits, kind, interlaced)
    metadata = metadata_of(found, notice)
    frames = _animation(found, height, width, notice) if b"acTL" in named else []
    frames = frames or [_Frame(width, height, data=[c for c in found if c.name == b"IDAT"])]

    def decode(_: int) -> Picture:
        key = named[b"tRNS"].read() if b"tRNS" in named and kind <= _INDEXED else b""
        arrays = [_pixels(frame, layout) for frame in frames]
        palette = None
        if kind == _INDEXED:
            palette = _palette(named[b"PLTE"].read(), key)
        elif len(key) == 2 * _CHANNELS[kind]:
            arrays = [_keyed(each, key, bits) for each in arrays]
        elif bits == 1:
            palette = BLACK_AND_WHITE
        picture = Picture.of(arrays, palette=palette, metadata=metadata)
        picture = _played(picture, frames, height, width)
        if len(frames) == 1:
            return picture
        plays = int.from_bytes(named[b"acTL"].read()[4:])
        delays = tuple(frame.delay for frame in frames)
        return picture.with_arrays(picture.arrays(), delays=delays, plays=plays)

    pixel_bytes = 4 if kind == _INDEXED else _CHANNELS[kind] * -(-bits // 8)
    return Contents([(height, width)] * len(frames), pixel_bytes, decode, metadata.orientation)


def _animation(found: list[Chunk], height: int, width: int, notice: Notice) -> list[_Frame]:
    frames: list[_Frame] = []
    poster = False
    for each in found:
        if each.name == b"fcTL":
            *box, ticks, rate, disposal, blends = struct.unpack(">4xIIIIHHBB", each.read())
            across, down, left, top = box
            if not (0 < across <= width - left and 0 < down <= height - top):
                raise ValueError("a frame lies outside the image")
            delay = 1000 * ticks / (rate or 100)
            frames.append(_Frame(across, down, left, top, delay, Disposal(disposal), blends == 1))
        elif each.name in (b"IDAT", b"fdAT"):
            if frames:
                frames[-1].data.append(each)
            else:
                poster = True
    if poster and frames:
        notice("dropped the still image shown in place of the animation")
    return frames


def _pixels(frame: _Frame, layout: _Layout) -> Array:
    bare = _bare_png(frame, layout)
    if layout.bits == 16 and layout.kind:
        # Pillow would keep only the high bytes.
        from imagecodecs import png_decode

        return np.asarray(png_decode(bare.getvalue()))
    return pillow.decode(bare, PngImageFile)


def _bare_png(frame: _Frame, layout: _Layout) -> io.BytesIO:
    """The frame's rows, inflated here because Pillow fills missing rows without a word."""
    out = io.BytesIO()
    size = (frame.width, frame.height)
    header = struct.pack(">IIBB2xB", *size, layout.bits, layout.kind, layout.interlaced)
    out.write(SIGNATURE + chunk(b"IHDR", header))
    missing = layout.filtered_bytes(frame.height, frame.width)
    inflater, storer = isal_zlib.decompressobj(), zlib.compressobj(0)
    for data in _pieces(frame):
        while missing and (rows := inflater.decompress(data, min(missing, _PIECE))):
            missing -= len(rows)
            data = inflater.unconsumed_tail
            if stored := storer.compress(rows):
                out.write(chunk(b"IDAT", stored))
    if missing:
        raise EOFError
    out.write(chunk(b"IDAT", storer.flush()) + chunk(b"IEND"))
    out.seek(0)
    return out


def _pieces(frame: _Frame) -> Iterator[bytes]:
    for each in frame.data:
        data = each.read()
        for start in range(4 if each.name == b"fdAT" else 0, len(data), _PIECE):
            yield data[start : start + _PIECE]


def _palette(colours: bytes, opacities: bytes) -> Array:
    palette = np.frombuffer(colours, np.uint8).reshape(-1, 3)[:256]
    if not opacities:
        return palette
    alpha = np.frombuffer(opacities.ljust(256, b"\xff"), np.uint8, len(palette))
    return np.column_stack([palette, alpha])


def _keyed(pixels: Array, key: bytes, bits: int) -> Array:
    """Add alpha that hides every pixel of the key's colour."""
    white, top = int(full_scale(pixels.dtype)), 2**bits - 1
    if bits == 1:
        pixels *= white
    colour = (np.frombuffer(key, ">u2") & top) * (white // top)
    visible = (pixels != colour).any(axis=-1, keepdims=True)
    return np.concatenate([pixels, visible.astype(pixels.dtype) * white], axis=-1)


def _played(picture: Picture, frames: list[_Frame], height: int, width: int) -> Picture:
    """Turn the stored frames, which may be partial, into what is on screen after each."""
    whole = [(frame.height, frame.width) == (height, width) for frame in frames]
    if all(whole) and not (picture.alpha and any(frame.blends for frame in frames[1:])):
        return picture
    bares = not whole[0] or any(
        (frame.disposal == Disposal.CLEAR or (frame.disposal == Disposal.RESTORE and not index))
        and not covered
        for index, (frame, covered) in enumerate(zip(frames, whole[1:], strict=False))
    )
    blends = picture.alpha and any(frame.blends for frame in frames)
    if blends or bares:
        picture = picture.expanded().with_alpha()
    arrays = picture.arrays()
    patches = (
        Patch(pixels, f.left, f.top, f.disposal, over if blends and f.blends else None)
        for pixels, f in zip(arrays, frames, strict=True)
    )
    canvas = np.zeros((height, width, arrays[0].shape[2]), arrays[0].dtype)
    shown = [each.copy() for each in composed(canvas, patches, 0)]
    return picture.with_arrays(shown, sizes=[(height, width)] * len(shown))
