"""An image as working values on an endless plane."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge
from resamp.core.edges import Index, as_array, locate, pick
from resamp.core.pixels import Pixels
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Shape


@dataclass(frozen=True)
class Source:
    """Reads working values anywhere, by the `edge` rule where that is outside `shape`.

    `fetch(rows, columns)` gives the values inside, and `fill` is the background as a working value.
    """

    shape: Shape
    edge: Edge
    pixels: Pixels
    fetch: Callable[[Index, Index], Array]
    fill: Array

    @staticmethod
    def of(image: Array, sampling: Sampling) -> "Source":
        """Convert the parts of `image` as they are read, each into a new, contiguous array."""
        pixels = Pixels(image, sampling)

        def fetch(rows: Index, columns: Index) -> Array:
            return pixels.load(pick(image, rows, columns))

        return Source(image.shape[:2], sampling.edge, pixels, fetch, pixels.fill)

    def lazily(self, shape: Shape, compute: Callable[[int, int], Array]) -> "Source":
        """A source like this one, whose rows `compute(top, bottom)` makes as they are read.

        `top` is always a multiple of 16.
        """

        def fetch(rows: Index, columns: Index) -> Array:
            top = int(rows[0]) // 16 * 16
            return pick(compute(top, int(rows[-1]) + 1), as_array(rows) - top, columns).copy()

        return replace(self, shape=shape, edge="clamp", fetch=fetch)

    def read(self, rows: Index, columns: Index) -> Array:
        """(rows, columns, channels) at these rising positions, which may lie anywhere."""
        height, width = self.shape
        if self.edge != "constant":
            return self.fetch(self._located(rows, height), self._located(columns, width))
        down = slice(bisect_left(rows, 0), bisect_left(rows, height))
        across = slice(bisect_left(columns, 0), bisect_left(columns, width))
        inner = rows[down], columns[across]
        if len(inner[0]) == len(rows) and len(inner[1]) == len(columns):
            return self.fetch(rows, columns)
        values = np.empty((len(rows), len(columns), len(self.fill)), self.fill.dtype)
        values[0] = self.fill
        values[1:] = values[0]
        if len(inner[0]) and len(inner[1]):
            values[down, across] = self.fetch(*inner)
        return values

    def window(self, top: int, bottom: int, left: int, right: int) -> Array:
        """The rectangle with these bounds, the second of each pair excluded."""
        return self.read(range(top, bottom), range(left, right))

    def _located(self, index: Index, size: int) -> Index:
        if index[0] >= 0 and index[-1] < size:
            return index
        return locate(as_array(index), size, self.edge)
