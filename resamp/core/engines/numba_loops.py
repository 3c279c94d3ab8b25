"""The point sampler's inner loops, in Numba.

Sums run in the order of `numpy_loops`, without fused operations, so both engines give equal bits.
Each loop is compiled for its number of taps and lanes, and cached on disk.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np

from resamp.arrays import Array
from resamp.core.engines import numpy_loops
from resamp.core.engines.numba_vectors import sum_square
from resamp.core.engines.numpy_loops import FRACTION_BITS, PHASE_BITS, PHASES, PROFILE_BITS, Lattice

_MOST_TAPS, _MOST_LANES = 32, 4
_BELOW_PHASE = FRACTION_BITS - PHASE_BITS


@cache
def _compiled(make: Callable[..., Callable[..., None]], sizes: tuple[int, ...], types: str) -> Any:
    function = make(*sizes)
    # Variants that share a name share an index file, which parallel processes can mix up.
    function.__qualname__ = "_".join([make.__name__, *map(str, sizes), types])
    try:
        return numba.njit(nogil=True, cache=True, error_model="numpy")(function)
    except RuntimeError:  # there is no folder to cache it in
        return numba.njit(nogil=True, error_model="numpy")(function)


def _handles(taps: int, lanes: int) -> bool:
    """Whether a loop of this size is compiled; larger ones run in NumPy."""
    return taps <= _MOST_TAPS and lanes <= _MOST_LANES


def sum_taps(
    pixels: Array, stride: int, first: Array, across: Array, down: Array, finite: bool
) -> Array:
    """As `numpy_loops.sum_taps`."""
    taps, lanes = len(across), pixels.shape[1]
    if not (finite and _handles(taps, lanes)):
        return numpy_loops.sum_taps(pixels, stride, first, across, down, finite)
    out = np.empty((len(first), lanes), pixels.dtype)
    pixels, across, down = map(np.ascontiguousarray, (pixels, across, down))
    _compiled(_tap_loop, (taps, lanes), out.dtype.name)(
        pixels, stride * lanes, first, across, down, out
    )
    return out


def _tap_loop(taps: int, lanes: int) -> Callable[..., None]:
    def loop(
        pixels: Array, stride: int, first: Array, across: Array, down: Array, out: Array
    ) -> None:
        for p in range(len(first)):
            offsets = first[p] * lanes, stride, p, p, len(first), p * lanes
            sum_square(taps, lanes, pixels, across, down, out, offsets)

    return loop


def sum_phases(
    pixels: Array, stride: int, x: Lattice, y: Lattice, across: Array, down: Array
) -> Array:
    """As `numpy_loops.sum_phases`."""
    lanes = pixels.shape[1]
    if not _handles(len(across), lanes):
        return numpy_loops.sum_phases(pixels, stride, x, y, across, down)
    out = np.empty((len(x[0]), len(x[1]), lanes), pixels.dtype)
    draw(pixels.reshape(-1, stride, lanes), x, y, across, down, out)
    return out.reshape(-1, lanes)


def draw(window: Array, x: Lattice, y: Lattice, across: Array, down: Array, out: Array) -> None:
    """As `numpy_loops.draw`, and also from floats to floats."""
    if not _handles(len(across), out.shape[2]):
        numpy_loops.draw(window, x, y, across, down, out)
        return
    # As (PHASES, taps), a point's weights share a cache line.
    across, down = (np.ascontiguousarray(table[..., 0].T) for table in (across, down))
    if not window[0].flags.c_contiguous:
        window = np.ascontiguousarray(window)
    strides = window.strides[0] // window.itemsize, out.strides[0] // out.itemsize
    # The first rows stand for the whole arrays, so that any layout shares one compiled loop.
    start = window[0].view()
    start.flags.writeable = False
    loop = _compiled(_phase_loop, (across.shape[1], out.shape[2]), out.dtype.name)
    loop(start, *strides, x, y, across, down, out[0])


def _phase_loop(taps: int, lanes: int) -> Callable[..., None]:
    def loop(
        window: Array,
        stride: int,
        out_stride: int,
        x: Lattice,
        y: Lattice,
        across: Array,
        down: Array,
        out: Array,
    ) -> None:
        (outer_x, inner_x), (outer_y, inner_y) = x, y
        for j in range(len(outer_x)):
            for i in range(len(inner_x)):
                u, v = outer_x[j] + inner_x[i], outer_y[j] + inner_y[i]
                start = (v >> FRACTION_BITS) * stride + (u >> FRACTION_BITS) * lanes
                column, row = u >> _BELOW_PHASE & PHASES - 1, v >> _BELOW_PHASE & PHASES - 1
                offsets = start, stride, column * taps, row * taps, 1, j * out_stride + i * lanes
                sum_square(taps, lanes, window, across, down, out, offsets)

    return loop


def sum_rows(pixels: Array, *arguments: Any) -> Array:
    """As `numpy_loops.sum_rows`."""
    *others, profile, _, finite = arguments
    if not (finite and _handles(1, pixels.shape[1])):
        return numpy_loops.sum_rows(pixels, *arguments)
    out = np.zeros((len(others[1]), pixels.shape[1]), pixels.dtype)
    loop = _compiled(_row_loop, out.shape[1:], f"{out.dtype}_{others[1].dtype}")
    loop(pixels, *others, profile, out)
    return out


def _row_loop(lanes: int) -> Callable[..., None]:
    def loop(
        pixels: Array,
        stride: int,
        first: Array,
        x: Array,
        x_step: Array,
        v: Array,
        v_step: Array,
        count: int,
        profile: Array,
        out: Array,
    ) -> None:
        number = out.dtype.type
        for p in range(len(first)):
            weights = number(0)
            for j in range(count):
                entry = (v[p] + j * v_step[p]) >> PROFILE_BITS
                if entry >= len(profile) - 1:
                    break
                weight, position = profile[max(entry, 0), 0], x[p] + j * x_step[p]
                index = (position >> FRACTION_BITS) * stride + first[p] + j
                near = np.uint64(min(max(index, 0), len(pixels) - 1 - stride))
                far = near + np.uint64(stride)
                share = number(position >> _BELOW_PHASE & PHASES - 1) * number(1 / PHASES)
                for c in range(lanes):
                    step = pixels[far, c] - pixels[near, c]
                    out[p, c] += (pixels[near, c] + step * share) * weight
                weights += weight
            for c in range(lanes):
                out[p, c] /= weights

    return loop
