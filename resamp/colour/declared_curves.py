"""The colour that a file declares, in an ICC profile or in PNG's colour chunks.

The chunks are given by name. `cICP` starts with two numbers from ITU-T H.273, one byte each: the
primaries and the transfer curve. `gAMA` and `cHRM` count in hundred-thousandths.
"""

import struct

import numpy as np

from resamp.colour.curves import HLG, PQ, SRGB, VIDEO, Curve, is_plausible_gamma, power_curve
from resamp.colour.icc import SRGB_PRIMARIES, built_profile, tone_curves
from resamp.errors import Notice

_PRIMARIES, _CURVE = 0, 1  # places in `cICP`
_CHUNK_UNIT = 100_000
_CHROMATICITIES = struct.Struct(">8I")
_UNSPECIFIED = (0, 2)
_CODED_CURVES = {
    **dict.fromkeys((1, 6, 11, 14, 15), VIDEO),
    4: power_curve(2.2),
    5: power_curve(2.8),
    8: power_curve(1.0),
    13: SRGB,
    16: PQ,
    18: HLG,
}
_CODED_PRIMARIES = {
    1: SRGB_PRIMARIES,
    4: (0.31, 0.316, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),  # NTSC of 1953
    5: (0.3127, 0.329, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),  # PAL
    **dict.fromkeys((6, 7), (0.3127, 0.329, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)),  # SMPTE C
    9: (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),  # BT.2020
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # DCI-P3
    12: (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # Display P3
}


def curves_of(
    profile: bytes, chunks: dict[bytes, bytes], bands: int, notice: Notice
) -> tuple[Curve, ...]:
    """One curve, or one for each of three bands. PNG's order of precedence decides."""
    if profile and _code(chunks, _CURVE) not in _CODED_CURVES:
        curves = tone_curves(profile)
        if len(curves) in (1, bands):
            return curves
        notice("assumed sRGB for --linear, since the colour profile has no usable curve")
    elif curve := _chunk_curve(chunks):
        return (curve,)
    else:
        notice("assumed sRGB for --linear, since the file declares no known transfer curve")
    return (SRGB,)


def profile_of_chunks(chunks: dict[bytes, bytes], *, grey: bool) -> bytes | None:
    """A profile that says what the colour chunks say, or `None` if no profile can.

    It is empty where the chunks mean sRGB, which is what a file without a profile means.
    """
    curve = _chunk_curve(chunks) or (None if _code(chunks, _CURVE) else SRGB)
    primaries = _chunk_primaries(chunks)
    if primaries is None or curve is None or curve in (PQ, HLG):
        return None
    ramp = np.linspace(0, 1, 1024)
    near = np.abs(curve.to_light(ramp) - SRGB.to_light(ramp)).max() < 0.01
    if near and np.allclose(primaries, SRGB_PRIMARIES, atol=0.002):
        return b""
    return built_profile(curve, primaries, grey=grey) or None


def overrides_profile(chunks: dict[bytes, bytes]) -> bool:
    """Whether `cICP` states both primaries and a curve, and so counts instead of any profile."""
    return bool(_code(chunks, _PRIMARIES) and _code(chunks, _CURVE))


def _code(chunks: dict[bytes, bytes], place: int) -> int:
    """One of the numbers in `cICP`; zero if it is absent or says nothing."""
    code = int.from_bytes(chunks.get(b"cICP", b"")[place : place + 1])
    return 0 if code in _UNSPECIFIED else code


def _chunk_curve(chunks: dict[bytes, bytes]) -> Curve | None:
    """The curve that the chunks declare, if they declare one that we know."""
    if code := _code(chunks, _CURVE):
        return _CODED_CURVES.get(code)
    if b"sRGB" in chunks:
        return SRGB
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:8]) / _CHUNK_UNIT
    return power_curve(1 / gamma) if is_plausible_gamma(gamma) else None


def _chunk_primaries(chunks: dict[bytes, bytes]) -> tuple[float, ...] | None:
    """The x and y of white, red, green and blue, or `None` for a code that we do not know."""
    if code := _code(chunks, _PRIMARIES):
        return _CODED_PRIMARIES.get(code)
    if b"sRGB" not in chunks and len(chunks.get(b"cHRM", b"")) == _CHROMATICITIES.size:
        return tuple(each / _CHUNK_UNIT for each in _CHROMATICITIES.unpack(chunks[b"cHRM"]))
    return SRGB_PRIMARIES
