"""An image as working values on an endless plane."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import locate, pick
from resamp.core.pixels import Pixels
from resamp.geometry.sizes import Shape


@dataclass(frozen=True)
class Source:
    """`fetch(rows, columns)` makes a new array of working values, from indices inside `shape`."""

    shape: Shape
    edge: str
    pixels: Pixels
    fetch: Callable[[Array, Array], Array]

    @staticmethod
    def of(image: Array, pixels: Pixels, edge: str) -> "Source":
        """Convert the parts of `image` as they are read."""
        return Source(image.shape[:2], edge, pixels, lambda *at: pixels.load(pick(image, *at)))

    def lazily(self, shape: Shape, compute: Callable[[int, int], Array]) -> "Source":
        """A source like this one, of the rows that `compute` makes from a multiple of 16 on."""

        def fetch(rows: Array, columns: Array) -> Array:
            top = int(rows.min()) // 16 * 16
            return pick(compute(top, int(rows.max()) + 1), rows - top, columns).copy()

        return replace(self, shape=shape, edge="clamp", fetch=fetch)

    def read(self, rows: Array, columns: Array) -> Array:
        """(rows, columns, channels) at these indices, which may lie anywhere."""
        height, width = self.shape
        rows, columns = locate(rows, height, self.edge), locate(columns, width, self.edge)
        if self.edge != "constant":
            return self.fetch(rows, columns)
        real_rows, real_columns = np.flatnonzero(rows < height), np.flatnonzero(columns < width)
        if len(real_rows) == len(rows) and len(real_columns) == len(columns):
            return self.fetch(rows, columns)
        values = np.empty((len(rows), len(columns), self.pixels.channels), self.pixels.work)
        values.reshape(len(rows), -1)[:] = np.tile(self.pixels.fill, len(columns))
        if len(real_rows) and len(real_columns):
            # Indices rise, so the real ones are side by side.
            down, across = (slice(real[0], real[-1] + 1) for real in (real_rows, real_columns))
            values[down, across] = self.fetch(rows[down], columns[across])
        return values

    def window(self, top: int, bottom: int, left: int, right: int) -> Array:
        """The rectangle with these bounds, the second of each pair excluded."""
        return self.read(np.arange(top, bottom), np.arange(left, right))
