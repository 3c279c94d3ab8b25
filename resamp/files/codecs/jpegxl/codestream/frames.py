"""Walking a codestream's frames by their headers, for their number, sizes and timing."""

from collections.abc import Iterator
from dataclasses import dataclass

from resamp.files.codecs.jpegxl.codestream.bits import (
    HALF_BITS,
    BitReader,
    BitWriter,
    Ranges,
    require,
)
from resamp.files.codecs.jpegxl.codestream.entropy import Numbers
from resamp.files.codecs.jpegxl.codestream.header import Header

_REGULAR, _COARSE, _REFERENCE = 0, 1, 2  # kinds of frame; the fourth is drawn like the first
_USES_COARSE_FRAME = 32  # a flag
_REPLACE, _BLEND, _WEIGHTED_ADD, _MULTIPLY = 0, 2, 3, 4
_BLENDING: Ranges = ((0, 0), (1, 0), (2, 0), (3, 2))
_ALPHA_CHANNEL: Ranges = ((0, 0), (1, 0), (2, 0), (3, 3))
_PASSES: Ranges = ((1, 0), (2, 0), (3, 0), (4, 3))
_STAGES: Ranges = ((0, 0), (1, 0), (2, 0), (3, 1))
_LAST_PASS: Ranges = ((0, 0), (1, 0), (2, 0), (0, 3))
_PLACE: Ranges = ((0, 8), (256, 11), (2304, 14), (18688, 30))
_TICKS: Ranges = ((0, 0), (1, 0), (0, 8), (0, 32))
_SECTION_BYTES: Ranges = ((0, 10), (1024, 14), (17408, 22), (4211712, 30))
_LEAST_SECTION_BITS = 12
_ORDER_CONTEXTS = 8
_SMALLEST_GROUP, _COARSENESS = 128, 8


