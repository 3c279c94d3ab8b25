"""Decoding GIF. Frames are composed as indices into all their colour tables laid end to end.

imageio's plugin would not do (see `common.pillow`): it changes how Pillow loads every GIF in the
process, and Pillow loses transparency that begins after the first frame.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import CREDENTIALS, called, trailing, with_parts
from resamp.files.codecs.common.limits import (
    MOST_FRAMES,
    MOST_PARTS,
    require_at_most,
    require_stated_size,
)
from resamp.files.codecs.common.reader import AnimationReader, Layout
from resamp.files.codecs.common.streams import (
    read_exactly,
    read_fields,
)
from resamp.files.codecs.gif import blocks
from resamp.files.formats import GIF
from resamp.image.animation import Disposal, Patch, composed
from resamp.metadata.model import COMMENT, Metadata, text_from
from resamp.metadata.parts import Part, TrueWhile

_DISPOSALS = {blocks.CLEAR: Disposal.CLEAR, blocks.RESTORE: Disposal.RESTORE}
_GREYS = bytes(level for level in range(256) for _ in range(3))
_BLANK = -1  # the index of a place on the canvas that no frame covers
_CONTROL = struct.Struct("<BHB")  # flags, hundredths of a second, and the transparent index
_MOST_PIXELS_PER_BYTE = 4096  # no LZW code stands for more


@dataclass(frozen=True)
class _Frame:
    box: tuple[int, ...]  # left, top, width, height
    interlaced: bool
    table: bytes
    hidden: int | None  # the transparent index
    disposal: Disposal
    delay: int
    waits: bool  # for the user, before the next frame
    coded: bytes  # the size of the LZW codes, and then their blocks


@dataclass
class _File:
    table: bytes
    background: int
    frames: list[_Frame] = field(default_factory=list)
    plays: int = 1
    comments: list[tuple[str, str]] = field(default_factory=list)
    icc: bytes = b""
    xmp: bytes = b""
    parts: list[Part] = field(default_factory=list)


class GifReader(AnimationReader):
    """We read the blocks and compose the frames, and Pillow undoes the LZW coding."""

    format = GIF
    pixels_decide_channels = True

    def parse(self) -> None:
        width, height, flags, background, shape = read_fields(self.stream, "<6xHHBBB")
        self._file = file = _File(_table(self.stream, flags) or _GREYS, background)
        _read_blocks(self.stream, file)
        # Viewers enlarge a screen that is too small for the first frame.
        for left, top, across, down in (frame.box for frame in file.frames[:1]):
            width, height = max(width, left + across), max(height, top + down)
        self.layouts = [Layout(height, width, 4)] * len(file.frames)
        self.delays, self.plays = tuple(frame.delay for frame in file.frames), file.plays
        # A later frame may reach beyond the screen, and is decoded whole.
        coded = sum(frame.box[2] * frame.box[3] for frame in file.frames)
        require_stated_size(coded, len(file.frames) * height * width)
        if any(waits := bytes(frame.waits for frame in file.frames)):
            file.parts.append(
                Part("the pauses for user input", GIF.name, blocks.CONTROL, waits, understood=True)
            )
        wide = shape + blocks.ASPECT_OFFSET
        aspect = (blocks.ASPECT_UNIT, wide) if shape and wide != blocks.ASPECT_UNIT else None
        metadata = Metadata(icc=file.icc, aspect=aspect, xmp=file.xmp, text=tuple(file.comments))
        parts = file.parts + trailing(self.stream, self.stream.tell())
        self.stored_metadata = with_parts(metadata, parts)

    def decode_all(self) -> list[Array]:
        frames, self.palette = _decode(self._file, *self.layouts[0][:2])
        return frames


def _read_blocks(stream: BinaryIO, file: _File) -> None:
    """Read every block, since only they tell how many frames there are."""
    control, extensions, stray = bytes(_CONTROL.size), 0, False
    while (mark := stream.read(1)) != blocks.END:
        if mark == blocks.FRAME:
            file.frames.append(_frame(stream, control, file.table))
            require_at_most(len(file.frames), MOST_FRAMES, "frames")
            control = bytes(_CONTROL.size)
        elif mark == blocks.EXTENSION:
            label, pieces = read_exactly(stream, 1), list(_pieces(stream))
            if label == blocks.CONTROL and pieces:
                control = pieces[0][1:][: _CONTROL.size].ljust(_CONTROL.size, b"\0")
            else:
                extensions += 1
                require_at_most(extensions, MOST_PARTS, "extensions")
                _extend(file, label, pieces)
                if label == blocks.PLAIN_TEXT:  # The control extension was for the text.
                    control = bytes(_CONTROL.size)
        elif not mark:
            # Viewers accept a still image without its closing mark; more frames may be lost.
            if len(file.frames) != 1 or file.plays != 1 or file.frames[0].delay:
                raise TruncatedError
            break
        else:
            stray |= any(mark)
    file.parts += [Part("stray bytes between the blocks")] * stray


def _table(stream: BinaryIO, flags: int) -> bytes:
    colours = 2 ** (1 + (flags & blocks.TABLE_SIZE)) if flags & blocks.HAS_TABLE else 0
    return read_exactly(stream, 3 * colours)


def _pieces(stream: BinaryIO) -> Iterator[bytes]:
    """Each piece of a block's data, with the byte that gives its length."""
    while (length := read_exactly(stream, 1)) != b"\0":
        yield length + read_exactly(stream, length[0])


