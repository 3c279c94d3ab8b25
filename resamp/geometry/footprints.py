"""The patch of source that an output pixel stands for, where a warp shrinks."""

from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.geometry.sizes import Shape
from resamp.geometry.transforms import SPARSE, Jacobian

SLIGHT_SHRINK = 1.001
"""Up to here nothing counts as shrinking: it covers the noise of a rotation stored as a map."""

MOST_SLANT = 8
"""A footprint leans sideways by at most this many of its widths, which bounds its cost."""


class Footprints(NamedTuple):
    """Offset (dx, dy) has the weight h((dx - shear * dy) / width) * h(dy / height).

    These parallelograms have the same second moments as U max(S, 1) U', for a Jacobian U S V'.
    Their rows lie along source rows, so each row is an ordinary one-dimensional filter.
    `shrink` is the largest singular value.
    """

    width: Array
    height: Array
    shear: Array
    shrink: Array

    def at(self, index: Array | slice) -> "Footprints":
        """Those at these positions."""
        return Footprints(*(values[index] for values in self))


def footprints(jacobian: Jacobian, shape: Shape) -> Footprints | None:
    """Flat arrays for a tile of this shape, or None if nothing in it shrinks.

    The Jacobian is one for all, one for each pixel, or one for each square of SPARSE pixels.
    """
    # Single precision is ample here, and quicker. The bound keeps fourth powers within its range.
    a, b, c, d = (np.atleast_2d(slope).astype(np.float32).clip(-1e9, 1e9) for slope in jacobian)
    xx, xy, yy = a * a + b * b, a * c + b * d, c * c + d * d
    gap = np.sqrt((xx - yy) ** 2 + 4 * xy * xy)
    major = (xx + yy + gap) / 2
    if not (major > SLIGHT_SHRINK**2).any():
        return None
    minor = (a * d - b * c) ** 2 / major
    # fmax passes over NaN, so a pixel with no neighbours to measure by is plainly interpolated.
    major, minor = np.fmax(major, 1), np.fmax(minor, 1)
    # Raising the eigenvalues to 1 mixes the matrix with the identity.
    kept = np.fmin((major - minor) / gap, 1)
    tall = np.fmax(minor + kept * (gap + yy - xx) / 2, 1)
    height, shear = np.sqrt(tall), kept * xy / tall
    shear[np.isnan(shear)] = 0
    width = np.maximum(np.sqrt(major / tall * minor), np.abs(shear) * height / MOST_SLANT)
    fields = np.maximum(width, 1), height, shear, np.sqrt(major)
    return Footprints(*(_for_each_pixel(values, shape) for values in fields))


def _for_each_pixel(values: Array, shape: Shape) -> Array:
    if values.size == 1:
        return np.broadcast_to(values[0], shape[0] * shape[1])
    if values.shape != shape:
        values = values.repeat(SPARSE, axis=1)[:, : shape[1]].repeat(SPARSE, axis=0)[: shape[0]]
    return values.ravel()


def halves(x: Array, y: Array, across: float, down: float) -> list[Array]:
    """Split points that each read this far across and down, if that makes their windows smaller."""
    spreads = np.ptp(x) / across, np.ptp(y) / down
    if max(spreads) < 2:
        return []
    position = x if spreads[0] > spreads[1] else y
    before = position < (position.min() + position.max()) / 2
    return [np.flatnonzero(before), np.flatnonzero(~before)]


def groups(keys: Array) -> list[tuple[int, Array]]:
    """Each distinct one of some small whole numbers, with the positions that have it."""
    return [(int(key), np.flatnonzero(keys == key)) for key in np.flatnonzero(np.bincount(keys))]
