"""Values at scattered points, where a warp shrinks.

A footprint's rows are all the same one-dimensional filter, slid sideways. So the window's rows
are filtered once, by BLAS, at close positions; each point then reads one value from each of its
rows. That makes the cost of a point grow with its footprint's height, not with its area.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.core.anti_ringing import limit_points
from resamp.core.edges import bring_near
from resamp.core.engines.choice import Engine
from resamp.core.engines.numpy_loops import FRACTION_BITS, PHASES, PROFILE_BITS
from resamp.core.engines.padded_pixels import as_items, lane_count, spread, to_lanes
from resamp.core.resize.products import Sliding
from resamp.core.source import Source
from resamp.core.warp.pyramid import Copy, Reductions
from resamp.core.warp.tiles import halves
from resamp.geometry.footprints import MOST_SLANT, Footprints
from resamp.kernels.kernel import Kernel

_WIDTHS_PER_OCTAVE = 16
_PREFILTER_TOLERANCE = 1e-3
_FEW_POINTS = 4096
_PROFILE_STEPS = 4096
_WINDOW_SAMPLES = 1 << 20
_WIDEST, _TALLEST = 16, 4 * MOST_SLANT


class Antialiaser:
    """Reads one source through footprints of any size."""

    def __init__(self, source: Source, kernel: Kernel, anti_ring: bool, engine: Engine) -> None:
        self.kernel = _plain(kernel)
        self._source, self._anti_ring, self._engine = source, anti_ring, engine
        self._reductions = Reductions(source, anti_ring or _profile(self.kernel).min() >= 0)
        self._lanes = lane_count(source.pixels.channels)
        # Straight lines between this many readings of a filter's width stand for the filtered row.
        self._readings = 10 if source.pixels.result.itemsize == 1 else 32
        work = source.pixels.work
        self._profile = spread(_profile(self.kernel).astype(work), self._lanes)
        self._ramp = spread(np.arange(PHASES, dtype=work) / PHASES, self._lanes)

    def __call__(self, x: Array, y: Array, prints: Footprints) -> Array:
        """(points, lanes) working values."""
        if max(prints.width.max(), prints.height.max()) < 4:
            return self._on_copy(Copy(self._source), x, y, prints)
        # Reduce until the footprint is two to four samples across, where the copy's own filter
        # passes all that the kernel lets through.
        chord = prints.height / np.sqrt(1 + (prints.shear * prints.height / prints.width) ** 2)
        down, across = (
            (np.frexp(size)[1] - 2).clip(0, (full - 1).bit_length())
            for size, full in zip((chord, prints.width), self._source.shape, strict=True)
        )
        out = np.empty((len(x), self._lanes), self._source.pixels.work)
        for level, index in _groups(down * 64 + across):
            copy = self._reductions.halved(*divmod(level, 64))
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
        groups = list(_groups((np.log2(width) * classes + 0.5).astype(np.int16)))
        if len(groups) == 1:
            uniform = np.ptp(width) < 1e-3
            shared = round(float(width[0]), 5) if uniform else 2 ** (groups[0][0] / classes)
            return self._filter(copy, shared, x, y, height, shear)
        out = np.empty((len(x), self._lanes), copy.pixels.work)
        for step, index in groups:
            some = (values[index] for values in (x, y, height, shear))
            as_items(out)[index] = as_items(self._filter(copy, 2 ** (step / classes), *some))
        return out

    def _filter(
        self, copy: Source, width: float, x: Array, y: Array, height: Array, shear: Array
    ) -> Array:
        radius, pixels = self.kernel.radius, copy.pixels
        row_filter, density = _row_filter(self.kernel, width, self._readings, pixels.work)
        reach = radius * height
        tall, wide = float(reach.max()), float((np.abs(shear) * reach).max()) + 1
        if y.min() < -copy.shape[0] - tall or y.max() > 2 * copy.shape[0] + tall:
            y = bring_near(y, copy.shape[0], copy.edge, tall)
        if x.min() < -copy.shape[1] - wide or x.max() > 2 * copy.shape[1] + wide:
            x = bring_near(x, copy.shape[1], copy.edge, wide + row_filter.taps)
        first = np.ceil(y - reach)
        count = int((y + reach - first).max()) + 1
        top, bottom = int(first.min()), int(first.max()) + count
        left, right = math.floor(x.min() - wide), math.ceil(x.max() + wide) + 1
        if (bottom - top) * (right - left) * density * self._lanes > _WINDOW_SAMPLES and (
            parts := halves(x, y, 2 * wide + row_filter.taps, count)
        ):
            out = np.empty((len(x), self._lanes), pixels.work)
            for part in parts:
                some = (values[part] for values in (x, y, height, shear))
                as_items(out)[part] = as_items(self._filter(copy, width, *some))
            return out

        margin = row_filter.taps // 2
        window = to_lanes(copy.window(top, bottom, left - margin + 1, right + margin))
        columns = np.ascontiguousarray(as_items(window).reshape(bottom - top, -1).T)
        filtered = row_filter.apply(columns.view(pixels.work), pixels.finite)
        dy = (first - y).astype(height.dtype)
        x_unit, v_unit = density << FRACTION_BITS, 1 << PROFILE_BITS
        v_step = _PROFILE_STEPS * v_unit / height
        # The narrower integers are twice as quick, and nearly always hold the positions.
        ends = (right - left + 2 * wide) * x_unit, (count + radius) * _PROFILE_STEPS * v_unit
        whole = np.int32 if max(ends) < 1 << 31 else np.int64
        values = self._engine.sum_rows(
            filtered.reshape(-1, self._lanes),
            bottom - top,
            (first - top).astype(whole),
            ((x - (left - 1e-6) + shear * dy) * x_unit).astype(whole),
            (shear * x_unit).astype(whole),
            (dy * v_step + (len(self._profile) // 2 + 0.5) * v_unit).astype(whole),
            v_step.astype(whole),
            count,
            self._profile,
            self._ramp,
            pixels.finite,
        )
        if self._anti_ring:
            limit_points(values[:, : pixels.channels], copy, x, y, width, height, shear)
        return values


def _groups(keys: Array) -> Iterator[tuple[int, Array | slice]]:
    """Each distinct key, with the positions that have it."""
    low, high = int(keys.min()), int(keys.max())
    if low == high:
        yield low, slice(None)
        return
    for key in range(low, high + 1) if high - low < 4 else np.flatnonzero(np.bincount(keys)):
        if len(index := np.flatnonzero(keys == key)):
            yield int(key), index


@lru_cache(maxsize=8)
def _plain(kernel: Kernel) -> Kernel:
    """One object for each kernel, so that the tables below are found again in their caches."""
    return kernel.cardinal(_PREFILTER_TOLERANCE)


@lru_cache(maxsize=8)
def _profile(kernel: Kernel) -> Array:
    """The kernel at fine steps, centred in the table, with a zero at each end."""
    reach = math.ceil(kernel.radius * _PROFILE_STEPS) + 1
    half = kernel(np.arange(reach + 1) / _PROFILE_STEPS)
    return np.concatenate([half[:0:-1], half])


@lru_cache(maxsize=128)
def _row_filter(
    kernel: Kernel, width: float, readings: int, work: np.dtype[Any]
) -> tuple[Sliding, int]:
    """The kernel stretched to `width`, and how many readings it gives for each sample."""
    density = math.ceil(readings / width)
    margin = math.floor(kernel.radius * width) + 1
    offsets = np.arange(density)[:, None] / density - np.arange(1 - margin, margin + 1)
    return Sliding(kernel.weights_at(offsets / width), work), density
