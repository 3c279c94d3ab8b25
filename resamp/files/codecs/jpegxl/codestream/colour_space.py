"""The colour space as a codestream's header states it."""

from typing import NamedTuple, TypeAlias

from resamp.colour.primaries import SRGB_PRIMARIES
from resamp.files.codecs.common.damage import UnsupportedError
from resamp.files.codecs.jpegxl.codestream.bits import (
    ENUMERATION,
    BitReader,
    BitWriter,
    Ranges,
    require,
)

# Transfer curves have their numbers from ITU-T H.273.
BT709, UNKNOWN, LINEAR, SRGB, PQ, DCI, HLG = 1, 2, 8, 13, 16, 17, 18
GAMMA = 0  # ours, for a power that the header states

# The x and y of white, and those of red, green and blue.
D65, DCI_WHITE = SRGB_PRIMARIES[:2], (0.314, 0.351)
SRGB_COLOURS = SRGB_PRIMARIES[2:]
BT2020_COLOURS = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046)
P3_COLOURS = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)

_Named: TypeAlias = dict[int, tuple[float, ...]]
_WHITES: _Named = {1: D65, 10: (1 / 3, 1 / 3), 11: DCI_WHITE}
_COLOURS: _Named = {1: SRGB_COLOURS, 9: BT2020_COLOURS, 11: P3_COLOURS}
_CUSTOM = 2
_COORDINATE: Ranges = ((0, 19), (1 << 19, 19), (1 << 20, 20), (1 << 21, 21))
_COORDINATE_UNIT, _GAMMA_UNIT, _GAMMA_BITS = 10**6, 10**7, 24
_RGB, _GREY = 0, 1
_RELATIVE_INTENT = 1


class ColourSpace(NamedTuple):
    """With `has_profile`, only `is_grey` counts. Light is the value to the power `gamma`."""

    is_grey: bool = False
    has_profile: bool = False
    white: tuple[float, ...] = D65
    colours: tuple[float, ...] = SRGB_COLOURS
    curve: int = SRGB
    gamma: float = 1

    @staticmethod
    def read(bits: BitReader) -> "ColourSpace":
        """Read it from the header."""
        if bits.take():
            return ColourSpace()
        has_profile, model = bool(bits.take()), bits.number(ENUMERATION)
        if model not in (_RGB, _GREY):
            raise UnsupportedError("its colour space is neither grey nor RGB")
        space = ColourSpace(model == _GREY, has_profile)
        if has_profile:
            return space
        space = space._replace(white=_read_points(bits, _WHITES))
        if not space.is_grey:
            space = space._replace(colours=_read_points(bits, _COLOURS))
        if bits.take():
            require(inverse := bits.take(_GAMMA_BITS))
            space = space._replace(curve=GAMMA, gamma=_GAMMA_UNIT / inverse)
        else:
            space = space._replace(curve=bits.number(ENUMERATION))
            require(space.curve in (BT709, UNKNOWN, LINEAR, SRGB, PQ, DCI, HLG))
        bits.number(ENUMERATION)  # the rendering intent
        return space

    def write(self, bits: BitWriter) -> None:
        """Add it to a header."""
        bits.put(self == ColourSpace())
        if self == ColourSpace():
            return
        bits.put(self.has_profile)
        bits.number(_GREY if self.is_grey else _RGB, ENUMERATION)
        if self.has_profile:
            return
        _write_points(bits, self.white, _WHITES)
        if not self.is_grey:
            _write_points(bits, self.colours, _COLOURS)
        bits.put(self.curve == GAMMA)
        if self.curve == GAMMA:
            bits.put(round(_GAMMA_UNIT / self.gamma), _GAMMA_BITS)
        else:
            bits.number(self.curve, ENUMERATION)
        bits.number(_RELATIVE_INTENT, ENUMERATION)


def _read_points(bits: BitReader, named: _Named) -> tuple[float, ...]:
    if (code := bits.number(ENUMERATION)) == _CUSTOM:
        return tuple(bits.signed(_COORDINATE) / _COORDINATE_UNIT for _ in named[1])
    require(code in named)
    return named[code]


def _write_points(bits: BitWriter, points: tuple[float, ...], named: _Named) -> None:
    code = next((code for code, known in named.items() if known == points), _CUSTOM)
    bits.number(code, ENUMERATION)
    for coordinate in points if code == _CUSTOM else ():
        bits.signed(round(coordinate * _COORDINATE_UNIT), _COORDINATE)
