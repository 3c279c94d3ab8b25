"""The `learned` method: the network enlarges by 2 or 4, and a kernel reads the result."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from resamp import threads
from resamp.arrays import Array
from resamp.core.edges import Index, as_array
from resamp.core.method import AdaptiveMethod, GridReader, PointReader
from resamp.core.methods.learned.jpeg_traces import shows_jpeg_blocks
from resamp.core.methods.learned.network import FACTORS, REACH, load_network
from resamp.core.methods.learned.tile_cache import TileCache
from resamp.core.resize.separable import Separable
from resamp.core.source import Source
from resamp.core.warp.convolution import PointConvolution
from resamp.geometry.sizes import Box, Span
from resamp.kernels.convolution import LANCZOS3
from resamp.kernels.kernel import Kernel

TILE_HEIGHT, TILE_WIDTH = 64, 384
"""How much of the source is enlarged at once. Rows of the margin cost half as much as columns."""

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Learned(AdaptiveMethod):
    """`weights` is "clean", "jpeg", or "auto" until settled. `scale` is that of a warp."""

    weights: str
    scale: float = 1

    @property
    def kernel(self) -> Kernel:
        return LANCZOS3

    @property
    def interpolates(self) -> bool:
        return False

    @property
    def tap_count(self) -> int:
        # The kernel that finishes the work reads further still.
        return 2 * REACH + LANCZOS3.tap_count + 1

    def settled(self, frames: Iterable[Source], samples: int) -> "Learned":
        if self.weights != "auto":
            return self
        first = next(iter(frames))
        is_jpeg = shows_jpeg_blocks(
            first.shape, lambda *bounds: first.window(*bounds)[..., : first.pixels.colours]
        )
        return replace(self, weights="jpeg" if is_jpeg else "clean")

    def at_scale(self, scale: float) -> "Learned":
        return replace(self, scale=scale)

    def on_grid(self, source: Source, rows: Span, columns: Span) -> GridReader:
        scale = 1 / min(rows.step, columns.step)
        if scale <= 1 + _ROUNDING:
            return Separable(source, rows, columns, LANCZOS3, LANCZOS3, antialias=False).draw
        factor = _factor_for(scale)
        # Bands go down the picture, and one band may straddle two rows of tiles.
        tiles_in_use = 2 * _tiles_along(min(columns.length, source.shape[1]), TILE_WIDTH)
        enlarged = self._enlarged(source, factor, tiles_in_use)
        rows, columns = (
            Span(span.start * factor, span.length * factor, span.size) for span in (rows, columns)
        )
        return Separable(enlarged, rows, columns, LANCZOS3, LANCZOS3, antialias=True).draw

    def at_points(self, source: Source) -> PointReader:
        factor = _factor_for(self.scale)
        # A band of the result may cross the source in any direction.
        height, width = source.shape
        tiles_in_use = 2 * _tiles_along(height, TILE_HEIGHT) + 4 * _tiles_along(width, TILE_WIDTH)
        kernel = _widened_lanczos(max(1, factor / self.scale))
        convolution = PointConvolution(self._enlarged(source, factor, tiles_in_use), kernel, kernel)
        offset = (factor - 1) / 2

        def read(x: Array, y: Array, box: Box) -> Array:
            top, bottom, left, right = (factor * bound + offset for bound in box)
            return convolution(factor * x + offset, factor * y + offset, (top, bottom, left, right))

        return read

    def _enlarged(self, source: Source, factor: int, tiles_in_use: int) -> Source:
        """The source enlarged by the network, of which only the tiles in use are held."""
        network, (height, width) = load_network(self.weights), source.shape

        def enlarge_tile(row: int, column: int) -> Array:
            top, left = row * TILE_HEIGHT, column * TILE_WIDTH
            bottom, right = min(top + TILE_HEIGHT, height), min(left + TILE_WIDTH, width)
            window = source.window(top - REACH, bottom + REACH, left - REACH, right + REACH)
            with threads.serial_blas:  # BLAS's own threads would change the last bits.
                return network.enlarge(window, factor)

        tile_shape = factor * TILE_HEIGHT, factor * TILE_WIDTH
        tiles = TileCache(tile_shape, tiles_in_use + 2 * threads.count(), enlarge_tile)

        def fetch(rows: Index, columns: Index) -> Array:
            values = np.empty((len(rows), len(columns), source.pixels.channels), source.pixels.work)
            tiles.fill(values, as_array(rows), as_array(columns))
            return values

        return source.derived((factor * height, factor * width), fetch)


def _factor_for(scale: float) -> int:
    """The least of the network's factors that reaches this scale, or else its greatest."""
    return next((factor for factor in FACTORS if scale <= factor + _ROUNDING), FACTORS[-1])


def _tiles_along(length: float, tile_side: int) -> int:
    """The most tiles that a stretch of this length can touch."""
    return math.ceil(length / tile_side) + 1


@lru_cache(maxsize=8)
def _widened_lanczos(widening: float) -> Kernel:
    """Lanczos3, widened to drop whatever detail is too fine for the result."""
    return Kernel(LANCZOS3.radius * widening, lambda x: LANCZOS3.function(x / widening))
