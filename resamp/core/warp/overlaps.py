"""The `area` kernel under an affine transform, where each footprint is the same parallelogram.

By Green's theorem, the area that it shares with a sample's square is a sum over its four sides:
the integral, down the part of the side that is level with the square, of how far into the square
the side lies.
"""

import math

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import bring_near
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.core.warp.tiles import tiled
from resamp.geometry.footprints import SLIGHT_SHRINK, halves
from resamp.geometry.transforms import Placement
from resamp.image.raster import Raster

_CORNERS = np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]]) / 2  # of an output pixel: x, then y
_LONGEST_SIDE = 32  # samples. Each output costs the square of it, even where it shows background.
_WINDOW_PIXELS = 1 << 18
_TAPS_AT_ONCE = 1 << 13
_NOISE = 1e-13  # A smaller overlap is the rounding of a true zero, and would spread a NaN.


def has_one_footprint(placement: Placement, sampling: Sampling) -> bool:
    """Whether all pixels have the same footprint, which is wanted and is small enough to sum."""
    if (matrix := placement.affine_to_source) is None:
        return False
    longest_side = float(np.hypot(*matrix[:2, :2]).max())
    return longest_side <= (_LONGEST_SIDE if sampling.antialias else SLIGHT_SHRINK)


def overlap_raster(image: Array, placement: Placement, sampling: Sampling) -> Raster:
    """Resample through a placed transform that `has_one_footprint`."""
    source, matrix = Source.of(image, sampling), placement.affine_to_source
    assert matrix is not None
    read = _Overlaps(source, matrix[:2, :2])

    def fill(x: Array, y: Array, out: Array) -> None:
        x, y = (at.ravel() for at in np.broadcast_arrays(*placement.to_source(x, y)))
        source.engine.finish(read(x, y).reshape(out.shape), out)

    return tiled(image, sampling, placement.shape, fill)


class _Overlaps:
    """Reads a source through the footprint that `to_source`, a 2x2 matrix, gives a pixel."""

    def __init__(self, source: Source, to_source: Array) -> None:
        self._source, self._corners = source, to_source @ _CORNERS
        self._wide, self._tall = (float(side) for side in np.abs(self._corners).max(axis=1))
        self._columns, self._rows = (math.ceil(2 * side) + 1 for side in (self._wide, self._tall))

    def __call__(self, x: Array, y: Array) -> Array:
        """(points, channels) working values."""
        (height, width), edge = self._source.shape, self._source.edge
        x, y = bring_near(x, width, edge, self._wide), bring_near(y, height, edge, self._tall)
        area = (np.ptp(x) + self._columns) * (np.ptp(y) + self._rows)
        if area > _WINDOW_PIXELS and (parts := halves(x, y, self._columns, self._rows)):
            values = np.empty((len(x), self._source.pixels.channels), self._source.pixels.work)
            for part in parts:
                values[part] = self(x[part], y[part])
            return values
        top, left = (np.floor(at + 0.5).astype(np.intp) for at in (y - self._tall, x - self._wide))
        bottom, right = int(top.max()) + self._rows, int(left.max()) + self._columns
        window = self._source.window(int(top.min()), bottom, int(left.min()), right)
        # From here on, a position counts from the corner of the first square that it may touch.
        points = np.stack([x + 0.5 - left, y + 0.5 - top])
        firsts = np.stack([left - left.min(), top - top.min()])
        count = max(1, _TAPS_AT_ONCE // self._columns)
        runs = (np.s_[:, start : start + count] for start in range(0, len(x), count))
        return np.concatenate([self._means(window, firsts[run], points[run]) for run in runs])

    def _means(self, window: Array, firsts: Array, points: Array) -> Array:
        columns = np.arange(self._columns)[:, None]
        total, area = np.zeros((points.shape[1], window.shape[2])), np.zeros(points.shape[1])
        for row in range(self._rows):
            weights = _shared_area(self._corners, points[0] - columns, points[1] - row)
            samples = window[firsts[1] + row, firsts[0] + columns]
            samples[weights == 0] = 0
            total += np.einsum("kp,kpc->pc", weights, samples)
            area += weights.sum(axis=0)
        means: Array = (total / area[:, None]).astype(window.dtype)
        return means


def _shared_area(corners: Array, x: Array, y: Array) -> Array:
    """The area that the square from (0, 0) to (1, 1) shares with the polygon moved to (x, y)."""
    total = np.zeros(x.shape)
    for (x0, y0), (x1, y1) in zip(corners.T, np.roll(corners.T, -1, axis=0), strict=True):
        if y0 != y1:
            start, stop = (y + y0).clip(0, 1), (y + y1).clip(0, 1)
            # How far along the side it enters and leaves the square's row.
            along = [((at - y - y0) / (y1 - y0)).clip(0, 1) for at in (start, stop)]
            total += (stop - start) * _mean_depth(*(x + (x0 + (x1 - x0) * t) for t in along))
    total = np.abs(total)
    total[total < _NOISE * min(1, abs(np.linalg.det(corners[:, :2])))] = 0
    return total


def _mean_depth(a: Array, b: Array) -> Array:
    """The mean of x clipped to between 0 and 1, as x runs from a to b."""
    low, high = np.minimum(a, b), np.maximum(a, b)
    start, stop = low.clip(0, 1), high.clip(0, 1)
    integral = (stop - start) * (start + stop) / 2 + (high - np.maximum(low, 1)).clip(0)
    means: Array = np.divide(integral, high - low, out=start, where=high > low)
    return means
