"""Tan's quasi-linear interpolation: bilinear, with each fraction bent towards the edge."""

from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.choice import Engine
from resamp.core.engines.padded_pixels import lane_count, spread
from resamp.core.method import AdaptiveMethod, PointReader, Rows
from resamp.core.resize.weights import positions
from resamp.core.source import Source
from resamp.core.warp.cells import Cells
from resamp.geometry.sizes import Box, Span
from resamp.kernels.convolution import LINEAR
from resamp.kernels.kernel import Kernel

_STEEPEST = 4


@dataclass(frozen=True)
class QuasiLinear(AdaptiveMethod):
    """`curve` is "cubic" or "arc"."""

    curve: str

    @property
    def kernel(self) -> Kernel:
        return LINEAR

    def on_grid(self, source: Source, rows: Span, columns: Span) -> Rows:
        return _Grid(source, positions(rows), positions(columns), self).rows

    def at_points(self, source: Source, engine: Engine) -> PointReader:
        finite, lanes = source.pixels.finite, lane_count(source.pixels.channels)

        def read(x: Array, y: Array, box: Box) -> Array:
            cells = Cells(source, x, y, box)
            slopes = _cell_slopes(cells.window, source.pixels.colours)
            across, down = (
                spread(self.bend(t, r[cells.row, cells.column]), lanes)
                for t, r in zip((cells.across, cells.down), slopes, strict=True)
            )
            upper, lower = (_mix(cells.tap(j, 1), cells.tap(j, 2), across, finite) for j in (1, 2))
            return _mix(upper, lower, down, finite)

        return read

    def bend(self, t: Array, r: Array) -> Array:
        """The curve from (0, 0) to (1, 1) that starts with slope r and ends with slope 1/r."""
        if self.curve == "arc":
            q = t * (2 * r - (r - 1) * t)
            bent: Array = q / (1 + np.sqrt(1 + (r - 1) * q))
        else:
            bent = t * t * (3 - 2 * t) + t * (1 - t) ** 2 * r + t * t * (t - 1) / r
        return bent


def _starting_slope(near: Array, far: Array) -> Array:
    """r, from the gradients at a cell's two ends. It is 1 where they tell nothing."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        r: Array = np.sqrt(near / far)
    r[np.isnan(r)] = 1
    return r.clip(1 / _STEEPEST, _STEEPEST, out=r)


def _cell_slopes(window: Array, colours: int) -> tuple[Array, Array]:
    """r across and r down, for each cell between the samples inside the window's outer ring."""
    # Only ratios of gradients matter, so the sum of the channels does for their mean.
    grey = window[..., 0].copy()
    for channel in range(1, colours):
        grey += window[..., channel]
    across, down = grey[:, 2:] - grey[:, :-2], grey[2:] - grey[:-2]
    across = across[:-2] + across[2:] + 2 * across[1:-1]
    down = down[:, :-2] + down[:, 2:] + 2 * down[:, 1:-1]
    gradient = np.hypot(across, down)
    sides, ends = gradient[:-1] + gradient[1:], gradient[:, :-1] + gradient[:, 1:]
    return _starting_slope(sides[:, :-1], sides[:, 1:]), _starting_slope(ends[:-1], ends[1:])


def _mix(near: Array, far: Array, share: Array, finite: bool) -> Array:
    """`near`, moved by `share` of the way to `far`."""
    result: Array = far - near
    result *= share
    result += near
    return result if finite else np.where(share == 0, near, result)


class _Grid:
    """Values at rows `y` and columns `x`."""

    def __init__(self, source: Source, y: Array, x: Array, method: QuasiLinear) -> None:
        self._source, self._y, self._method = source, y, method
        cells = np.floor(x).astype(np.intp)
        self._left, self._right = int(cells[0]) - 1, int(cells[-1]) + 3
        self._cells = cells - cells[0]
        self._fractions = (x - cells).astype(source.pixels.work)

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels)."""
        pixels, bend = self._source.pixels, self._method.bend
        y = self._y[top:bottom]
        cells = np.floor(y).astype(np.intp)
        window = self._source.window(cells[0] - 1, cells[-1] + 3, self._left, self._right)
        r_across, r_down = (r.take(self._cells, 1) for r in _cell_slopes(window, pixels.colours))
        # The share across is the same all the way down a cell, so its top and bottom come first.
        planes = np.ascontiguousarray(window[1:-1, 1:].transpose(2, 0, 1))
        left, right = planes.take(self._cells, 2), planes.take(self._cells + 1, 2)
        across = bend(self._fractions, r_across)
        upper = _mix(left[:, :-1], right[:, :-1], across, pixels.finite)
        lower = _mix(left[:, 1:], right[:, 1:], across, pixels.finite)
        index = cells - cells[0]
        down = bend((y - cells).astype(pixels.work)[:, None], r_down.take(index, 0))
        out = np.empty((len(y), len(self._cells), pixels.channels), pixels.work)
        for channel, (above, below) in enumerate(zip(upper, lower, strict=True)):
            out[..., channel] = _mix(
                above.take(index, 0), below.take(index, 0), down, pixels.finite
            )
        return out
