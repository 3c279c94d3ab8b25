"""The point sampler's inner loops, in NumPy. `compiled` has the same two, with the same sums.

`pixels` is a flat window, (pixels, lanes). Every index is inside it or has zero weight.
"""

import numpy as np

from resamp.arrays import Array

FRACTION_BITS = 24
"""Positions in `sum_rows` are fixed-point numbers with this many bits after the point."""

BLEND_BITS = 10
_BATCH_VALUES = 1 << 15


def sum_taps(
    pixels: Array,
    stride: int,
    first: Array,
    across: Array,
    column: Array | None,
    down: Array,
    row: Array | None,
    finite: bool,
) -> Array:
    """For each point, the square of taps that starts at pixel `first`, weighted and summed.

    `across` and `down` are (taps, n, lanes): a point's weights are at its `column` and `row`
    in them, or at its own position if those are None.
    """
    if column is not None and row is not None:
        across, down = across.take(column, 1, mode="wrap"), down.take(row, 1, mode="wrap")
    total, line, tap = np.empty((3, len(first), pixels.shape[1]), pixels.dtype)
    for j, row_weight in enumerate(down):
        target = line if j else total
        for i, weight in enumerate(across):
            term = tap if i else target
            pixels[j * stride + i :].take(first, 0, term, "wrap")
            _weigh(term, weight, finite)
            if i:
                target += term
        _weigh(target, row_weight, finite)
        if j:
            total += target
    return total  # type: ignore[no-any-return]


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

    Row j of column i is pixel `i * stride + first + j`. The value is read between two columns,
    at `x + j * x_step`, and its weight is that of `profile` at `v + j * v_step`. `ramp` holds the
    fractions between columns. Both tables are (n, lanes).
    """
    lanes = pixels.shape[1]
    total, weights = np.zeros((2, len(first), lanes), pixels.dtype)
    # Few points take several rows at a time, so that each call has enough to do.
    batch = max(1, _BATCH_VALUES // len(first))
    for start in range(0, count, batch):
        j = np.arange(start, min(start + batch, count))[:, None]
        position = x_step * j
        position += x
        index = position >> FRACTION_BITS
        index *= stride
        index += first
        index += j
        near, far = pixels.take(index, 0, mode="clip"), pixels[stride:].take(index, 0, mode="clip")
        position >>= FRACTION_BITS - BLEND_BITS
        position &= (1 << BLEND_BITS) - 1
        far -= near
        _weigh(far, ramp.take(position, 0, mode="wrap"), finite)
        near += far
        np.multiply(v_step, j, out=position)
        position += v
        position >>= FRACTION_BITS
        weight = profile.take(position, 0, mode="clip")
        _weigh(near, weight, finite)
        for row, row_weight in zip(near, weight, strict=True):
            total += row
            weights += row_weight
    total /= weights
    return total  # type: ignore[no-any-return]


def _weigh(values: Array, weights: Array, finite: bool) -> None:
    values *= weights
    if not finite:
        np.copyto(values, 0, where=weights == 0)
