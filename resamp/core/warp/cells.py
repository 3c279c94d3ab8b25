"""Any method at scattered points, where nothing shrinks."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.choice import Engine
from resamp.core.engines.padded_pixels import lane_count, spread, to_lanes
from resamp.core.methods.conic_blend import blend_points
from resamp.core.methods.quasi_linear import cell_slopes, mix
from resamp.core.source import Source
from resamp.core.warp.convolution import Box, Convolution
from resamp.kernels.base import Kernel, Method
from resamp.kernels.conic import ConicBlend
from resamp.kernels.pcc import Pcc
from resamp.kernels.quasi_linear import QuasiLinear

Interpolate: TypeAlias = Callable[[Array, Array, Box], Array]
"""(points, lanes) working values at flat x and y, which lie within the box."""


def interpolator(source: Source, method: Method, engine: Engine) -> Interpolate:
    """The function that reads `source` with a settled method."""
    if isinstance(method, Kernel):
        return Convolution(source, method, method, engine)
    if isinstance(method, ConicBlend):
        return lambda x, y, box: _conic(_Cells(source, x, y, box), source, method)
    if isinstance(method, QuasiLinear):
        return lambda x, y, box: _quasi_linear(_Cells(source, x, y, box), source, method)
    assert isinstance(method, Pcc)
    first, *others = (Convolution(source, *term, engine) for term in method.terms())
    return lambda *points: sum((term(*points) for term in others), first(*points))


class _Cells:
    """The 4x4 samples around each point, and its fractions across and down the middle cell."""

    def __init__(self, source: Source, x: Array, y: Array, box: Box) -> None:
        top, bottom, left, right = map(math.floor, box)
        self.window = source.window(top - 1, bottom + 3, left - 1, right + 3)
        self._pixels = to_lanes(self.window)
        whole_x, whole_y = np.floor(x), np.floor(y)
        self.across, self.down = (f.astype(self.window.dtype) for f in (x - whole_x, y - whole_y))
        self.row, self.column = (whole_y - top).astype(np.intp), (whole_x - left).astype(np.intp)
        self._first = self.row * self.window.shape[1] + self.column

    def tap(self, row: int, column: int) -> Array:
        shifted: Array = self._pixels[row * self.window.shape[1] + column :]
        values: Array = shifted.take(self._first, 0, mode="wrap")
        return values


def _conic(cells: _Cells, source: Source, method: ConicBlend) -> Array:
    rows = [
        blend_points([cells.tap(j, i) for i in range(4)], cells.across, method, source.pixels)
        for j in range(4)
    ]
    return blend_points(rows, cells.down, method, source.pixels)


def _quasi_linear(cells: _Cells, source: Source, method: QuasiLinear) -> Array:
    finite, lanes = source.pixels.finite, lane_count(source.pixels.channels)
    slopes = cell_slopes(cells.window, source.pixels.colours)
    across, down = (
        spread(method.bend(t, r[cells.row, cells.column]), lanes)
        for t, r in zip((cells.across, cells.down), slopes, strict=True)
    )
    upper, lower = (mix(cells.tap(j, 1), cells.tap(j, 2), across, finite) for j in (1, 2))
    return mix(upper, lower, down, finite)
