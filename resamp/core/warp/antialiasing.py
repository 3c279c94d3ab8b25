"""Values at scattered points, where a warp shrinks.

A footprint's rows are all the same one-dimensional filter, slid sideways. Points of nearly the
same width share one table of that filter.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array, as_items
from resamp.choices import Edge
from resamp.core.anti_ringing import limit_points
from resamp.core.edges import bring_near
from resamp.core.engines.plans import FootprintPoints, Profile, RowFilter
from resamp.core.source import Source
from resamp.core.warp.pyramid import Copy, Reductions
from resamp.geometry.footprints import MOST_SLANT, Footprints, groups, halves
from resamp.kernels.kernel import Kernel

_WIDTHS_PER_OCTAVE = 16
_PREFILTER_TOLERANCE = 1e-3
_FEW_POINTS = 4096
_PROFILE_STEPS = 4096
_WINDOW_PIXELS = 1 << 18
_LARGEST_DIRECT = 4  # samples across; a larger footprint reads a reduced copy
_WIDEST, _TALLEST = 16, 4 * MOST_SLANT
_MOST_HALVINGS = 64


class Antialiaser:
    """Reads one source through footprints of any size."""

    def __init__(self, source: Source, kernel: Kernel, anti_ring: bool) -> None:
        self._source, self._kernel, self._anti_ring = source, _plain(kernel), anti_ring
        self._profile = _profile(self._kernel, source.pixels.work)
        self._reductions = Reductions(source, anti_ring or self._profile.values.min() >= 0)
        # Straight lines between this many readings of a filter's width stand for the filtered row.
        self._readings = 10 if source.pixels.result.itemsize == 1 else 32

    def __call__(self, x: Array, y: Array, prints: Footprints) -> Array:
        """(points, channels) working values."""
        if max(prints.width.max(), prints.height.max()) < _LARGEST_DIRECT:
            return self._on_copy(Copy(self._source), x, y, prints)
        # Reduce until the footprint is two to four samples across, where the copy's own filter
        # passes all that the kernel lets through.
        chord = prints.height / np.sqrt(1 + (prints.shear * prints.height / prints.width) ** 2)
        down, across = (
            (np.frexp(size)[1] - 2).clip(0, (full - 1).bit_length())
            for size, full in zip((chord, prints.width), self._source.shape, strict=True)
        )
        out = np.empty((len(x), self._source.pixels.channels), self._source.pixels.work)
        for level, index in groups(down * _MOST_HALVINGS + across):
            copy = self._reductions.halved(*divmod(level, _MOST_HALVINGS))
            values = self._on_copy(copy, x[index], y[index], prints.at(index))
            as_items(out)[index] = as_items(values)
        return out

    def _on_copy(self, reduced: Copy, x: Array, y: Array, prints: Footprints) -> Array:
        width, height, shear, _ = prints
        # Points share a row filter if their widths are within 2%, which leaves no visible step.
        classes = _WIDTHS_PER_OCTAVE
        copy, down, across, margin = reduced
        if copy is not self._source or 1 in copy.shape:
            x, y = (x + 0.5) * across + (margin - 0.5), (y + 0.5) * down + (margin - 0.5)
            # Only on a copy of one sample can a footprint still be large.
            width, height = (width * across).clip(1, _WIDEST), (height * down).clip(1, _TALLEST)
            slant = MOST_SLANT * width / height
            shear = (shear * (across / down)).clip(-slant, slant)
            # Near a horizon the scale changes by far more than that from one pixel to the next.
            if len(x) < _FEW_POINTS and np.ptp(width) > 1:
                classes //= 4
        steps = (np.log2(width) * classes + 0.5).astype(np.int64)
        least, most = int(steps.min()), int(steps.max())
        steps -= least
        widths = [2 ** (step / classes) for step in range(least, most + 1)]
        if (
            least == most and np.ptp(width) < 1e-3
        ):  # as in an affine warp, whose width is then exact
            widths = [round(float(width[0]), 5)]
        return self._sum(copy, widths, FootprintPoints(x, y, height, shear, steps))

    def _sum(self, copy: Source, widths: list[float], points: FootprintPoints) -> Array:
        x, y, height, shear, _ = points
        radius, pixels = self._kernel.radius, copy.pixels
        filters = tuple(
            _row_filter(self._kernel, width, self._readings, pixels.work) for width in widths
        )
        tall = radius * float(height.max()) + 1
        wide = radius * float((np.abs(shear) * height).max()) + filters[-1].taps / 2 + 1
        y, top, bottom = _near_the_image(y, tall, copy.shape[0], copy.edge)
        x, left, right = _near_the_image(x, wide, copy.shape[1], copy.edge)
        too_large = (bottom - top) * (right - left) > _WINDOW_PIXELS
        if too_large and (parts := halves(x, y, 2 * wide, 2 * tall)):
            out = np.empty((len(x), pixels.channels), pixels.work)
            for part in parts:
                as_items(out)[part] = as_items(
                    self._sum(copy, widths, points._replace(x=x, y=y).at(part))
                )
            return out
        window = copy.tile(range(top, bottom), range(left, right))
        within = points._replace(x=x - left, y=y - top)
        values = copy.engine.sum_footprints(window, within, filters, self._profile)
        if self._anti_ring:
            limit_points(values, copy, x, y, np.take(widths, points.filter), height, shear)
        return values


def _near_the_image(position: Array, reach: float, size: int, edge: Edge) -> tuple[Array, int, int]:
    """Equivalent positions that are not far outside, and the samples within `reach` of them."""
    low, high = float(position.min()), float(position.max())
    if low < -size - reach or high > 2 * size + reach:
        position = bring_near(position, size, edge, reach)
        low, high = float(position.min()), float(position.max())
    return position, math.floor(low - reach), math.ceil(high + reach) + 2


@lru_cache(maxsize=8)
def _plain(kernel: Kernel) -> Kernel:
    """One object for each kernel, so that the tables below are found again in their caches."""
    return kernel.cardinal(_PREFILTER_TOLERANCE)


@lru_cache(maxsize=8)
def _profile(kernel: Kernel, work: np.dtype[Any]) -> Profile:
    """The kernel at fine steps, with zeros at each end."""
    reach = math.ceil(kernel.radius * _PROFILE_STEPS) + 1
    half = kernel(np.arange(reach + 1) / _PROFILE_STEPS)
    return Profile(np.concatenate([half[:0:-1], half]).astype(work), kernel.radius, _PROFILE_STEPS)


@lru_cache(maxsize=128)
def _row_filter(kernel: Kernel, width: float, readings: int, work: np.dtype[Any]) -> RowFilter:
    """The kernel stretched to `width`, with at least so many readings across that width."""
    density = math.ceil(readings / width)
    margin = math.floor(kernel.radius * width) + 1
    offsets = np.arange(density + 1)[:, None] / density - np.arange(1 - margin, margin + 1)
    return RowFilter(kernel.weights_at(offsets / width).astype(work))
