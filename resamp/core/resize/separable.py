"""Resizing with a convolution kernel: one pass down and one across, band by band."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge
from resamp.core.engines.plans import Pass, Tile
from resamp.core.resize.passes import pass_across, pass_down
from resamp.core.resize.weights import Taps, plan_axis, prefilter_tolerance
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel

_LARGEST_WINDOW = 1 << 22  # samples; a larger one is read in strips
_STRIP_SAMPLES = 1 << 20
_LARGEST_REMEMBERED_PLAN = 1 << 17  # weights


class _Axis(NamedTuple):
    """All that the plan of one axis depends on."""

    span: Span
    kernel: Kernel
    antialias: bool
    tolerance: float
    size: int
    edge: Edge
    work: np.dtype[Any]

    @property
    def is_small(self) -> bool:
        """Whether its plan is worth keeping for the next frame or call of the same size."""
        weights = max(self.span.size, self.span.length) * 2 * self.kernel.radius
        return weights <= _LARGEST_REMEMBERED_PLAN


def _plan_down(axis: _Axis) -> Taps:
    return plan_axis(*axis)


def _plan_across(axis: _Axis) -> tuple[range, Pass]:
    return pass_across(plan_axis(*axis), axis.size, axis.edge)


_remembered_down, _remembered_across = lru_cache(8)(_plan_down), lru_cache(8)(_plan_across)


class Separable:
    """The source resized to these `rows` and `columns`, with a kernel for each direction."""

    def __init__(
        self,
        source: Source,
        rows: Span,
        columns: Span,
        down: Kernel,
        across: Kernel,
        antialias: bool,
    ) -> None:
        self._source, self._width = source, columns.size
        tolerance, work = prefilter_tolerance(source.pixels), source.pixels.work
        tall = _Axis(rows, down, antialias, tolerance, source.shape[0], source.edge, work)
        wide = _Axis(columns, across, antialias, tolerance, source.shape[1], source.edge, work)
        self._down = (_remembered_down if tall.is_small else _plan_down)(tall)
        self._columns, self._across = (_remembered_across if wide.is_small else _plan_across)(wide)
        # The pass across is the slower one, so it goes where there are fewer rows.
        self._down_first = rows.step > 1

    def draw(self, top: int, out: Tile) -> None:
        """Draw the rows from `top` on."""
        source, columns = self._source, self._columns
        count, _, channels = out.array.shape
        engine, fill = source.engine, source.pixels.fill
        rows, down = pass_down(self._down, slice(top, top + count), source.shape[0], source.edge)
        if not self._down_first or len(rows) * len(columns) * channels <= _LARGEST_WINDOW:
            window = source.inside(rows, columns)
            engine.resize(window, fill, down, self._across, self._down_first, out)
            return
        middle = np.empty((count, len(columns), channels), fill.dtype)
        width = max(16, _STRIP_SAMPLES // (len(rows) * channels))
        for left in range(0, len(columns), width):
            window = source.inside(rows, columns[left : left + width])
            engine.resize(window, fill, down, None, True, Tile(middle[:, left : left + width]))
        engine.resize(
            Tile(middle), fill, Pass.unchanged(count, fill.dtype), self._across, True, out
        )

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels) working values."""
        pixels = self._source.pixels
        values = np.empty((bottom - top, self._width, pixels.channels), pixels.work)
        self.draw(top, Tile(values))
        return values
