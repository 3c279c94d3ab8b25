"""Pixels padded to a size that NumPy moves quickly.

NumPy gathers items of 4, 8, 16 or 32 bytes three times faster than others. So a pixel of three
channels travels with a spare fourth, whose value means nothing. A padded pixel's slots are "lanes".
"""

import math

import numpy as np

from resamp.arrays import Array, as_items

_BATCH_VALUES = 1 << 16


def to_lanes(values: Array) -> Array:
    """(..., channels) to (pixels, lanes)."""
    flat = np.ascontiguousarray(values).reshape(-1, values.shape[-1])
    if flat.shape[1] != 3:
        return flat
    out = np.empty((len(flat), 4), flat.dtype)
    items = as_items(out)
    # Each pixel is copied together with the first channel of the next.
    items[:-1] = np.ndarray(len(flat) - 1, items.dtype, flat, 0, 3 * flat.itemsize)
    out[-1, :3], out[-1, 3] = flat[-1], 0
    return out


def from_lanes(values: Array, out: Array) -> None:
    """Copy (pixels, lanes) into (..., channels)."""
    grid = values.reshape(*out.shape[:-1], -1)
    if grid.shape == out.shape:
        out[...] = grid
        return
    for channel in range(out.shape[-1]):
        out[..., channel] = grid[..., channel]


def weigh(values: Array, weights: Array, finite: bool) -> None:
    """Multiply in place, where a zero weight ignores even a NaN or an infinity."""
    values *= weights
    if not finite:
        np.copyto(values, 0, where=weights == 0)


def batches(points: int, taps: int) -> list[slice]:
    """Runs of few enough points to stay in the cache, and enough to keep threads from queueing."""
    count = min(points, math.ceil(points * taps / _BATCH_VALUES))
    size = math.ceil(points / count)
    return [slice(start, start + size) for start in range(0, points, size)]


def spread(weights: Array, lanes: int) -> Array:
    """(..., n) to (..., n, lanes), so that multiplying pixels by them is one flat loop."""
    if lanes > 4:
        return weights[..., None]
    out = np.empty((*weights.shape, lanes), weights.dtype)
    for lane in range(lanes):
        out[..., lane] = weights
    return out
