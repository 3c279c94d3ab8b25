"""GIF. We read and write the blocks, and Pillow does the LZW coding and the quantising.

Pillow's own writer merges equal frames, and its reader loses transparency that begins late.
"""

import struct
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import BinaryIO

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.gif import blocks
from resamp.files.codecs.gif.patches import (
    MOST_COLOURS,
    Patch,
    colours_if_few,
    exact_patches,
    packed,
)
from resamp.files.formats import GIF
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture

_CODE_BITS = 8
_MOST_REPEATS = 65535


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still or an animation."""
    height, width, _ = picture.frames[0].shape
    picture = picture.coloured()
    losses: set[str] = set()
    shared = b""
    delays = _centiseconds(picture, notice)
    waits = next((p.data for p in picture.metadata.parts if p.key == blocks.CONTROL), b"")
    patches = _patches(picture, losses)
    # Where no index is transparent, a shared table's background colour would fill the clear places.
    shares_table = not (
        picture.alpha and isinstance(patches, list) and all(p.hidden is None for p in patches)
    )
    for number, (indices, table, hidden, disposal, top, left) in enumerate(patches):
        bits = max(1, (len(table) - 1).bit_length())
        colours = table.tobytes().ljust(3 << bits, b"\0")
        table_flags = blocks.HAS_TABLE | (bits - 1)
        if not number:
            # The first frame's table serves for the file, and for any frame with an equal one.
            shared = colours if shares_table else b""
            flags = blocks.EIGHT_BIT_COLOURS | (table_flags if shared else 0)
            shape = _shape(picture, notice)
            screen = struct.pack("<HHBBB", width, height, flags, hidden or 0, shape)
            stream.write(b"GIF89a" + screen + shared + b"".join(_extensions(picture, notice)))
        flags = disposal | blocks.WAITS_FOR_USER * any(waits[number : number + 1])
        flags |= 0 if hidden is None else blocks.HAS_TRANSPARENCY
        control = struct.pack("<BHB", flags, delays[number], hidden or 0)
        stream.write(blocks.EXTENSION + blocks.CONTROL + _in_pieces(control))
        own = b"" if colours == shared else colours
        box = (left, top, *indices.shape[::-1])
        stream.write(blocks.FRAME + struct.pack("<4HB", *box, table_flags if own else 0))
        coded = Image.fromarray(indices).tobytes("gif", "L", _CODE_BITS, False)  # not interlaced
        stream.write(own + bytes([_CODE_BITS]) + coded + b"\0")
    stream.write(blocks.END)
    # A GIF that stays a GIF has lost nothing that it had.
    if picture.source_format != GIF.name:
        for loss in sorted(losses):
            notice(loss)


def _patches(picture: Picture, losses: set[str]) -> Iterable[Patch]:
    """Whole frames, unless they came from a GIF and only patches can keep all their colours."""
    frames: Iterable[Array] = (frame.array() for frame in picture.frames)
    if picture.source_format == GIF.name and picture.animated and picture.palette is None:
        first = picture.frames[0].array()
        frames = chain([first], (frame.array() for frame in picture.frames[1:]))
        # Resampling seldom leaves few colours, and then the frames need not all be held.
        if colours_if_few(packed(first)) is not None:
            frames = list(frames)
            if any(colours_if_few(packed(each)) is None for each in frames) and (
                patches := exact_patches([packed(each) for each in frames])
            ):
                return patches
    return _whole_frames(picture, frames, losses)


def _whole_frames(picture: Picture, frames: Iterable[Array], losses: set[str]) -> Iterator[Patch]:
    """With transparency each is cleared after showing, so that none shows twice."""
    for pixels in frames:
        colours = pixels if picture.palette is None else picture.palette
        opacity = colours[..., 3] if picture.alpha else np.full(colours.shape[:-1], 255, np.uint8)
        if ((opacity > 0) & (opacity < 255)).any():
            losses.add("made partly transparent pixels opaque or clear, as GIF requires")
        clear = opacity < 128
        if picture.palette is None:
            # An opaque frame gives up its transparent index if only that saves its last colour.
            needs_all = (
                picture.alpha and not clear.any() and colours_if_few(packed(pixels)) is not None
            )
            most = MOST_COLOURS - (picture.alpha and not needs_all)
            indices, table = _quantised(pixels[..., :3], clear, most, losses)
            hidden = len(table) if picture.alpha and len(table) < MOST_COLOURS else None
            if hidden is not None:
                indices[clear] = hidden
                table = np.concatenate([table, np.zeros((1, 3), np.uint8)])
        else:
            indices, table = pixels[..., 0].astype(np.uint8), colours[:, :3]
            hidden = int(clear.argmax()) if clear.any() else None
            if clear.sum() > 1:
                indices[clear[indices]] = hidden
        yield Patch(indices, table, hidden, blocks.CLEAR if picture.alpha else blocks.KEEP)


def _quantised(rgb: Array, clear: Array, most: int, losses: set[str]) -> tuple[Array, Array]:
    """Indices and a table for the visible pixels: exact if their colours are few enough."""
    indices = np.zeros(clear.shape, np.uint8)
    visible = rgb[~clear]
    if not len(visible):
        return indices, np.zeros((1, 3), np.uint8)
    row = Image.fromarray(visible[None])
    if counted := row.getcolors(most):
        table = np.array(sorted(colour for _, colour in counted), np.uint8)
        # Each colour is looked up as one 24-bit number.
        places = np.array([1 << 16, 1 << 8, 1], np.uint32)
        indices[~clear] = np.searchsorted(table @ places, visible @ places)
        return indices, table
    losses.add("reduced the colours to the 256 that GIF holds")
    reduced = row.quantize(most)
    indices[~clear] = np.asarray(reduced)[0]
    return indices, np.array(reduced.getpalette(), np.uint8).reshape(-1, 3)[:most]


def _centiseconds(picture: Picture, notice: Notice) -> list[int]:
    """The delays, rounded so that the error does not add up."""
    ends = np.floor(np.cumsum([0, *(picture.delays or [0])]) / 10 + 0.5)
    delays = np.diff(ends).clip(0, 65535).astype(int)
    if picture.animated and not np.allclose(10 * delays, picture.delays):
        notice("rounded the delays to hundredths of a second, as GIF requires")
    return list(delays)


def _shape(picture: Picture, notice: Notice) -> int:
    """The byte that gives the pixel aspect ratio."""
    across, down = picture.metadata.aspect or (0, 0)
    if across == down or not (across and down):
        return 0
    byte = round(blocks.ASPECT_UNIT * down / across) - blocks.ASPECT_OFFSET
    if 0 < byte < 256:
        return byte
    notice("dropped the pixel aspect ratio, which is beyond what GIF holds")
    return 0


def _extensions(picture: Picture, notice: Notice) -> Iterator[bytes]:
    # GIF counts repeats, where zero is for ever and no count at all is one play.
    if picture.animated and picture.plays != 1:
        repeats = min(max(picture.plays - 1, 0), _MOST_REPEATS)
        if repeats < picture.plays - 1:
            notice(f"lowered the play count to {repeats + 1}, the most that GIF holds")
        name = bytes([len(blocks.LOOP)]) + blocks.LOOP
        yield (
            blocks.EXTENSION
            + blocks.APPLICATION
            + name
            + _in_pieces(struct.pack("<BH", 1, repeats))
        )
    for comment in picture.metadata.comments:
        yield blocks.EXTENSION + blocks.COMMENT + _in_pieces(comment.encode())
    for part in picture.metadata.parts:
        if part.key == blocks.APPLICATION:
            yield blocks.EXTENSION + blocks.APPLICATION + part.data + b"\0"


def _in_pieces(data: bytes) -> bytes:
    """The data in pieces that each start with their length, and an empty one to end them."""
    parts = (data[at : at + 255] for at in range(0, len(data), 255))
    return b"".join(bytes([len(part)]) + part for part in parts) + b"\0"
