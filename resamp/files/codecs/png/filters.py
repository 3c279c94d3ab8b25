"""PNG's row filters, on a band of (rows, bytes) that cannot see the row above it."""

from enum import IntEnum

import numpy as np

from resamp.arrays import Array

_CACHED_BYTES = 1 << 17


class Filter(IntEnum):
    """The values are the bytes that start a row."""

    NONE = 0
    SUB = 1
    UP = 2
    PAETH = 4


def filtered(rows: Array, method: Filter, step: int) -> Array:
    """Each row's filter byte and residuals, for pixels of `step` bytes."""
    out = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
    out[:, 0] = method
    body = out[:, 1:]
    if method == Filter.NONE:
        body[...] = rows
        return out
    # The first row has no row above it here, so it is predicted from the left.
    first = len(rows) if method == Filter.SUB else 1
    out[:first, 0] = Filter.SUB
    body[:first, :step] = rows[:first, :step]
    np.subtract(rows[:first, step:], rows[:first, :-step], out=body[:first, step:])
    if method == Filter.UP:
        np.subtract(rows[1:], rows[:-1], out=body[1:])
    elif method == Filter.PAETH:
        np.subtract(rows[1:, :step], rows[:-1, :step], out=body[1:, :step])
        count = max(1, _CACHED_BYTES // rows.shape[1])
        for top in range(1, len(rows), count):
            here = rows[top : top + count]
            above = rows[top - 1 : top - 1 + len(here)]
            guess = _paeth(here[:, :-step], above[:, step:], above[:, :-step])
            np.subtract(here[:, step:], guess, out=body[top : top + count, step:])
    return out


def _paeth(left: Array, above: Array, corner: Array) -> Array:
    """The Paeth predictor, in bytes and without branches.

    A corner in the lowest third of the span between left and above predicts the span's top, one
    in the highest third predicts its bottom, and one in the middle third predicts itself.
    """
    low, high = np.minimum(left, above), np.maximum(left, above)
    guess: Array = np.maximum(corner, low)
    np.minimum(guess, high, out=guess)
    under, over = np.subtract(guess, low, out=low), np.subtract(high, guess, out=high)
    rises, falls = under <= over // 2, over <= under // 2
    guess += np.multiply(over, rises.view(np.uint8), out=over)
    guess -= np.multiply(under, falls.view(np.uint8), out=under)
    return guess
