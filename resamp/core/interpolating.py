"""Values at scattered points, where nothing shrinks."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.core.conic_blend import blend_points
from resamp.core.engine import Engine
from resamp.core.lanes import lane_count, spread, to_lanes
from resamp.core.phases import PHASE_BITS, PHASES, phases_for
from resamp.core.products import columns_first, rows_first
from resamp.core.quasi_linear import cell_slopes, mix
from resamp.core.source import Source
from resamp.kernels.base import Kernel, Method
from resamp.kernels.conic import ConicBlend
from resamp.kernels.pcc import Pcc
from resamp.kernels.quasi_linear import QuasiLinear

Box: TypeAlias = tuple[float, float, float, float]
"""The least and greatest y, then the least and greatest x, of some points."""

Interpolate: TypeAlias = Callable[[Array, Array, Box], Array]
"""(points, lanes) working values at flat x and y, which lie within the box."""


def interpolator(source: Source, method: Method, engine: Engine) -> Interpolate:
    """The function that reads `source` with a settled method."""
    if isinstance(method, Kernel):
        return _Convolution(source, method, method, engine)
    if isinstance(method, ConicBlend):
        return lambda x, y, box: _conic(_Cells(source, x, y, box), source, method)
    if isinstance(method, QuasiLinear):
        return lambda x, y, box: _quasi_linear(_Cells(source, x, y, box), source, method)
    assert isinstance(method, Pcc)
    first, *others = (_Convolution(source, *term, engine) for term in method.terms())
    return lambda *points: sum((term(*points) for term in others), first(*points))


class _Convolution:
    def __init__(self, source: Source, across: Kernel, down: Kernel, engine: Engine) -> None:
        self._source, self._engine = source, engine
        self._lanes = lane_count(source.pixels.channels)
        self._across, self._down = (phases_for(k, source.pixels) for k in (across, down))
        tables = self._across.table, self._down.table
        self._tables = [spread(table, self._lanes) for table in tables if table is not None]

    def __call__(self, x: Array, y: Array, box: Box) -> Array:
        plan, pixels = self._across, self._source.pixels
        reach = plan.taps / 2 / plan.density
        top, left = (math.floor(low - reach) for low in box[::2])
        bottom, right = (math.ceil(high + reach) + 1 for high in box[1::2])
        window = self._window(top, bottom, left, right)
        stride = window.shape[1]
        tabulated = len(self._tables) == 2
        cells, weights = [], []
        for axis, (position, origin, phases) in enumerate(((x, left, plan), (y, top, self._down))):
            local = position - (origin + plan.lead / plan.density)
            if tabulated:
                local *= plan.density * PHASES
                fixed = local.astype(np.intp)
                cells.append(fixed >> PHASE_BITS)
                fixed &= PHASES - 1
                weights.append((self._tables[axis], fixed))
            else:
                cells.append(local.astype(np.intp))
                local -= cells[-1]
                weights.append((spread(phases.weights(local, pixels.work), self._lanes), None))
        first = cells[1]
        first *= stride
        first += cells[0]
        return self._engine.sum_taps(
            to_lanes(window), stride, first, *weights[0], *weights[1], pixels.finite
        )

    def _window(self, top: int, bottom: int, left: int, right: int) -> Array:
        prepare, margin = self._across.prepare, self._across.margin
        window = self._source.window(top - margin, bottom + margin, left - margin, right + margin)
        if prepare is None:
            return window
        finite = self._source.pixels.finite
        middle = rows_first(prepare.apply(columns_first(window), finite), len(window))
        values = prepare.apply(middle, finite)
        return values.reshape(len(values), -1, window.shape[2])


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
        return self._pixels[row * self.window.shape[1] + column :].take(self._first, 0, mode="wrap")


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
