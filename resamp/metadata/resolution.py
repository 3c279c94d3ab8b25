"""What becomes of pixels per unit of length, across and down, when the pixels move."""

import math
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from resamp.geometry.movement import Movement
from resamp.metadata.parts import STALE, Part

Pair: TypeAlias = tuple[float, float]

METRES_PER_INCH = 0.0254

LOST_RESOLUTION = Part("the resolution (DPI)").lost(STALE)
LOST_ASPECT = Part("the pixel aspect ratio").lost(STALE)

_SQUARE = 0.005  # how far two resolutions may differ through rounding
_SLIGHT_TURN = math.tan(math.radians(5)) + 1e-9  # as in straightening a scan
_SKEW = 0.02  # the cosine of an angle that still passes for a right one
_LARGEST_TERM = 10_000


def printed(resolution: Pair, movement: Movement) -> Pair | None:
    """A resolution for printing, which follows a change of shape but not one of size.

    Oblong pixels that are turned far or warped lie on a skewed grid, which no resolution states.
    """
    if _is_square(resolution) and not (movement.keeps_axes or movement.exchanges_axes):
        return resolution
    if (level := _levelled(resolution, movement)) is None:
        return None
    (across, down), scales = level
    if movement.scales_evenly:
        return across, down
    # The part of the zoom that both axes share is an even one.
    shared = sorted([*scales, 1.0])[1]
    return _tidy(across * scales[0] / shared), _tidy(down * scales[1] / shared)


def measured(resolution: Pair, movement: Movement) -> Pair | None:
    """A resolution on the sensor, which follows every change of scale."""
    if movement.matrix is None:
        return None
    # Each row is the change of one output coordinate for a unit of length each way on the sensor.
    first, second = movement.matrix[:, :2] * resolution
    across, down = math.hypot(*first), math.hypot(*second)
    skewed = abs(first @ second) > _SKEW * across * down
    return None if skewed else (_tidy(across), _tidy(down))


def whole_numbers(pair: Pair) -> tuple[int, int]:
    """Two whole numbers in the same ratio."""
    if all(each == round(each) for each in pair) and max(pair) < 2**31:
        return round(pair[0]), round(pair[1])
    ratio = Fraction(min(pair) / max(pair)).limit_denominator(_LARGEST_TERM)
    small, large = (ratio or Fraction(1, _LARGEST_TERM)).as_integer_ratio()
    return (small, large) if pair[0] < pair[1] else (large, small)


def _levelled(resolution: Pair, movement: Movement) -> tuple[Pair, Pair] | None:
    """The old resolution and the scale along the new axes, if those lie near the old ones."""
    if movement.matrix is None:
        return None
    (a, b), (c, d) = np.abs(movement.matrix[:, :2]).tolist()
    scales = math.hypot(a, b), math.hypot(c, d)
    if b <= a * _SLIGHT_TURN and c <= d * _SLIGHT_TURN:
        return resolution, scales
    if a <= b * _SLIGHT_TURN and d <= c * _SLIGHT_TURN:
        return (resolution[1], resolution[0]), scales
    return None


def _is_square(resolution: Pair) -> bool:
    return math.isclose(*resolution, rel_tol=_SQUARE)


def _tidy(value: float) -> float:
    """The value without the noise of floating point, so that a whole number stays one."""
    return float(f"{value:.12g}")
