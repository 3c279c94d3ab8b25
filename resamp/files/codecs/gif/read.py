"""Decoding GIF. Frames are composed as indices into all their tables laid end to end."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import BinaryIO

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, read_exactly
from resamp.image.animation import Disposal, Patch, composed
from resamp.image.picture import Picture
from resamp.metadata.model import COMMENT, Metadata, text_from

LOOP_EXTENSION = b"NETSCAPE2.0"

_DISPOSALS = {2: Disposal.CLEAR, 3: Disposal.RESTORE}
_GREYS = bytes(level for level in range(256) for _ in range(3))
_BLANK = -1


@dataclass(frozen=True)
class _Frame:
    box: tuple[int, ...]  # left, top, width, height
    interlaced: bool
    table: bytes
    hidden: int | None
    disposal: Disposal
    delay: int
    coded: bytes


@dataclass
class _File:
    table: bytes
    background: int
    frames: list[_Frame] = field(default_factory=list)
    plays: int = 1
    comments: list[tuple[str, str]] = field(default_factory=list)
    icc: bytes = b""
    xmp: bytes = b""


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read every block, since only they tell how many frames there are."""
    width, height, flags, background = struct.unpack("<6xHHBBx", read_exactly(stream, 13))
    file = _File(_table(stream, flags) or _GREYS, background)
    control = bytes(4)
    while (mark := stream.read(1)) != b";":
        if mark == b",":
            file.frames.append(_frame(stream, control, file.table))
            control = bytes(4)
        elif mark == b"!":
            label, blocks = read_exactly(stream, 1), list(_blocks(stream))
            if label == b"\xf9" and blocks:
                control = blocks[0][1:5].ljust(4, b"\0")
            else:
                _extend(file, label, blocks)
        elif not mark:
            # Viewers accept a still image without its closing mark; more frames may be lost.
            if len(file.frames) != 1 or file.plays != 1 or file.frames[0].delay:
                raise EOFError
            break
    for left, top, across, down in (frame.box for frame in file.frames[:1]):
        width, height = max(width, left + across), max(height, top + down)
    sizes = [(height, width)] * len(file.frames)
    return Contents(sizes, 4, lambda _: _decode(file, height, width))


def _table(stream: BinaryIO, flags: int) -> bytes:
    return read_exactly(stream, 6 << (flags & 7)) if flags & 0x80 else b""


def _blocks(stream: BinaryIO) -> Iterator[bytes]:
    """Each data block, with the byte that gives its length."""
    while (length := read_exactly(stream, 1)) != b"\0":
        yield length + read_exactly(stream, length[0])


def _frame(stream: BinaryIO, control: bytes, shared: bytes) -> _Frame:
    *box, flags = struct.unpack("<HHHHB", read_exactly(stream, 9))
    table = _table(stream, flags) or shared
    coded = read_exactly(stream, 1) + b"".join(_blocks(stream)) + b"\0"
    method, delay, hidden = struct.unpack("<BHB", control)
    disposal = _DISPOSALS.get(method >> 2 & 7, Disposal.KEEP)
    hidden = hidden if method & 1 else None
    return _Frame(tuple(box), bool(flags & 0x40), table, hidden, disposal, 10 * delay, coded)


def _extend(file: _File, label: bytes, blocks: list[bytes]) -> None:
    data = b"".join(block[1:] for block in blocks)
    if label == b"\xfe":
        file.comments.append((COMMENT, text_from(data)))
    elif data[:12] in (LOOP_EXTENSION + b"\1", b"ANIMEXTS1.0\1"):
        repeats = int.from_bytes(data[12:14], "little")
        file.plays = repeats and repeats + 1
    elif data.startswith(b"ICCRGBG1012"):
        file.icc = data[11:]
    elif data.startswith(b"XMP DataXMP"):
        # The packet is stored raw, followed by bytes that lead any block walker to the end.
        file.xmp = b"".join(blocks[1:]).partition(b"\x01\xff")[0]


def _decode(file: _File, height: int, width: int) -> Picture:
    frames = file.frames
    tables = list(dict.fromkeys(frame.table for frame in frames))
    starts = {table: 256 * number for number, table in enumerate(tables)}
    colours = np.zeros((256 * len(tables) + 1, 4), np.uint8)  # the last entry is `_BLANK`
    colours[:-1, 3] = 255
    for table, start in starts.items():
        colours[start : start + len(table) // 3, :3] = np.frombuffer(table, np.uint8).reshape(-1, 3)

    if frames[0].hidden is not None:
        colours[_BLANK, :3] = colours[frames[0].hidden, :3]

    blank = _BLANK
    if all(frame.hidden is None for frame in frames) and file.table in starts:
        blank = starts[file.table] + file.background
    canvas = np.full((height, width), blank, np.int16 if len(colours) < 2**15 else np.int32)
    patches = (_patch(frame, starts[frame.table], height, width) for frame in frames)
    shown = [each.copy() for each in composed(canvas, patches, blank)]
    used = np.zeros(len(colours), bool)
    for each in shown:
        used[each] = True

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
    return Picture.of(
        shown,
        palette=palette,
        delays=tuple(frame.delay for frame in frames) if len(frames) > 1 else (),
        plays=file.plays,
        metadata=Metadata(icc=file.icc, xmp=file.xmp, text=tuple(file.comments)),
    )


def _patch(frame: _Frame, start: int, height: int, width: int) -> Patch:
    left, top, across, down = frame.box
    if across * down > 4096 * len(frame.coded):
        raise ValueError("a frame is larger than its data allows")
    indices = np.zeros((0, 0), np.int32)
    if across and down:
        settings = (frame.coded[0], frame.interlaced, -1)
        image = Image.frombytes("L", (across, down), frame.coded[1:], "gif", *settings)
        indices = pillow.array_of(image)[: max(height - top, 0), : max(width - left, 0), 0]

    def blend(pixels: Array, below: Array) -> Array:
        return np.where(indices == frame.hidden, below, pixels)

    pixels = indices.astype(np.int32) + start
    return Patch(pixels, left, top, frame.disposal, None if frame.hidden is None else blend)
