"""How far apart colours look.

A colour is a point: its red, green and blue as they show over middle grey, and then its alpha. So
the colour of a faint pixel counts for little. An error is the squared distance between two points.
Coordinates are whole numbers, whose products are exact in single precision, so that the nearest
entry is the same with any matrix library and on any processor.
"""

import numpy as np

from resamp.arrays import Array
from resamp.files.palettes.packing import LEAST_OPAQUE_NUMBER, OPAQUE, packed, unpacked
from resamp.threads import serial_blas

_GREY = 128
_FORBIDDEN = 1 << 20  # more than any error
_POINTS_AT_ONCE = 512  # Their distances to every entry then stay in the cache.


def points_of(numbers: Array) -> Array:
    """Packed colours as (count, 4) points."""
    points = unpacked(numbers).astype(np.float32)
    if (numbers < LEAST_OPAQUE_NUMBER).any():
        points[:, :3] = np.rint((points[:, :3] - _GREY) * points[:, 3:] / OPAQUE) + _GREY
    return points


def colours_at(points: Array) -> Array:
    """The packed colours that lie closest to these points, which need not be whole."""
    alpha = points[:, 3:]
    colour = (points[:, :3] - _GREY) * OPAQUE / np.maximum(alpha, 1) + _GREY
    return packed(np.rint(np.hstack([colour, alpha])).clip(0, OPAQUE))


def errors_between(first: Array, second: Array) -> Array:
    """The error between points, pair by pair."""
    difference = first - second
    return np.asarray(np.einsum("...c,...c->...", difference, difference))


def nearest(points: Array, entries: Array) -> Array:
    """The index of each point's nearest entry. An opaque point takes an opaque one if it can."""
    # |p - e|² is |p|² - 2 p·e + |e|², and the first term is the same for every entry.
    left = np.ones((len(points), 6), np.float32)
    left[:, :4], left[:, 4] = points, points[:, 3] == OPAQUE
    penalties = _FORBIDDEN * (entries[:, 3] < OPAQUE)
    right = np.vstack([-2 * entries.T, penalties, (entries**2).sum(axis=1)]).astype(np.float32)
    indices = np.empty(len(points), np.intp)
    with serial_blas:
        for start in range(0, len(points), _POINTS_AT_ONCE):
            part = slice(start, start + _POINTS_AT_ONCE)
            (left[part] @ right).argmin(axis=1, out=indices[part])
    return indices
