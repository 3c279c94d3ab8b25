"""The conic blend of Zhao, Sun and Wu.

Sample j carries the conic through itself and its two neighbours. At offset s it has the value

    P[j] + (s * slope + s**2 * bend) / (1 + s**2 + (1 - s**2) * tension)

where slope = P[j+1] - P[j-1] and bend = P[j+1] - 2 P[j] + P[j-1]. A span fades linearly from
the conic of its first sample to that of its second, which gives the paper's four weights.
"""

from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.kernels.kernel import Kernel


def slope_weight(offset: Array, tension: float) -> Array:
    """The weight of a sample's slope at `offset`; that of its bend is `offset` times this."""
    s = np.clip(offset, -1, 1)
    weight: Array = (1 - np.abs(s)) * s / (1 + s * s + (1 - s * s) * tension)
    return weight


def conic(w: float) -> Kernel:
    """The convolution kernel with the tension `w` at every sample."""
    return Kernel(2, partial(_conic, w))


def _conic(tension: float, x: Array) -> Array:
    # The sample's part in its own conic, then in that of its neighbour at 1.
    own = np.maximum(1 - x, 0) - 2 * x * slope_weight(x, tension)
    value: Array = own + (x - 2) * slope_weight(x - 1, tension)
    return value


def unevenness(rise: Array, next_rise: Array) -> Array:
    """How much the steps to and from a sample differ in size: what the threshold is set against."""
    change: Array = np.abs(next_rise)
    change -= np.abs(rise)
    return np.abs(change, out=change)
