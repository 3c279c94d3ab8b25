"""Pixels padded to a size that NumPy moves quickly.

NumPy gathers items of 4, 8, 16 or 32 bytes three times faster than others. So a pixel of three
channels travels with a spare fourth, whose value means nothing. A padded pixel's slots are "lanes".
"""

from collections.abc import Callable

import numpy as np

from resamp.arrays import Array


def lane_count(channels: int) -> int:
    """The lanes that carry this many channels."""
    return 4 if channels == 3 else channels


def as_items(values: Array) -> Array:
    """A view of contiguous (..., lanes) in which each pixel is one item."""
    return values.view(f"V{values.itemsize * values.shape[-1]}")[..., 0]


def to_lanes(values: Array) -> Array:
    """Contiguous (..., channels) to (pixels, lanes)."""
    flat = values.reshape(-1, values.shape[-1])
    if flat.shape[1] != 3:
        return flat
    out = np.empty((len(flat), 4), flat.dtype)
    items = as_items(out)
    # Each pixel is copied together with the first channel of the next.
    items[:-1] = np.ndarray(len(flat) - 1, items.dtype, flat, 0, 3 * flat.itemsize)
    out[-1, :3], out[-1, 3] = flat[-1], 0
    return out


def from_lanes(values: Array, out: Array, finish: Callable[[Array, Array], None]) -> None:
    """(pixels, lanes) into (rows, columns, channels); `finish` turns values into samples."""
    grid = values.reshape(*out.shape[:2], -1)
    if grid.shape == out.shape:
        finish(grid, out)
        return
    packed = np.empty(grid.shape, out.dtype)
    finish(grid, packed)
    for channel in range(out.shape[2]):
        out[..., channel] = packed[..., channel]


def spread(weights: Array, lanes: int) -> Array:
    """(..., n) to (..., n, lanes), so that multiplying pixels by them is one flat loop."""
    if lanes > 4:
        return weights[..., None]
    out = np.empty((*weights.shape, lanes), weights.dtype)
    for lane in range(lanes):
        out[..., lane] = weights
    return out
