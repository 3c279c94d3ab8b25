"""What a JPEG's headers say about how its pixels are coded."""

import math
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from resamp.files.codecs.common.damage import DamageError, UnsupportedError
from resamp.files.codecs.jpeg.segments import (
    ADOBE,
    DENSITY,
    FRAME_HEADER,
    FRAME_MARKERS,
    QUANTISATION_TABLES,
    RESTART_INTERVAL,
    SCAN,
    Segment,
)
from resamp.image.picture import Model
from resamp.metadata.quantisation import BLOCK, Component, Quantisation

BASELINE, PROGRESSIVE = 0xC0, 0xC2
LAST_COEFFICIENT = BLOCK * BLOCK - 1
ADOBE_TRANSFORM_AT = 6  # after a version and two words of flags; zero there means no transform
RESTART = re.compile(rb"\xff[\xd0-\xd7]")

# A frame's marker is made of these bits.
_PROCESS, _PROGRESSIVE, _LOSSLESS, _HIERARCHICAL, _ARITHMETIC = 3, 2, 3, 4, 8
_MOST_BLOCKS = 4  # each way, in one coded unit
# A table is stored along its diagonals, going up and down in turn.
_ZIGZAG = sorted(
    ((y, x) for y in range(BLOCK) for x in range(BLOCK)),
    key=lambda at: (sum(at), at[1 - sum(at) % 2]),
)


class Channel(NamedTuple):
    """Its number, its blocks each way in one coded unit, and the number of its table."""

    number: int
    across: int
    down: int
    table: int


class Frame(NamedTuple):
    """The frame header."""

    marker: int
    bits: int
    height: int
    width: int
    channels: tuple[Channel, ...]

    @staticmethod
    def among(segments: list[Segment]) -> "Frame":
        """Find and check the header."""
        marker, data, _ = next((s for s in segments if s.marker in FRAME_MARKERS), (0, b"", b""))
        if len(data) < FRAME_HEADER.size:
            raise DamageError("it has no frame header")
        bits, height, width, count = FRAME_HEADER.unpack_from(data)
        if count not in tuple(Model):
            raise DamageError(f"it has {count} channels")
        if marker & _HIERARCHICAL:
            raise UnsupportedError("it is hierarchical")
        fields = data[FRAME_HEADER.size :].ljust(3 * count, b"\0")[: 3 * count]
        channels = tuple(
            Channel(number, blocks // 16, blocks % 16, table)
            for number, blocks, table in struct.iter_unpack("3B", fields)
        )
        if not all(1 <= n <= _MOST_BLOCKS for each in channels for n in (each.across, each.down)):
            raise DamageError("its frame header is invalid")
        frame = Frame(marker, bits, height, width, channels)
        if bits not in (range(2, 17) if frame.lossless else (8, 12)):
            raise DamageError(f"it has {bits}-bit samples")
        return frame

    def segment(self) -> Segment:
        """The header as it is stored."""
        head = FRAME_HEADER.pack(self.bits, self.height, self.width, len(self.channels))
        fields = (bytes([n, across * 16 + down, table]) for n, across, down, table in self.channels)
        return Segment(self.marker, head + b"".join(fields))

    @property
    def progressive(self) -> bool:
        """Whether each scan refines the whole picture."""
        return self.marker & _PROCESS == _PROGRESSIVE

    @property
    def lossless(self) -> bool:
        """Whether samples are predicted one by one, and not transformed in blocks."""
        return self.marker & _PROCESS == _LOSSLESS

    @property
    def arithmetic(self) -> bool:
        """Whether it has arithmetic codes in place of Huffman's."""
        return bool(self.marker & _ARITHMETIC)

    @property
    def ordinary(self) -> bool:
        """Whether it has blocks of 8-bit samples, which can be decoded at a reduced size."""
        return self.bits == 8 and not self.lossless


def has_luma_and_chroma(frame: Frame, segments: list[Segment]) -> bool:
    """Whether colour is coded as YCbCr or YCCK, by the rules that decoders follow."""
    model = len(frame.channels)
    if model == Model.GREY or (model == Model.RGB and DENSITY.found(segments)):
        return True
    for data in ADOBE.found(segments):
        if len(data) > ADOBE_TRANSFORM_AT:
            return data[ADOBE_TRANSFORM_AT] != 0
    numbers = bytes(each.number for each in frame.channels)
    return model == Model.RGB and numbers != b"RGB" and not frame.lossless


def quantisation_of(frame: Frame, segments: list[Segment]) -> Quantisation | None:
    """The tables and subsampling of an ordinary frame."""
    if not frame.ordinary:
        return None
    # A table's number may be given a new meaning between scans.
    tables: dict[int, tuple[int, ...]] = {}
    used: dict[Channel, tuple[int, ...]] = {}
    for marker, data, _ in segments:
        if marker == QUANTISATION_TABLES:
            tables.update(_tables(data))
        elif marker == SCAN:
            for channel in _scanned(frame, data):
                used.setdefault(channel, tables.get(channel.table, ()))
    if not all(used.get(each) for each in frame.channels):
        return None
    # Only the ratios between the channels' numbers of blocks matter.
    across = math.gcd(*(each.across for each in frame.channels))
    down = math.gcd(*(each.down for each in frame.channels))
    components = (Component(c.across // across, c.down // down, used[c]) for c in frame.channels)
    return Quantisation(tuple(components), has_luma_and_chroma(frame, segments))


def has_every_scan(frame: Frame, segments: list[Segment]) -> bool:
    """Whether the scans' headers promise the last bit of every coefficient of every channel."""
    owed = {each: set(range(LAST_COEFFICIENT + 1)) for each in frame.channels}
    for marker, data, _ in segments:
        if marker == SCAN:
            first, last, bits = (
                data[-3:].rjust(3) if frame.progressive else (0, LAST_COEFFICIENT, 0)
            )
            if bits % 16 == 0:  # the lowest bit that the scan holds
                for channel in _scanned(frame, data):
                    owed[channel] -= set(range(first, last + 1))
    return not any(owed.values())


def has_every_restart(frame: Frame, segments: list[Segment]) -> bool:
    """Whether each scan has as many restart markers as its size calls for."""
    interval = 0
    for marker, data, coded in segments:
        if marker == RESTART_INTERVAL:
            interval = int.from_bytes(data[:2])
        elif marker == SCAN and interval:
            intervals = len(RESTART.findall(coded)) + 1
            if intervals * interval < _coded_units(frame, _scanned(frame, data)):
                return False
    return True


def _coded_units(frame: Frame, scanned: list[Channel]) -> int:
    side = 1 if frame.lossless else BLOCK
    # In a scan of one channel, each block is a unit.
    across, down = (scanned[0].across, scanned[0].down) if len(scanned) == 1 else (1, 1)
    columns = frame.width * across / (side * max(each.across for each in frame.channels))
    rows = frame.height * down / (side * max(each.down for each in frame.channels))
    return math.ceil(columns) * math.ceil(rows)


def _scanned(frame: Frame, header: bytes) -> list[Channel]:
    """The channels in a scan. Its header has a count, two bytes for each, and three more."""
    return [each for each in frame.channels if each.number in header[1:-3:2]]


def _tables(data: bytes) -> Iterator[tuple[int, tuple[int, ...]]]:
    at = 0
    while at < len(data):
        wide, number = divmod(data[at], 16)
        layout = struct.Struct(">64H" if wide else "64B")
        if at + 1 + layout.size > len(data):
            return
        steps = layout.unpack_from(data, at + 1)
        yield number, tuple(step for _, step in sorted(zip(_ZIGZAG, steps, strict=True)))
        at += 1 + layout.size
