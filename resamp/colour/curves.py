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
