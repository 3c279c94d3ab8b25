"""The transfer curve that a file declares, in an ICC profile or in PNG's colour chunks."""

import struct

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import SRGB, Curve, power_curve, sampled_curve
from resamp.errors import Notice
from resamp.metadata.model import Metadata

_VALUES = np.linspace(0, 1, 4096)


def _parametric(g: float, a: float, b: float, c: float, d: float) -> Curve:
    """Light is (a·x + b)^g from x = d upwards, and c·x below."""
    return Curve(
        lambda x: np.where(x < d, c * x, np.maximum(a * x + b, 0) ** g),
        lambda light: np.where(light < c * d, light / c, (light ** (1 / g) - b) / a),
    )


def _pq_to_light(value: Array) -> Array:
    root = np.minimum(value, 1) ** (32 / 2523)
    return (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305)


def _pq_from_light(light: Array) -> Array:
    power = light ** (1305 / 8192)
    root = (107 / 128 + 2413 / 128 * power) / (1 + 2392 / 128 * power)
    return np.asarray(root ** (2523 / 32))


_HLG_A, _HLG_B, _HLG_C = 0.17883277, 0.28466892, 0.55991073


def _hlg_to_light(value: Array) -> Array:
    return np.where(value <= 0.5, value**2 / 3, (np.exp((value - _HLG_C) / _HLG_A) + _HLG_B) / 12)


def _hlg_from_light(light: Array) -> Array:
    upper: Array = _HLG_A * np.log(np.maximum(12 * light, 1) - _HLG_B) + _HLG_C
    return np.where(light <= 1 / 12, np.sqrt(3 * light), upper)


PQ = Curve(_pq_to_light, _pq_from_light)
HLG = Curve(_hlg_to_light, _hlg_from_light)
_VIDEO = _parametric(1 / 0.45, 1 / 1.0992968, 0.0992968 / 1.0992968, 1 / 4.5, 0.08124286)
# By their numbers in ITU-T H.273.
_CODED = {
    **dict.fromkeys((1, 6, 14, 15), _VIDEO),
    4: power_curve(2.2),
    5: power_curve(2.8),
    8: power_curve(1.0),
    13: SRGB,
    16: PQ,
    18: HLG,
}


def curves_of(metadata: Metadata, bands: int, notice: Notice) -> tuple[Curve, ...]:
    """One curve, or one for each of three bands. PNG's order of precedence decides."""
    chunks = metadata.colour_chunks
    if metadata.icc and b"cICP" not in chunks:
        curves = profile_curves(metadata.icc)
        if len(curves) in (1, bands):
            return curves
        notice("assumed sRGB for --linear, since the colour profile has no usable curve")
    elif curve := chunk_curve(chunks):
        return (curve,)
    else:
        notice("assumed sRGB for --linear, since the file declares no known transfer curve")
    return (SRGB,)


def chunk_curve(chunks: dict[bytes, bytes]) -> Curve | None:
    """The curve that PNG's colour chunks declare, if they declare one that we know."""
    if coded := _CODED.get(int.from_bytes(chunks.get(b"cICP", b"")[1:2])):
        return coded
    if b"sRGB" in chunks:
        return SRGB
    gamma = int.from_bytes(chunks.get(b"gAMA", b"")) / 100_000
    return power_curve(1 / gamma) if 0.05 <= gamma <= 20 else None


def profile_curves(profile: bytes) -> tuple[Curve, ...]:
    """A profile's tone curves: one if they are all alike, and none if it is made of tables."""
    try:
        tags = {}
        for index in range(struct.unpack_from(">I", profile, 128)[0]):
            name, start, length = struct.unpack_from(">4sII", profile, 132 + 12 * index)
            if name.endswith(b"TRC"):
                tags[name] = profile[start : start + length]
        names = [b"kTRC"] if profile[16:20] == b"GRAY" else [b"rTRC", b"gTRC", b"bTRC"]
        stored = [tags[name] for name in names]
        return tuple(map(_tone_curve, stored[:1] if len(set(stored)) == 1 else stored))
    except (KeyError, IndexError, ValueError, ZeroDivisionError, struct.error):
        return ()


def _tone_curve(tag: bytes) -> Curve:
    if tag[:4] == b"curv":
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) > 1:
            return _tabulated(table / 65535)
        return _power(table[0] / 256 if len(table) else 1.0)
    if tag[:4] != b"para":
        raise ValueError("not a curve")
    kind = int.from_bytes(tag[8:10])
    numbers = np.frombuffer(tag, ">i4", (1, 3, 4, 5, 7)[kind], 12) / 65536
    g, a, b, c, d, e, f = [*numbers.tolist(), *[0.0] * 6][:7]
    if kind == 0:
        return _power(g)
    if kind <= 2:
        c, d, e, f = 0.0, -b / a, c, c
    with np.errstate(all="ignore"):
        upper = np.maximum(a * _VALUES + b, 0) ** g + e
    return _tabulated(np.where(d > _VALUES, c * _VALUES + f, upper))


def _power(gamma: float) -> Curve:
    if not 0.05 <= gamma <= 20:
        raise ValueError("an absurd gamma")
    return power_curve(float(gamma))


def _tabulated(lights: Array) -> Curve:
    if not np.isfinite(lights).all() or lights[-1] <= lights[0]:
        raise ValueError("not an increasing curve")
    # Most tables are sRGB's, rounded; its formula is faster, and extends beyond white.
    error = np.abs(lights - SRGB.to_light(np.linspace(0, 1, len(lights)))).max()
    if len(lights) >= 256 and error < 1e-4:
        return SRGB
    return sampled_curve(lights.clip(0, None))
