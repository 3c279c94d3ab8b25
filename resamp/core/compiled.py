"""The point sampler's inner loops, in Numba.

Sums run in the order of `loops`, without fused operations, so the two engines give equal bits.
Each loop is compiled for its number of taps and lanes, which lets it unroll, and cached on disk.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from resamp.arrays import Array
from resamp.core import loops

_MOST_LANES = 4


def _compile(function: Callable[..., None]) -> Any:
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # no folder can be written to
        return numba.njit(nogil=True, error_model="numpy")(function)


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
    """As `loops.sum_taps`."""
    if not finite or pixels.shape[1] > _MOST_LANES:
        return loops.sum_taps(pixels, stride, first, across, column, down, row, finite)
    if column is None or row is None:
        column = row = np.arange(len(first))
    out = np.empty((len(first), pixels.shape[1]), pixels.dtype)
    _tap_loop(len(across), pixels.shape[1])(pixels, stride, first, across, column, down, row, out)
    return out


@cache
def _tap_loop(taps: int, lanes: int) -> Any:
    def loop(pixels, stride, first, across, column, down, row, out):
        for p in range(len(first)):
            for c in range(lanes):
                total = out.dtype.type(0)
                for j in range(taps):
                    line = out.dtype.type(0)
                    for i in range(taps):
                        line += pixels[first[p] + j * stride + i, c] * across[i, column[p], 0]
                    total += line * down[j, row[p], 0]
                out[p, c] = total

    return _compile(loop)


sum_rows = loops.sum_rows
