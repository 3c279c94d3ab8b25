"""Tan's quasi-linear interpolation: bilinear, with each fraction bent towards the edge."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy.adaptive import mix
from resamp.core.engines.plans import CellPositions, Tile
from resamp.core.method import AdaptiveMethod, GridReader, PointReader
from resamp.core.resize.weights import positions
from resamp.core.source import Source
from resamp.core.warp.cells import Cells
from resamp.geometry.sizes import Box, Span
from resamp.kernels.convolution import LINEAR
from resamp.kernels.kernel import Kernel
from resamp.kernels.quasi_linear import bent, starting_slope


@dataclass(frozen=True)
class QuasiLinear(AdaptiveMethod):
    """`curve` is "cubic" or "arc"."""

    curve: str

    @property
    def kernel(self) -> Kernel:
        return LINEAR

    def on_grid(self, source: Source, rows: Span, columns: Span) -> GridReader:
        y, pixels = positions(rows), source.pixels
        read_across, across = _cells(positions(columns), pixels.work)

        def draw(top: int, out: Tile) -> None:
            read_down, down = _cells(y[top : top + len(out.array)], pixels.work)
            window = source.read(read_down, read_across)
            slopes = _cell_slopes(window, pixels.colours)
            source.engine.quasi_linear(
                window[1:-1, 1:-1], slopes, down, across, self.curve == "arc", out
            )

        return draw

    def at_points(self, source: Source) -> PointReader:
        finite = source.pixels.finite

        def read(x: Array, y: Array, box: Box) -> Array:
            cells = Cells(source, x, y, box)
            slopes = _cell_slopes(cells.window, source.pixels.colours)
            across, down = (
                bent(t, r[cells.row, cells.column], self.curve == "arc")[:, None]
                for t, r in zip((cells.across, cells.down), slopes, strict=True)
            )
            upper, lower = (mix(cells.tap(j, 1), cells.tap(j, 2), across, finite) for j in (1, 2))
            return mix(upper, lower, down, finite)

        return read


def _cells(position: Array, work: np.dtype[Any]) -> tuple[range, CellPositions]:
    """The samples to read, with one more at each end for the gradient, and each place in them."""
    cells = np.floor(position).astype(np.int64)
    samples = range(int(cells[0]) - 1, int(cells[-1]) + 3)
    return samples, CellPositions(cells - cells[0], (position - cells).astype(work))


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
    return starting_slope(sides[:, :-1], sides[:, 1:]), starting_slope(ends[:-1], ends[1:])
