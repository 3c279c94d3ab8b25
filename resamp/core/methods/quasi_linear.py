"""Quasi-linear interpolation on pixel values."""

import numpy as np

from resamp.arrays import Array
from resamp.core.source import Source
from resamp.kernels.quasi_linear import QuasiLinear, starting_slope


def cell_slopes(window: Array, colours: int) -> tuple[Array, Array]:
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
    return starting_slope(sides[:, :-1], sides[:, 1:]), starting_slope(ends[:-1], ends[1:])


def mix(near: Array, far: Array, share: Array, finite: bool) -> Array:
    """`near`, moved by `share` of the way to `far`."""
    result: Array = far - near
    result *= share
    result += near
    return result if finite else np.where(share == 0, near, result)


class QuasiLinearGrid:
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
        r_across, r_down = (r.take(self._cells, 1) for r in cell_slopes(window, pixels.colours))
        # The share across is the same all the way down a cell, so its top and bottom come first.
        planes = np.ascontiguousarray(window[1:-1, 1:].transpose(2, 0, 1))
        left, right = planes.take(self._cells, 2), planes.take(self._cells + 1, 2)
        across = bend(self._fractions, r_across)
        upper = mix(left[:, :-1], right[:, :-1], across, pixels.finite)
        lower = mix(left[:, 1:], right[:, 1:], across, pixels.finite)
        index = cells - cells[0]
        down = bend((y - cells).astype(pixels.work)[:, None], r_down.take(index, 0))
        out = np.empty((len(y), len(self._cells), pixels.channels), pixels.work)
        for channel, (above, below) in enumerate(zip(upper, lower, strict=True)):
            out[..., channel] = mix(above.take(index, 0), below.take(index, 0), down, pixels.finite)
        return out
