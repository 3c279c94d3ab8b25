"""A convolution kernel at scattered points, where nothing shrinks."""

import math
from functools import lru_cache

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.plans import Lattice, Pass, Tile
from resamp.core.source import Source
from resamp.core.warp.weight_tables import PointPlan, point_plans
from resamp.geometry.sizes import Box
from resamp.kernels.kernel import Kernel

_ONE_ROW = np.zeros(1)


class PointConvolution:
    """Reads a source with one kernel across and another, of the same width, down."""

    def __init__(self, source: Source, across: Kernel, down: Kernel) -> None:
        self._source = source
        self._across, self._down = point_plans([across, down], source.pixels)

    def __call__(self, x: Array, y: Array, box: Box) -> Array:
        """(points, channels) working values at flat `x` and `y`, which lie within the box."""
        pixels = self._source.pixels
        values = np.empty((len(x), pixels.channels), pixels.work)
        self.draw(Lattice(_ONE_ROW, x), Lattice(_ONE_ROW, y), box, Tile(values[None]))
        return values

    def draw(self, x: Lattice, y: Lattice, box: Box, out: Tile) -> None:
        """Draw a grid of points, which lie within the box."""
        plan = self._across
        # The window has a sample to spare on each side, so that rounding never leaves it.
        reach = plan.weights.taps / 2 / plan.density
        top, bottom = math.floor(box[0] - reach), math.ceil(box[1] + reach) + 2
        left, right = math.floor(box[2] - reach), math.ceil(box[3] + reach) + 2
        window = self._prepared(top, bottom, left, right)
        first_taps = self._first_tap(x, left), self._first_tap(y, top)
        self._source.engine.sample(window, *first_taps, plan.weights, self._down.weights, out)

    def _first_tap(self, position: Lattice, origin: int) -> Lattice:
        """Where the first tap is in the prepared window that starts at sample `origin`."""
        plan, by_row, by_column = self._across, position.by_row, position.by_column - origin
        if plan.density > 1:
            by_row, by_column = by_row * plan.density, by_column * plan.density
        return Lattice(by_row - plan.lead, by_column)

    def _prepared(self, top: int, bottom: int, left: int, right: int) -> Tile:
        source, plan, margin = self._source, self._across, self._across.margin
        window = source.tile(
            range(top - margin, bottom + margin), range(left - margin, right + margin)
        )
        if plan.prepare is None:
            return window
        down, across = _preparing(plan, bottom - top), _preparing(plan, right - left)
        fill = source.pixels.fill
        prepared = Tile(np.empty((len(down.first), len(across.first), len(fill)), fill.dtype))
        source.engine.resize(window, fill, down, across, False, prepared)
        return prepared


@lru_cache(maxsize=32)
def _preparing(plan: PointPlan, count: int) -> Pass:
    """The pass that prepares `count` samples, from those and a margin on each side."""
    assert plan.prepare is not None
    first = np.arange(count).repeat(plan.density)
    return Pass(first, np.tile(plan.prepare, (count, 1)), np.arange(count + 2 * plan.margin))
