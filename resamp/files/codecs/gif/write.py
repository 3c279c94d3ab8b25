"""GIF. We write the blocks, and Pillow does the LZW coding.

Pillow's own writer merges equal frames, and its reader loses transparency that begins late.
"""

import struct
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.gif import blocks
from resamp.files.codecs.gif.chosen_tables import ChosenTables
from resamp.files.codecs.gif.exact import exact_patches
from resamp.files.codecs.gif.given_table import GivenTable
from resamp.files.codecs.gif.losses import ALPHA_CUT, is_moved_gif, packed_frames, tell_of_losses
from resamp.files.codecs.gif.patches import Patch, changed_patches
from resamp.files.options import WriteOptions
from resamp.files.palettes.packing import MOST_COLOURS, distinct, is_partly_transparent
from resamp.image.picture import Picture

_LEAST_CODE_BITS = 2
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
    for number, patch in enumerate(patches):
        bits = max(1, (len(patch.table) - 1).bit_length())
        colours = patch.table.tobytes().ljust(3 << bits, b"\0")
        table_flags = blocks.HAS_TABLE | (bits - 1)
        if not number:
            # The first frame's table serves for the file, and for any frame with an equal one.
            shared = colours if shares_table else b""
            flags = blocks.EIGHT_BIT_COLOURS | (table_flags if shared else 0)
            shape = _shape(picture, notice)
            screen = struct.pack("<HHBBB", width, height, flags, patch.hidden or 0, shape)
            stream.write(b"GIF89a" + screen + shared + b"".join(_extensions(picture, notice)))
        flags = patch.disposal | blocks.WAITS_FOR_USER * any(waits[number : number + 1])
        flags |= 0 if patch.hidden is None else blocks.HAS_TRANSPARENCY
        control = struct.pack("<BHB", flags, delays[number], patch.hidden or 0)
        stream.write(blocks.EXTENSION + blocks.CONTROL + _in_pieces(control))
        own = b"" if colours == shared else colours
        box = (patch.left, patch.top, *patch.indices.shape[::-1])
        stream.write(blocks.FRAME + struct.pack("<4HB", *box, table_flags if own else 0))
        stream.write(own + min(map(_coded, (patch.indices, *patch.alternatives)), key=len))
    stream.write(blocks.END)
    tell_of_losses(picture, losses, notice)


def _coded(indices: Array) -> bytes:
    """The size of the LZW codes, and then their blocks."""
    bits = max(int(indices.max()).bit_length(), _LEAST_CODE_BITS)
    interlaced = False
    return bytes([bits]) + Image.fromarray(indices).tobytes("gif", "L", bits, interlaced) + b"\0"


def _patches(picture: Picture, losses: set[str]) -> Iterable[Patch]:
    """What to store for each frame. `losses` is complete once they have all been taken."""
    if picture.palette is not None:
        if is_partly_transparent(picture.palette):
            losses.add(ALPHA_CUT)
        given = GivenTable(picture.palette)
        return changed_patches((given.numbers(each.array()) for each in picture.frames), given)
    # A GIF's own frames may show more colours than a table holds, and yet be stored exactly.
    if is_moved_gif(picture):
        are_many = (len(distinct(each)) > MOST_COLOURS for each in packed_frames(picture, losses))
        if any(are_many) and (patches := exact_patches(packed_frames(picture, losses))):
            return patches
    chosen = ChosenTables(picture, losses)
    return changed_patches(chosen.frames(), chosen)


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
