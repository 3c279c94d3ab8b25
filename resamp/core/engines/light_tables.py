"""Transfer curves as tables over the levels of 8-bit and 16-bit samples, a row for each curve."""

from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import Curve


@lru_cache(maxsize=16)
def light_of_levels(
    curves: tuple[Curve, ...], levels: int, white: float, work: np.dtype[Any]
) -> Array:
    """The light that each level stands for, from 0 to `white`."""
    return _table(curves, np.arange(levels) / (levels - 1), white, work)


@lru_cache(maxsize=16)
def least_light_of_levels(
    curves: tuple[Curve, ...], levels: int, white: float, work: np.dtype[Any]
) -> Array:
    """The least light that rounds to each level."""
    return _table(curves, (np.arange(levels) - 0.5).clip(0) / (levels - 1), white, work)


def _table(curves: tuple[Curve, ...], values: Array, white: float, work: np.dtype[Any]) -> Array:
    rows = {curve: curve.to_light(values) * white for curve in set(curves)}
    return np.array([rows[curve] for curve in curves], work)
