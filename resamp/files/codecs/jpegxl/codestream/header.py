"""The header of a whole image, which stands before its frames."""

from typing import NamedTuple

from resamp.files.codecs.common.limits import require_at_most
from resamp.files.codecs.jpegxl.codestream.bits import (
    ENUMERATION,
    HALF_BITS,
    BitReader,
    BitWriter,
    Field,
    Ranges,
    require,
)
from resamp.files.codecs.jpegxl.codestream.colour_space import ColourSpace
from resamp.files.codecs.jpegxl.codestream.profile import read_profile, write_profile

START = b"\xff\x0a"
ALPHA, DEPTH_MAP, SPOT_COLOUR, SELECTION, BLACK, SENSOR, THERMAL = range(7)  # kinds of channel
UNNAMED = 16
USUAL_NITS = 255.0

_MOST_EXTRA_CHANNELS = 256  # as in the standard's highest level
_MAIN_LEVEL_SIDE, _MAIN_LEVEL_PIXELS = 1 << 18, 1 << 28
_SIDE: Ranges = ((1, 9), (1, 13), (1, 18), (1, 30))
_PREVIEW_SIDE: Ranges = ((1, 6), (65, 8), (321, 10), (1345, 12))
_PREVIEW_EIGHTHS: Ranges = ((16, 0), (32, 0), (1, 5), (33, 9))
_SHAPES = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))  # width to height
_TICKS: Ranges = ((100, 0), (1000, 0), (1, 10), (1, 30))
_SECONDS: Ranges = ((1, 0), (1001, 0), (1, 8), (1, 10))
_PLAYS: Ranges = ((0, 0), (0, 3), (0, 16), (0, 32))
_INTEGER_BITS: Ranges = ((8, 0), (10, 0), (12, 0), (1, 6))
_FLOAT_BITS: Ranges = ((32, 0), (16, 0), (24, 0), (1, 6))
_CHANNEL_COUNT: Ranges = ((0, 0), (1, 0), (2, 4), (1, 12))
_SHIFT: Ranges = ((0, 0), (3, 0), (4, 0), (1, 3))
_SENSOR_CHANNEL: Ranges = ((1, 0), (0, 2), (3, 4), (19, 8))
_XYB_NUMBERS, _UPSAMPLING_WEIGHTS = 16, (15, 55, 210)


class Depth(NamedTuple):
    """Floats have `exponent` bits among their `bits`."""

    bits: int = 8
    exponent: int = 0

    @staticmethod
    def read(bits: BitReader) -> "Depth":
        """Read it from the header."""
        if bits.take():
            return Depth(bits.number(_FLOAT_BITS), bits.take(4) + 1)
        return Depth(bits.number(_INTEGER_BITS))

    def write(self, bits: BitWriter) -> None:
        """Add it to a header."""
        bits.put(self.exponent > 0)
        bits.number(self.bits, _FLOAT_BITS if self.exponent else _INTEGER_BITS)
        if self.exponent:
            bits.put(self.exponent - 1, 4)


HALF, SINGLE = Depth(16, 5), Depth(32, 8)


class Channel(NamedTuple):
    """One beside the colours. It is stored with its sides halved `shift` times."""

    kind: int = ALPHA
    depth: Depth = Depth()
    shift: int = 0
    is_premultiplied: bool = False
    details: Field = (0, 0)  # a spot colour's ink, or the place in a sensor's pattern

    @staticmethod
    def read(bits: BitReader) -> "Channel":
        """Read it from the header."""
        if bits.take():
            return Channel()
        kind, depth, shift = bits.number(ENUMERATION), Depth.read(bits), bits.number(_SHIFT)
        bits.skip_name()
        is_premultiplied = kind == ALPHA and bool(bits.take())
        start = bits.position
        if kind == SPOT_COLOUR:
            bits.skip(4 * HALF_BITS)
        elif kind == SENSOR:
            bits.number(_SENSOR_CHANNEL)
        return Channel(kind, depth, shift, is_premultiplied, bits.since(start))

    def write(self, bits: BitWriter) -> None:
        """Add it to a header."""
        bits.put(False)
        bits.number(self.kind, ENUMERATION)
        self.depth.write(bits)
        bits.number(self.shift, _SHIFT)
        bits.put(0, 2)  # It has no name.
        if self.kind == ALPHA:
            bits.put(self.is_premultiplied)
        bits.put(*self.details)


class Animation(NamedTuple):
    """Its clock makes so many `ticks` in so many `seconds`. Zero `plays` are for ever."""

    ticks: int
    seconds: int
    plays: int
    has_timecodes: bool = False