@dataclass
class Frame:
    """One coded frame, which may be only a layer or a source of patches. Places count bits."""

    start: int
    height: int
    width: int
    is_drawn: bool = True
    is_last: bool = True
    is_exact: bool = False  # It codes the samples themselves, and no transform of them.
    ticks: int = 0
    ticks_at: int = 0
    # The table of sections states the length of each part of the coded pixels.
    padding_at: int = 0
    table_at: int = 0
    end: int = 0
    reduction: int = 1
    group_side: int = 2 * _SMALLEST_GROUP
    passes: int = 1

    @property
    def is_shown(self) -> bool:
        """Whether it completes a picture, as against being a layer under the next."""
        return self.is_drawn and (self.is_last or self.ticks > 0)

    @property
    def sections(self) -> int:
        """How many entries its table has."""
        fine, coarse = (
            -(-self.height // side) * -(-self.width // side)
            for side in (self.reduction * self.group_side * each for each in (1, _COARSENESS))
        )
        return 1 if fine * self.passes == 1 else 2 + coarse + fine * self.passes


def frames_of(bits: BitReader, header: Header) -> Iterator[Frame]:
    """Each frame after the header, but for any preview."""
    if header.preview:
        _frame(bits, header, header.preview)
    while not (frame := _frame(bits, header, (header.height, header.width))).is_last:
        yield frame
    yield frame


def retimed(data: bytes, frame: Frame, ticks: int) -> bytes:
    """The bytes of an animation's frame, with a duration of one tick or more in place of such."""
    old, new = BitReader(data, frame.start), BitWriter()
    new.put(old.take(frame.ticks_at - frame.start), frame.ticks_at - frame.start)
    old.number(_TICKS)
    new.number(ticks, _TICKS)
    rest = frame.padding_at - old.position
    new.put(old.take(rest), rest)
    return new.to_bytes() + data[frame.table_at // 8 : frame.end // 8]


def _frame(bits: BitReader, header: Header, size: tuple[int, int]) -> Frame:
    frame = Frame(bits.position, *size)
    if not bits.take():
        _read_fields(bits, header, frame)
    count = frame.sections
    BitReader(bits.data, bits.position).skip(count * _LEAST_SECTION_BITS)  # Is there room for all?
    if bits.take():
        _skip_order(bits, count)
    frame.padding_at = bits.position
    frame.table_at = 8 * bits.align()
    length = sum(bits.number(_SECTION_BYTES) for _ in range(count))
    bits.align()
    bits.skip(8 * length)
    frame.end = bits.position
    return frame


def _read_fields(bits: BitReader, header: Header, frame: Frame) -> None:
    kind, is_modular, flags = bits.take(2), bool(bits.take()), bits.long()
    is_ycbcr = not header.is_xyb and bits.take()
    if not flags & _USES_COARSE_FRAME:
        bits.skip(6 if is_ycbcr else 0)  # the subsampling
        frame.reduction = 1 << bits.take(2)
        bits.skip(2 * len(header.channels))  # their own reductions
    frame.is_exact = is_modular and not (header.is_xyb or is_ycbcr) and frame.reduction == 1
    if is_modular:
        frame.group_side = _SMALLEST_GROUP << bits.take(2)
    elif header.is_xyb:
        bits.skip(6)  # scales of quantisation
    if kind != _REFERENCE:
        frame.passes = _passes(bits)
    frame.is_drawn = frame.is_last = kind not in (_COARSE, _REFERENCE)
    if kind == _COARSE:
        frame.reduction *= _COARSENESS ** (bits.take(2) + 1)
    else:
        _read_composition(bits, header, frame)
    bits.skip_name()
    if not bits.take():
        _skip_filters(bits, is_modular)
    bits.skip_extensions()


def _passes(bits: BitReader) -> int:
    if (count := bits.number(_PASSES)) > 1:
        stages = bits.number(_STAGES)
        bits.skip(2 * (count - 1) + 2 * stages)
        for _ in range(stages):
            bits.number(_LAST_PASS)
    return count


def _read_composition(bits: BitReader, header: Header, frame: Frame) -> None:
    """Where the frame lies, how it is drawn, how long it stays, and whether it is kept."""
    is_partial = False
    if bits.take():
        left, top = (bits.signed(_PLACE), bits.signed(_PLACE)) if frame.is_drawn else (0, 0)
        frame.width, frame.height = bits.number(_PLACE), bits.number(_PLACE)
        require(frame.width and frame.height)
        reaches = left + frame.width >= header.width and top + frame.height >= header.height
        is_partial = left > 0 or top > 0 or not reaches
    replaces_all = False
    if frame.is_drawn:
        modes = [_blending(bits, header, is_partial) for _ in range(1 + len(header.channels))]
        replaces_all = modes[0] == _REPLACE and not is_partial
        if header.animation:
            frame.ticks_at, frame.ticks = bits.position, bits.number(_TICKS)
            bits.skip(32 * header.animation.has_timecodes)
        frame.is_last = bool(bits.take())
    if not frame.is_last:
        is_kept = bits.take(2) > 0 or frame.ticks == 0
        if not frame.is_drawn or (replaces_all and is_kept):
            bits.skip(1)  # whether it is kept before its colours are converted


def _blending(bits: BitReader, header: Header, is_partial: bool) -> int:
    mode = bits.number(_BLENDING)
    uses_alpha = bool(header.channels) and mode in (_BLEND, _WEIGHTED_ADD)
    if uses_alpha:
        bits.number(_ALPHA_CHANNEL)
    if uses_alpha or mode == _MULTIPLY:
        bits.skip(1)  # whether to clamp
    if mode != _REPLACE or is_partial:
        bits.skip(2)  # which kept frame lies below
    return mode


def _skip_filters(bits: BitReader, is_modular: bool) -> None:
    """Pass over the smoothing filters. A bit before each set of weights says if it is there."""
    if bits.take():
        bits.skip(6 * HALF_BITS * bits.take())
    if bits.take(2):
        for count in (5, 3) if is_modular else (8, 5, 4):
            bits.skip(count * HALF_BITS * bits.take())
        bits.skip(HALF_BITS * is_modular)
    bits.skip_extensions()


def _skip_order(bits: BitReader, count: int) -> None:
    """Pass over the order of the sections. Each number's context is the size of the one before."""
    numbers = Numbers(bits, _ORDER_CONTEXTS)

    def after(number: int) -> int:
        return numbers.read(min(number.bit_length(), _ORDER_CONTEXTS - 1))

    listed, last = after(count), 0
    require(listed <= count)
    for _ in range(listed):
        last = after(last)
    numbers.finish()
