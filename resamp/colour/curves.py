"""Transfer curves: how stored values relate to light. Both sides run from 0 to 1."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array


class Curve(NamedTuple):
    """An increasing curve and its inverse. Both are only given values of zero or more."""

    to_light: Callable[[Array], Array]
    from_light: Callable[[Array], Array]


def _srgb_to_light(value: Array) -> Array:
    return np.where(value <= 0.04045, value / 12.92, ((value + 0.055) / 1.055) ** 2.4)


def _srgb_from_light(light: Array) -> Array:
    return np.where(light <= 0.04045 / 12.92, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


SRGB = Curve(_srgb_to_light, _srgb_from_light)


def is_plausible_gamma(gamma: float) -> bool:
    """Whether a gamma that a file states is near enough to 1 to be believed."""
    return 0.05 <= gamma <= 20


def power_curve(gamma: float) -> Curve:
    """Light is the value to the power `gamma`."""
    return Curve(lambda value: value**gamma, lambda light: light ** (1 / gamma))


def sampled_curve(lights: Array) -> Curve:
    """Straight lines through `lights`, the light at evenly spaced values."""
    values = np.linspace(0, 1, len(lights))
    # A slight slope keeps runs of equal entries invertible, so flat greys come back unchanged.
    rising = np.maximum.accumulate(lights) * (1 - 1e-6) + 1e-6 * values
    return Curve(
        lambda value: np.interp(value, values, rising),
        lambda light: np.interp(light, rising, values),
    )


# The perceptual quantiser of SMPTE ST 2084, with the standard's names for its constants.
_PQ_M1, _PQ_M2 = 1305 / 8192, 2523 / 32
_PQ_C1, _PQ_C2, _PQ_C3 = 107 / 128, 2413 / 128, 2392 / 128


def _pq_to_light(value: Array) -> Array:
    root = np.minimum(value, 1) ** (1 / _PQ_M2)
    return np.asarray((np.maximum(root - _PQ_C1, 0) / (_PQ_C2 - _PQ_C3 * root)) ** (1 / _PQ_M1))


def _pq_from_light(light: Array) -> Array:
    power = light**_PQ_M1
    return np.asarray(((_PQ_C1 + _PQ_C2 * power) / (1 + _PQ_C3 * power)) ** _PQ_M2)


PQ = Curve(_pq_to_light, _pq_from_light)

# Hybrid log-gamma, from ITU-R BT.2100.
_HLG_A, _HLG_B, _HLG_C = 0.17883277, 0.28466892, 0.55991073


def _hlg_to_light(value: Array) -> Array:
    return np.where(value <= 0.5, value**2 / 3, (np.exp((value - _HLG_C) / _HLG_A) + _HLG_B) / 12)


def _hlg_from_light(light: Array) -> Array:
    upper: Array = _HLG_A * np.log(np.maximum(12 * light, 1) - _HLG_B) + _HLG_C
    return np.where(light <= 1 / 12, np.sqrt(3 * light), upper)


HLG = Curve(_hlg_to_light, _hlg_from_light)

HDR_CURVES = {16: PQ, 18: HLG}  # by their numbers in ITU-T H.273
# What the largest value means in nits: always for PQ, and on BT.2100's reference display for HLG.
PQ_NITS, HLG_NITS = 10_000.0, 1000.0


def _power_with_toe(g: float, a: float, b: float, c: float, d: float) -> Curve:
    """Light is (a·x + b)^g from x = d upwards, and c·x below."""
    return Curve(
        lambda x: np.where(x < d, c * x, np.maximum(a * x + b, 0) ** g),
        lambda light: np.where(light < c * d, light / c, (light ** (1 / g) - b) / a),
    )


# The camera curve that ITU-R BT.601, BT.709 and BT.2020 share.
VIDEO = _power_with_toe(1 / 0.45, 1 / 1.0992968, 0.0992968 / 1.0992968, 1 / 4.5, 0.08124286)
# Its forerunner, from SMPTE ST 240.
EARLY_VIDEO = _power_with_toe(1 / 0.45, 1 / 1.1115, 0.1115 / 1.1115, 1 / 4, 0.0913)
