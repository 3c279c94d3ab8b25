"""Tan's quasi-linear interpolation: bilinear, with each fraction bent towards the edge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy.adaptive import mix
from resamp.core.engines.plans import CellPositions, Tile
from resamp.core.method import GridReader, PointReader, VolumeMethod
from resamp.core.resize.weights import positions
from resamp.core.source import Source
from resamp.core.warp.cells import Cells
from resamp.geometry.sizes import Box, Span
from resamp.kernels.convolution import LINEAR
from resamp.kernels.kernel import Kernel
from resamp.kernels.quasi_linear import bent, starting_slope


@dataclass(frozen=True)
class QuasiLinear(VolumeMethod):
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

    def between_slices(
        self, slices: Sequence[Source], fraction: float, rows: Span, columns: Span
    ) -> GridReader:
        """Both faces of each cell are read at its two bent fractions, and mixed by the third."""
        y, pixels, arc = positions(rows), slices[0].pixels, self.curve == "arc"
        read_across, across = _cells(positions(columns), pixels.work)

        def draw(top: int, out: Tile) -> None:
            read_down, down = _cells(y[top : top + len(out.array)], pixels.work)
            window = np.array([each.read(read_down, read_across) for each in slices])
            deep, tall, wide = (r[0] for r in _cube_slopes(window, pixels.colours))
            faces = np.empty((2, *out.array.shape), pixels.work)
            for face, values in zip(faces, window[1:3, 1:-1, 1:-1], strict=True):
                pixels.engine.quasi_linear(values, (wide, tall), down, across, arc, Tile(face))
            share = bent(np.array(fraction, pixels.work), deep, arc)
            share = share.take(across.cells, axis=1).take(down.cells, axis=0)[..., None]
            pixels.engine.put(mix(faces[0], faces[1], share, pixels.finite), out)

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


def _cube_slopes(window: Array, colours: int) -> list[Array]:
    """r on each axis, for each cell between the samples inside the window's outer shell."""
    grey, axes = window[..., :colours].sum(axis=-1), range(3)
    gradient = np.zeros([side - 2 for side in grey.shape], grey.dtype)
    for axis in axes:
        sobel = _without(grey, axis, first=2) - _without(grey, axis, last=2)
        # Summing neighbours twice weighs them 1, 2, 1.
        gradient = np.hypot(gradient, _pair_sums(_pair_sums(sobel, axis), axis))
    faces = (_pair_sums(gradient, axis) for axis in axes)
    return [
        starting_slope(_without(sums, axis, last=1), _without(sums, axis, first=1))
        for axis, sums in enumerate(faces)
    ]


def _pair_sums(values: Array, but: int) -> Array:
    """The sums of neighbours along every axis but one."""
    for axis in range(values.ndim):
        if axis != but:
            values = _without(values, axis, last=1) + _without(values, axis, first=1)
    return values


def _without(values: Array, axis: int, first: int = 0, last: int = 0) -> Array:
    return values[(slice(None),) * axis + (slice(first, values.shape[axis] - last),)]
