"""The colour that a file declares, in an ICC profile or in PNG's colour chunks.

The chunks are given by name. `cICP` starts with two numbers from ITU-T H.273, one byte each: the
primaries and the transfer curve. `gAMA` and `cHRM` count in hundred-thousandths.
"""

import struct

import numpy as np

from resamp.colour.curves import (
    EARLY_VIDEO,
    HDR_CURVES,
    SRGB,
    VIDEO,
    Curve,
    is_plausible_gamma,
    power_curve,
)
from resamp.colour.icc import built_profile, hdr_codes, tone_curves
from resamp.colour.primaries import SRGB_PRIMARIES
from resamp.errors import Notice

UNITS_IN_A_NIT = 10_000  # in `cLLI` and `mDCV`

_PRIMARIES, _CURVE = 0, 1  # places in `cICP`
_CHUNK_UNIT = 100_000
_CHROMATICITIES = struct.Struct(">8I")
_UNSPECIFIED = (0, 2)
# Where the brightest pixel's level is in `cLLI`, and the display's in `mDCV`.
_PEAKS = ((b"cLLI", slice(0, 4)), (b"mDCV", slice(16, 20)))
_CODED_CURVES = {
    **dict.fromkeys((1, 6, 11, 12, 14, 15), VIDEO),
    4: power_curve(2.2),
    5: power_curve(2.8),
    7: EARLY_VIDEO,
    8: power_curve(1.0),
    13: SRGB,
    **HDR_CURVES,
}
_CODED_PRIMARIES = {
    1: SRGB_PRIMARIES,
    4: (0.31, 0.316, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),  # NTSC of 1953
    5: (0.3127, 0.329, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),  # PAL
    **dict.fromkeys((6, 7), (0.3127, 0.329, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)),  # SMPTE C
    8: (0.31, 0.316, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),  # film
    9: (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),  # BT.2020
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # DCI-P3
    12: (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # Display P3
    22: (0.3127, 0.329, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),  # EBU Tech 3213
}


def curves_of(
    profile: bytes, chunks: dict[bytes, bytes], bands: int, notice: Notice
) -> tuple[Curve, ...]:
    """One curve, or one for each of three bands. PNG's order of precedence decides."""
    if profile and _code(chunks, _CURVE) not in _CODED_CURVES:
        codes = hdr_codes(profile)
        curves = (HDR_CURVES[codes[_CURVE]],) if codes else tone_curves(profile)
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
    declared = curve_and_primaries(chunks)
    if declared is None or declares_hdr(chunks):
        return None
    return b"" if means_srgb(*declared) else built_profile(*declared, grey=grey) or None


def curve_and_primaries(chunks: dict[bytes, bytes]) -> tuple[Curve, tuple[float, ...]] | None:
    """What the chunks declare, with sRGB's for what they do not; `None` for an unknown code."""
    curve = _chunk_curve(chunks) or (None if _code(chunks, _CURVE) else SRGB)
    primaries = _chunk_primaries(chunks)
    return None if curve is None or primaries is None else (curve, primaries)


def means_srgb(curve: Curve, primaries: tuple[float, ...]) -> bool:
    """Whether they are near enough to sRGB's. Many programs write a gamma of 2.2 to say sRGB."""
    ramp = np.linspace(0, 1, 1024)
    near = np.abs(curve.to_light(ramp) - SRGB.to_light(ramp)).max() < 0.01
    return bool(near and np.allclose(primaries, SRGB_PRIMARIES, atol=0.002))


def declares_hdr(chunks: dict[bytes, bytes]) -> bool:
    """Whether `cICP` says PQ or HLG."""
    return _code(chunks, _CURVE) in HDR_CURVES


def stated_peak(chunks: dict[bytes, bytes]) -> float | None:
    """The nits of the brightest pixel, or else of the mastering display, if either is stated."""
    levels = (int.from_bytes(chunks.get(name, b"")[place]) for name, place in _PEAKS)
    return next((level / UNITS_IN_A_NIT for level in levels if level >= UNITS_IN_A_NIT), None)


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
