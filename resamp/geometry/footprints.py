"""The patch of source that an output pixel stands for, where a warp shrinks."""

from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.geometry.transforms import Jacobian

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


def footprints(jacobian: Jacobian, count: int) -> Footprints | None:
    """Flat arrays for `count` pixels, or None if none of them shrinks."""
    a, b, c, d = (np.ravel(slope) for slope in jacobian)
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
    width = np.fmax(np.sqrt(major * minor / tall), np.abs(shear) * height / MOST_SLANT)
    fields = [width, height, shear, np.sqrt(major)]
    if not np.isfinite(sum(fields)).all():
        fields = [np.nan_to_num(values, posinf=1e30, neginf=-1e30) for values in fields]
    return Footprints(*(np.broadcast_to(values, (count,)) for values in fields))
