"""A convolution kernel at scattered points, where nothing shrinks."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import pick
from resamp.core.engines.choice import Engine
from resamp.core.engines.numpy_loops import FRACTION_BITS, Lattice
from resamp.core.engines.padded_pixels import lane_count, spread, to_lanes
from resamp.core.resize.products import columns_first, rows_first
from resamp.core.source import Source
from resamp.core.warp.weight_tables import phases_for
from resamp.geometry.sizes import Box
from resamp.kernels.kernel import Kernel

Painter: TypeAlias = Callable[[Lattice, Lattice, Box, Array], None]

_ONE_ROW = np.zeros(1)


class PointConvolution:
    """Reads a source with one kernel across and another, of the same width, down."""

    def __init__(self, source: Source, across: Kernel, down: Kernel, engine: Engine) -> None:
        self._source, self._engine = source, engine
        self._across, self._down = (phases_for(k, source.pixels) for k in (across, down))
        tables = self._across.table, self._down.table
        lanes = lane_count(source.pixels.channels)
        self._tables = [spread(table, lanes) for table in tables if table is not None]
        self.reach = across.radius + self._across.margin
        self.tabulated = len(self._tables) == 2

    def __call__(self, x: Array, y: Array, box: Box) -> Array:
        """(points, lanes) working values at flat `x` and `y`, which lie within the box."""
        if self.tabulated:
            return self.on_lattice((_ONE_ROW, x), (_ONE_ROW, y), box)
        plan, pixels = self._across, self._source.pixels
        top, bottom, left, right = self._bounds(box)
        window = self._window(top, bottom, left, right)
        x, y = x - (left + plan.lead), y - (top + plan.lead)
        column, row = x.astype(np.intp), y.astype(np.intp)
        across, down = (
            plan.weights(x - column, pixels.work),
            self._down.weights(y - row, pixels.work),
        )
        stride = window.shape[1]
        first = row * stride + column
        return self._engine.sum_taps(to_lanes(window), stride, first, across, down, pixels.finite)

    def on_lattice(self, x: Lattice, y: Lattice, box: Box) -> Array:
        """The same for a grid of points, if `tabulated`."""
        top, bottom, left, right = self._bounds(box)
        window = self._window(top, bottom, left, right)
        return self._engine.sum_phases(
            to_lanes(window),
            window.shape[1],
            self._fixed(x, left),
            self._fixed(y, top),
            *self._tables,
        )

    def byte_painter(self, image: Array, background: Array) -> Painter | None:
        """A function that draws a lattice from bytes straight to bytes, where that can be done."""
        if self._across.prepare or not image.dtype == background.dtype == np.uint8:
            return None
        stored = replace(self._source, fetch=partial(pick, image), fill=background)

        def paint(x: Lattice, y: Lattice, box: Box, out: Array) -> None:
            top, bottom, left, right = self._bounds(box)
            window = stored.window(top, bottom, left, right)
            self._engine.draw(window, self._fixed(x, left), self._fixed(y, top), *self._tables, out)

        return paint

    def _bounds(self, box: Box) -> tuple[int, int, int, int]:
        """A window with a sample to spare on each side, so that rounding never leaves it."""
        reach = self._across.taps / 2 / self._across.density
        top, left = math.floor(box[0] - reach), math.floor(box[2] - reach)
        return top, math.ceil(box[1] + reach) + 2, left, math.ceil(box[3] + reach) + 2

    def _fixed(self, position: Lattice, origin: int) -> Lattice:
        """Where the first tap is in the prepared window, in fixed point.

        Rounding comes before the window's origin is taken off, so tiling cannot change a result.
        """
        plan, (outer, inner) = self._across, position
        unit = plan.density << FRACTION_BITS
        start = origin * unit + round(plan.lead * (1 << FRACTION_BITS))
        return np.rint(outer * unit).astype(np.int64) - start, np.rint(inner * unit).astype(
            np.int64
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
