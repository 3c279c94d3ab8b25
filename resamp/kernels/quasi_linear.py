"""The curves by which Tan's quasi-linear interpolation bends a fraction."""

import numpy as np

from resamp.arrays import Array

_STEEPEST = 4


def bent(t: Array, r: Array, arc: bool) -> Array:
    """The cubic or the arc from (0, 0) to (1, 1) that starts with slope r and ends with 1/r."""
    if arc:
        q = t * (2 * r - (r - 1) * t)
        value: Array = q / (1 + np.sqrt(1 + (r - 1) * q))
    else:
        value = t * t * (3 - 2 * t) + t * (1 - t) ** 2 * r + t * t * (t - 1) / r
    return value


def starting_slope(near: Array, far: Array) -> Array:
    """r, from the gradients at a cell's two ends. It is 1 where they tell nothing."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        r: Array = np.sqrt(near / far)
    r[np.isnan(r)] = 1
    return r.clip(1 / _STEEPEST, _STEEPEST, out=r)
