"""Antialiased points.

The points that share a row filter have the window's rows filtered once, by BLAS. Each then reads
one value from each of its rows, so its cost grows with its footprint's height and not its area.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array, as_items
from resamp.core.engines.numpy.padded_pixels import batches, from_lanes, spread, to_lanes, weigh
from resamp.core.engines.numpy.products import Sliding
from resamp.core.engines.plans import READING_PHASES, FootprintPoints, Profile, RowFilter
from resamp.geometry.footprints import groups, halves

_MOST_FILTERED_VALUES = 1 << 19
_PHASE_BITS = READING_PHASES.bit_length() - 1


def sum_footprints(
    window: Array,
    points: FootprintPoints,
    filters: tuple[RowFilter, ...],
    profile: Profile,
    finite: bool,
) -> Array:
    """As `Engine.sum_footprints`."""
    pixels = to_lanes(window)
    columns = as_items(pixels).reshape(window.shape[:2]).T
    values = np.empty((len(points.x), pixels.shape[1]), window.dtype)
    waiting = [(filters[number], index) for number, index in groups(points.filter)]
    while waiting:
        row_filter, index = waiting.pop()
        some = points if len(index) == len(values) else points.at(index)
        tall = profile.radius * float(some.height.max())
        wide = (
            profile.radius * float((np.abs(some.shear) * some.height).max()) + row_filter.taps / 2
        )
        top, left = max(math.floor(some.y.min() - tall), 0), max(math.floor(some.x.min() - wide), 0)
        part = columns[
            left : math.ceil(some.x.max() + wide) + 2, top : math.ceil(some.y.max() + tall) + 1
        ]
        too_large = part.size * row_filter.density * pixels.shape[1] > _MOST_FILTERED_VALUES
        if too_large and (parts := halves(some.x, some.y, 2 * wide, 2 * tall)):
            waiting += [(row_filter, index[each]) for each in parts]
            continue
        filtered = _sliding(row_filter).apply(np.ascontiguousarray(part).view(window.dtype), finite)
        readings = filtered.reshape(len(filtered), -1, pixels.shape[1])
        moved = some._replace(x=some.x - (left + row_filter.taps // 2 - 1), y=some.y - top)
        as_items(values)[index] = as_items(
            _means(readings, row_filter.density, moved, profile, finite)
        )
    out = np.empty((len(values), window.shape[2]), window.dtype)
    from_lanes(values, out)
    return out


def _means(
    readings: Array, density: int, points: FootprintPoints, profile: Profile, finite: bool
) -> Array:
    """`readings` is (positions, rows, lanes), with `density` positions for each unit of x.

    Every point reads as many rows as the tallest. Those beyond its own footprint have no weight,
    so it does not matter that their indices may be clipped.
    """
    _, stride, lanes = readings.shape
    flat = readings.reshape(-1, lanes)
    height, shear = points.height.astype(np.float64), points.shear.astype(np.float64)
    first = np.ceil(points.y - profile.radius * height)
    count = int((points.y + profile.radius * height - first).max()) + 1
    dy, first_row = first - points.y, first.astype(np.intp)
    phase_step, entry_step = shear * (density * READING_PHASES), profile.steps / height
    first_phase = points.x * (density * READING_PHASES) + phase_step * dy
    first_entry = len(profile.values) // 2 + 0.5 + entry_step * dy
    row_weights, ramp = _spread_profile(profile, lanes), _ramp(lanes, flat.dtype)
    values = np.empty((len(first), lanes), flat.dtype)
    row = np.arange(count)[:, None]
    for part in batches(len(first), count):
        phase = _stepped(first_phase[part], phase_step[part], count)
        index = phase >> _PHASE_BITS
        index *= stride
        index += first_row[part] + row
        near, far = flat.take(index, 0, mode="clip"), flat[stride:].take(index, 0, mode="clip")
        phase &= READING_PHASES - 1
        far -= near
        weigh(far, ramp.take(phase, 0, mode="wrap"), finite)
        near += far
        weights = row_weights.take(
            _stepped(first_entry[part], entry_step[part], count), 0, mode="clip"
        )
        weigh(near, weights, finite)
        np.divide(near.sum(axis=0), weights.sum(axis=0), out=values[part])
    return values


def _stepped(start: Array, step: Array, count: int) -> Array:
    """(count, points): the whole parts of start, start + step, and so on."""
    positions = step * np.arange(count, dtype=np.float64)[:, None]
    positions += start
    return positions.astype(np.intp)


@lru_cache(maxsize=128)
def _sliding(row_filter: RowFilter) -> Sliding:
    return Sliding(row_filter.weights[:-1])


@lru_cache(maxsize=8)
def _spread_profile(profile: Profile, lanes: int) -> Array:
    return spread(profile.values, lanes)


@lru_cache(maxsize=8)
def _ramp(lanes: int, work: np.dtype[Any]) -> Array:
    """The fraction that each phase stands for."""
    return spread(np.arange(READING_PHASES, dtype=work) / READING_PHASES, lanes)
