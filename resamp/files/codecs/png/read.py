"""Decoding PNG and APNG.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 16-bit colour to 8 bits, fills
missing rows without a word, and gives up on a file in which only some metadata is damaged.
"""

from dataclasses import dataclass, field

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.files.codecs.common.damage import (
    DamageError,
)
from resamp.files.codecs.common.ledger import trailing, with_parts
from resamp.files.codecs.common.reader import AnimationReader, Layout
from resamp.files.codecs.png.chunks import (
    GREY,
    GREY_ALPHA,
    INDEXED,
    RGB,
    RGBA,
    Chunk,
    chunks,
)
from resamp.files.codecs.png.metadata import metadata_of
from resamp.files.codecs.png.parts import parts_of
from resamp.files.codecs.png.rows import HEADER_FIELDS, Coding, decode_rows, row_blocks
from resamp.files.formats import PNG
from resamp.image.animation import Disposal, Patch, composed, over
from resamp.image.blocks import Blocks
from resamp.image.picture import BLACK_AND_WHITE, Picture
from resamp.image.samples import Numbering
from resamp.metadata.parts import Part

_BITS = {
    GREY: (1, 2, 4, 8, 16),
    RGB: (8, 16),
    INDEXED: (1, 2, 4, 8),
    GREY_ALPHA: (8, 16),
    RGBA: (8, 16),
}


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


class PngReader(AnimationReader):
    """Locates the chunks and reads the small ones. A colour key is decoded as alpha."""

    format = PNG

    def parse(self) -> None:
        found = list(chunks(self.stream))
        named = {each.name: each for each in found}
        if b"IHDR" not in named or b"IDAT" not in named:
            raise DamageError("it has no header or no image data")
        width, height, bits, kind, interlaced = named[b"IHDR"].fields(HEADER_FIELDS)
        if bits not in _BITS.get(kind, ()):
            raise DamageError(f"colour type {kind} with {bits} bits")
        self._coding = Coding(bits, kind, interlaced)
        self.numbering = Numbering() if kind == INDEXED else Numbering.of_bits(bits)
        parts: list[Part] = []
        frames = _animation(found, height, width, parts) if b"acTL" in named else []
        still = _Frame(width, height, data=[each for each in found if each.name == b"IDAT"])
        self._frames = frames = frames or [still]
        if len(frames) > 1:
            self.delays = tuple(frame.delay for frame in frames)
            (self.plays,) = named[b"acTL"].fields(">4xI")

        channels = self._read_colours(named)
        parts += parts_of(found, self._coding, self._stored_palette)
        parts += trailing(self.stream, found[-1].end)
        self.stored_metadata = with_parts(metadata_of(found), parts)
        has_alpha = channels in (2, 4)
        self._blends = has_alpha and any(frame.blends for frame in frames)
        whole = [(frame.height, frame.width) == (height, width) for frame in frames]
        self._composes = not all(whole) or (has_alpha and any(f.blends for f in frames[1:]))
        self._needs_alpha = self._composes and (self._blends or _bares_canvas(frames, whole))
        self.palette = None if self._needs_alpha else self._stored_palette
        if self._needs_alpha and not has_alpha:
            channels += 1
        dtype = np.uint16 if bits == 16 else np.uint8
        layout = Layout(height, width, channels, dtype, self.stored_metadata.orientation)
        self.layouts = [layout] * len(frames)

    def _read_colours(self, named: dict[bytes, Chunk]) -> int:
        """Read the palette or the colour key, and return how many channels a pixel has with it."""
        coding = self._coding
        has_transparency = b"tRNS" in named and coding.kind in (GREY, RGB, INDEXED)
        transparency = named[b"tRNS"].read() if has_transparency else b""
        self._key, self._stored_palette = b"", None
        if coding.kind == INDEXED:
            if b"PLTE" not in named:
                raise DamageError("it has no palette")
            self._stored_palette = _palette(named[b"PLTE"].read(), transparency)
            return int(self._stored_palette.shape[1])
        if len(transparency) == 2 * coding.channels:
            self._key = transparency
            return coding.channels + 1
        if coding.bits == 1:
            self._stored_palette = BLACK_AND_WHITE
        return coding.channels

    def blocks(self) -> list[Blocks] | None:
        frame, coding = self._frames[0], self._coding
        if len(self._frames) > 1 or self._composes or coding.interlaced:
            return None
        stored = row_blocks(frame.data, frame.height, frame.width, coding)
        return [stored.then(lambda p: _keyed(p, self._key, coding.bits)) if self._key else stored]

    def decode_all(self) -> list[Array]:
        arrays = [decode_rows(f.data, f.height, f.width, self._coding) for f in self._frames]
        if self._key:
            arrays = [_keyed(each, self._key, self._coding.bits) for each in arrays]
        if not self._composes:
            return arrays
        if self._needs_alpha:
            stored = Picture.of(arrays, palette=self._stored_palette)
            arrays = stored.expanded().with_alpha().arrays()
        patches = (
            Patch(pixels, f.left, f.top, f.disposal, over if self._blends and f.blends else None)
            for pixels, f in zip(arrays, self._frames, strict=True)
        )
        canvas = np.zeros((*self.layouts[0][:2], arrays[0].shape[2]), arrays[0].dtype)
        return [each.copy() for each in composed(canvas, patches, 0)]


def _animation(found: list[Chunk], height: int, width: int, parts: list[Part]) -> list[_Frame]:
    """The frames of an APNG. Each is a control chunk and the data chunks after it."""
    frames: list[_Frame] = []
    poster = False
    for each in found:
        if each.name == b"fcTL":
            *box, ticks, rate, disposal, blends = each.fields(">4xIIIIHHBB")
            across, down, left, top = box
            if not (0 < across <= width - left and 0 < down <= height - top):
                raise DamageError("a frame lies outside the image")
            if disposal not in [known.value for known in Disposal]:
                raise DamageError("a frame has an unknown way of being cleared")
            delay = 1000 * ticks / (rate or 100)
            frames.append(_Frame(across, down, left, top, delay, Disposal(disposal), blends == 1))
        elif each.name in (b"IDAT", b"fdAT"):
            if frames:
                frames[-1].data.append(each)
            else:
                poster = True
    if poster and frames:
        parts.append(Part("the still image shown in place of the animation", content=True))
    return frames


def _palette(colours: bytes, opacities: bytes) -> Array:
    if len(colours) % 3:
        raise DamageError("its palette has the wrong length")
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
    # The key is in the file's own depth, and the pixels have been scaled to fill their dtype.
    colour = (np.frombuffer(key, ">u2") & top) * (white // top)
    visible = (pixels != colour).any(axis=-1, keepdims=True)
    return np.concatenate([pixels, visible.astype(pixels.dtype) * white], axis=-1)


def _bares_canvas(frames: list[_Frame], whole: list[bool]) -> bool:
    """Whether the transparent canvas may ever show. `whole` says which frames cover all of it."""
    for index, (frame, next_is_whole) in enumerate(zip(frames, whole[1:], strict=False)):
        # Restoring what was below the first frame brings back the empty canvas.
        restores_canvas = frame.disposal == Disposal.RESTORE and index == 0
        if (frame.disposal == Disposal.CLEAR or restores_canvas) and not next_is_whole:
            return True
    return not whole[0]