def _frame(stream: BinaryIO, control: bytes, shared: bytes) -> _Frame:
    *box, flags = read_fields(stream, "<HHHHB")
    table = _table(stream, flags) or shared
    coded = read_exactly(stream, 1) + b"".join(_pieces(stream)) + b"\0"
    method, delay, hidden = _CONTROL.unpack(control)
    disposal = _DISPOSALS.get(method & blocks.DISPOSAL, Disposal.KEEP)
    hidden = hidden if method & blocks.HAS_TRANSPARENCY else None
    interlaced = bool(flags & blocks.INTERLACED)
    waits = bool(method & blocks.WAITS_FOR_USER)
    return _Frame(tuple(box), interlaced, table, hidden, disposal, 10 * delay, waits, coded)


def _extend(file: _File, label: bytes, pieces: list[bytes]) -> None:
    """Note what an extension says about the whole file."""
    data = b"".join(piece[1:] for piece in pieces)
    name, content = data[: len(blocks.LOOP)], data[len(blocks.LOOP) :]
    if label == blocks.COMMENT:
        file.comments.append((COMMENT, text_from(data)))
    elif label == blocks.PLAIN_TEXT:
        file.parts.append(Part("the plain text drawn over the image", content=True))
    elif label != blocks.APPLICATION:
        file.parts += [Part("an extension of unknown kind")] if data else []
    elif name in (blocks.LOOP, blocks.OLD_LOOP):
        if content.startswith(b"\1"):  # The other kind says how much of the old file to buffer.
            repeats = int.from_bytes(content[1:3], "little")
            file.plays = repeats + 1 if repeats else 0
    elif name == blocks.ICC:
        file.icc = content
    elif name == blocks.XMP:
        # The packet is stored raw, followed by bytes that lead any block walker to the end.
        file.xmp = b"".join(pieces[1:]).partition(b"\x01\xff")[0]
    elif name.startswith(blocks.C2PA):
        file.parts.append(CREDENTIALS)
    elif not data.startswith(blocks.USUAL_GAMMA):
        holds = TrueWhile.UNMOVED if name.startswith(blocks.PHOTOSHOP) else TrueWhile.ALWAYS
        file.parts.append(Part(called(name, "extension"), GIF.name, label, b"".join(pieces), holds))


def _decode(file: _File, height: int, width: int) -> tuple[list[Array], Array | None]:
    """The frames as indices and their palette, or as colours if one palette cannot serve."""
    frames = file.frames
    tables = list(dict.fromkeys(frame.table for frame in frames))
    starts = {table: 256 * number for number, table in enumerate(tables)}
    colours = np.zeros((256 * len(tables) + 1, 4), np.uint8)  # the last entry is `_BLANK`
    colours[:-1, 3] = 255
    for table, start in starts.items():
        colours[start : start + len(table) // 3, :3] = np.frombuffer(table, np.uint8).reshape(-1, 3)

    if frames[0].hidden is not None:
        colours[_BLANK, :3] = colours[frames[0].hidden, :3]

    # Without transparency, uncovered places show the background colour.
    blank = _BLANK
    if all(frame.hidden is None for frame in frames) and file.table in starts:
        blank = starts[file.table] + file.background
    canvas = np.full((height, width), blank, np.int16 if len(colours) < 2**15 else np.int32)
    patches = (_patch(frame, starts[frame.table], height, width) for frame in frames)
    shown = [each.copy() for each in composed(canvas, patches, blank)]
    used = np.zeros(len(colours), bool)
    for each in shown:
        used[each] = True

    # One table can be kept, if blank places need no index or there is an unused one for them.
    palette = None
    channels = 4 if used[_BLANK] else 3
    spare = [i for i in (*(f.hidden for f in frames), *range(256)) if i is not None and not used[i]]
    if len(tables) == 1 and (spare or not used[_BLANK]):
        hidden = spare[0] if used[_BLANK] else 0
        colours[hidden, 3] = 0
        palette = colours[: max(len(tables[0]) // 3, hidden + 1), :channels]
    for index, each in enumerate(shown):
        if palette is None:
            shown[index] = colours[:, :channels][each]
        else:
            shown[index] = np.where(each == _BLANK, hidden, each).astype(np.uint8)
    return shown, palette


def _patch(frame: _Frame, start: int, height: int, width: int) -> Patch:
    """The part of a frame that lies on the canvas. Its table begins at index `start`."""
    left, top, across, down = frame.box
    if across * down > _MOST_PIXELS_PER_BYTE * len(frame.coded):
        raise DamageError("a frame is larger than its data allows")
    indices = np.zeros((0, 0), np.int32)
    if across and down:
        settings = (frame.coded[0], frame.interlaced, -1)  # -1: no index is transparent
        with library_decoding():
            image = Image.frombytes("L", (across, down), frame.coded[1:], "gif", *settings)
        indices = pillow.array_of(image)[: max(height - top, 0), : max(width - left, 0), 0]

    def blend(pixels: Array, below: Array) -> Array:
        return np.where(indices == frame.hidden, below, pixels)

    pixels = indices.astype(np.int32) + start
    return Patch(pixels, left, top, frame.disposal, None if frame.hidden is None else blend)