class Header(NamedTuple):
    """The size is as stored. `preview` is the size of a small frame that precedes the others."""

    height: int
    width: int
    orientation: int = 1
    preview: tuple[int, int] | None = None
    display_size: tuple[int, int] | None = None
    animation: Animation | None = None
    depth: Depth = Depth()
    fits_16_bits: bool = True  # a promise about the decoder's working values
    channels: tuple[Channel, ...] = ()
    # Lossy files hold XYB, a fixed function of light. Their colour space and depth only say what
    # the decoder should make of it.
    is_xyb: bool = True
    space: ColourSpace = ColourSpace()
    nits: float = USUAL_NITS  # the brightness of the largest value
    transforms: Field = (1, 1)  # any constants of its own for XYB and for upsampling
    profile: bytes = b""

    @staticmethod
    def read(bits: BitReader) -> "Header":
        """Read from the start of a codestream to its first frame."""
        require(bits.take(16).to_bytes(2, "little") == START)
        header = Header(*_size(bits))
        if not bits.take():  # Throughout, one bit says whether all that follows is as usual.
            header = _with_description(header, bits)
        start = bits.position
        if not bits.take():
            if header.is_xyb and not bits.take():
                bits.skip(_XYB_NUMBERS * HALF_BITS)
            bits.skip(HALF_BITS * sum(count * bits.take() for count in _UPSAMPLING_WEIGHTS))
        header = header._replace(transforms=bits.since(start))
        if header.space.has_profile:
            header = header._replace(profile=read_profile(bits))
        bits.align()
        return header

    def to_bytes(self) -> bytes:
        """The header of the same image upright as it is stored, and without a preview."""
        bits = BitWriter()
        bits.put(int.from_bytes(START, "little"), 16)
        bits.put(False)  # The sides are not given in eighths.
        bits.number(self.height, _SIDE)
        bits.put(0, 3)  # Nor is the shape one of the usual ones.
        bits.number(self.width, _SIDE)
        bits.put(False)
        has_rare_fields = self.animation is not None or self.nits != USUAL_NITS
        bits.put(has_rare_fields)
        if has_rare_fields:
            bits.put(0, 5)  # There is no turn, display size or preview.
            bits.put(self.animation is not None)
        if self.animation:
            for value, ranges in zip(self.animation, (_TICKS, _SECONDS, _PLAYS), strict=False):
                bits.number(value, ranges)
            bits.put(self.animation.has_timecodes)
        self.depth.write(bits)
        bits.put(self.fits_16_bits)
        bits.number(len(self.channels), _CHANNEL_COUNT)
        for channel in self.channels:
            channel.write(bits)
        bits.put(self.is_xyb)
        self.space.write(bits)
        if has_rare_fields:
            bits.put(False)
            bits.half(self.nits)
            bits.put(0, 2 * HALF_BITS + 1)  # There are no hints for tone mapping.
        bits.put(0, 2)  # There are no extensions.
        bits.put(*self.transforms)
        if self.space.has_profile:
            write_profile(bits, self.profile)
        return bits.to_bytes()

    @property
    def is_of_main_size(self) -> bool:
        """Whether its size is within the standard's main level, which all decoders support."""
        sides = self.height, self.width
        return max(sides) <= _MAIN_LEVEL_SIDE and self.height * self.width <= _MAIN_LEVEL_PIXELS

    def first(self, kind: int) -> Channel | None:
        """The first channel of a kind."""
        return next((each for each in self.channels if each.kind == kind), None)


def _with_description(header: Header, bits: BitReader) -> Header:
    if has_rare_fields := bits.take():
        header = header._replace(
            orientation=bits.take(3) + 1,
            display_size=_size(bits) if bits.take() else None,
            preview=_size(bits, is_preview=True) if bits.take() else None,
            animation=_animation(bits) if bits.take() else None,
        )
    header = header._replace(depth=Depth.read(bits), fits_16_bits=bool(bits.take()))
    count = bits.number(_CHANNEL_COUNT)
    require_at_most(count, _MOST_EXTRA_CHANNELS, "channels beside its colours")
    header = header._replace(
        channels=tuple(Channel.read(bits) for _ in range(count)),
        is_xyb=bool(bits.take()),
        space=ColourSpace.read(bits),
    )
    if has_rare_fields and not bits.take():
        header = header._replace(nits=bits.half())
        require(0 < header.nits < float("inf"))
        bits.skip(2 * HALF_BITS + 1)
    bits.skip_extensions()
    return header


def _animation(bits: BitReader) -> Animation:
    ticks, seconds, plays = map(bits.number, (_TICKS, _SECONDS, _PLAYS))
    return Animation(ticks, seconds, plays, bool(bits.take()))


def _size(bits: BitReader, is_preview: bool = False) -> tuple[int, int]:
    in_eighths = bits.take()

    def side() -> int:
        if in_eighths:
            return 8 * (bits.number(_PREVIEW_EIGHTHS) if is_preview else bits.take(5) + 1)
        return bits.number(_PREVIEW_SIDE if is_preview else _SIDE)

    height = side()
    if not (shape := bits.take(3)):
        return height, side()
    across, down = _SHAPES[shape - 1]
    require(height * across // down <= 1 << 30)
    return height, height * across // down
