"""The point sampler's inner loops, in NumPy. `numba_loops` has the same ones, with the same sums.

`pixels` is a flat window, (pixels, lanes), whose lines are `stride` pixels apart. Positions are
fixed-point numbers, with FRACTION_BITS after the point.
"""

from typing import TypeAlias

import numpy as np

from resamp.arrays import Array, store
from resamp.core.engines.padded_pixels import from_lanes, spread, to_lanes

FRACTION_BITS = 20
PHASE_BITS = 10
PHASES = 1 << PHASE_BITS
PROFILE_BITS = 8
"""The bits after the point of a position in a profile."""

Lattice: TypeAlias = tuple[Array, Array]
"""A coordinate of a grid of points: that in row j and column i is `first[j] + second[i]`."""

_BATCH_VALUES = 1 << 16


def sum_taps(
    pixels: Array, stride: int, first: Array, across: Array, down: Array, finite: bool
) -> Array:
    """For each point, the square of taps that starts at pixel `first`, weighted and summed.

    The weights `across` and `down` are (taps, points).
    """
    lanes = pixels.shape[1]
    out = np.empty((len(first), lanes), pixels.dtype)
    for part in _batches(len(first), len(across)):
        weights = spread(across[:, part], lanes), spread(down[:, part], lanes)
        _square(pixels, stride, first[part], *weights, finite, out[part])
    return out


def sum_phases(
    pixels: Array, stride: int, x: Lattice, y: Lattice, across: Array, down: Array
) -> Array:
    """As `sum_taps`, with the squares starting at (x, y), and weights by the phase of each.

    The tables `across` and `down` are (taps, PHASES, lanes).
    """
    small = max(stride, len(pixels) // stride) < 1 << (30 - FRACTION_BITS)
    # The terms may wrap round in 32 bits; their sums lie in the window, and so come out right.
    whole = np.int32 if small else np.int64
    column, row = (
        (outer.astype(whole)[:, None] + inner.astype(whole, copy=False)).ravel()
        for outer, inner in (x, y)
    )
    first = row >> FRACTION_BITS
    first *= stride
    first += column >> FRACTION_BITS
    for phase in (column, row):
        phase >>= FRACTION_BITS - PHASE_BITS
        phase &= PHASES - 1
    out = np.empty((len(first), pixels.shape[1]), pixels.dtype)
    for part in _batches(len(first), len(across)):
        weights = across.take(column[part], 1, mode="wrap"), down.take(row[part], 1, mode="wrap")
        _square(pixels, stride, first[part], *weights, True, out[part])
    return out


def draw(window: Array, x: Lattice, y: Lattice, across: Array, down: Array, out: Array) -> None:
    """`sum_phases` from stored bytes to stored bytes, both (rows, columns, channels)."""
    pixels = to_lanes(np.ascontiguousarray(window)).astype(across.dtype)
    from_lanes(sum_phases(pixels, window.shape[1], x, y, across, down), out, store)


def _batches(count: int, taps: int) -> list[slice]:
    """Few enough points to stay in the cache, and enough to keep threads from queueing."""
    size = -(-count // min(count, -(-count * taps // _BATCH_VALUES)))
    return [slice(start, start + size) for start in range(0, count, size)]


def _square(
    pixels: Array, stride: int, first: Array, across: Array, down: Array, finite: bool, out: Array
) -> None:
    index = first.astype(np.intp, copy=False) + np.arange(len(across))[:, None]
    columns, line = np.empty((2, *index.shape, pixels.shape[1]), pixels.dtype)
    for j, weight in enumerate(down):
        target = line if j else columns
        pixels[j * stride :].take(index, 0, target, "wrap")
        _weigh(target, weight, finite)
        if j:
            columns += line
    _weigh(columns, across, finite)
    np.add.reduce(columns, axis=0, out=out)


def sum_rows(
    pixels: Array,
    stride: int,
    first: Array,
    x: Array,
    x_step: Array,
    v: Array,
    v_step: Array,
    count: int,
    profile: Array,
    ramp: Array,
    finite: bool,
) -> Array:
    """For each point, the weighted mean of one value from each of `count` rows.

    Here the window's lines are columns: row j of column i is pixel `i * stride + first + j`. The
    value is read between two columns, at `x + j * x_step`, and its weight is that of `profile`
    at `v + j * v_step`. `ramp` holds the fraction of each phase. Both tables are (n, lanes).
    A value that lies outside the window has zero weight.
    """
    out = np.empty((len(first), pixels.shape[1]), pixels.dtype)
    j = np.arange(count, dtype=x.dtype)[:, None]
    for part in _batches(len(first), count):
        position = x_step[part] * j
        position += x[part]
        index = position >> FRACTION_BITS
        index *= stride
        index += first[part]
        index = (index + j).astype(np.intp, copy=False)
        near, far = pixels.take(index, 0, mode="clip"), pixels[stride:].take(index, 0, mode="clip")
        position >>= FRACTION_BITS - PHASE_BITS
        position &= PHASES - 1
        far -= near
        _weigh(far, ramp.take(position, 0, mode="wrap"), finite)
        near += far
        np.multiply(v_step[part], j, out=position)
        position += v[part]
        position >>= PROFILE_BITS
        weights = profile.take(position, 0, mode="clip")
        _weigh(near, weights, finite)
        np.divide(near.sum(axis=0), weights.sum(axis=0), out=out[part])
    return out


def _weigh(values: Array, weights: Array, finite: bool) -> None:
    values *= weights
    if not finite:
        np.copyto(values, 0, where=weights == 0)
