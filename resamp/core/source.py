"""An image as working values on an endless plane."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resamp.arrays import Array, Sliceable
from resamp.choices import Edge
from resamp.core.edges import Index, as_array, locate, pick
from resamp.core.engines.engine import Engine
from resamp.core.engines.plans import Tile
from resamp.core.pixels import Pixels, background_pixel
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Shape


@dataclass(frozen=True)
class Source:
    """Reads anywhere, by the `edge` rule where that is outside `shape`.

    `fetch(rows, columns)` gives what is inside: `stored` samples, or else working values.
    `stored_fill` is the background as a stored pixel, if there is one that is exactly that.
    """

    shape: Shape
    edge: Edge
    pixels: Pixels
    fetch: Callable[[Index, Index], Array]
    stored: bool = False
    stored_fill: Array | None = None

    @staticmethod
    def of(image: Sliceable, sampling: Sampling, others: Sequence[Sliceable] = ()) -> "Source":
        """A source whose parts are converted as they are read, in a way that suits `others` too."""
        pixels, fill = Pixels(image, sampling, others), None
        if sampling.edge == "constant" and image.dtype.kind == "u" and image.dtype.itemsize <= 2:
            background = background_pixel(image, sampling)
            fill = background.astype(image.dtype) if not (background % 1).any() else None
        return Source(image.shape[:2], sampling.edge, pixels, partial(pick, image), True, fill)

    @property
    def engine(self) -> Engine:
        """The engine that works on this image."""
        return self.pixels.engine

    def derived(
        self, shape: Shape, fetch: Callable[[Index, Index], Array], edge: Edge | None = None
    ) -> "Source":
        """A source of other working values, such as a resized copy. The edge is kept by default."""
        return replace(self, shape=shape, fetch=fetch, edge=edge or self.edge, stored=False)

    def inside(self, rows: Index, columns: Index) -> Tile:
        """The pixels at these positions, all within the image."""
        return Tile(self.fetch(rows, columns), self.stored)

    def tile(self, rows: Index, columns: Index) -> Tile:
        """The pixels at these rising positions, which may lie anywhere, as stored if possible."""
        height, width = self.shape
        if self.edge != "constant":
            return self.inside(self._located(rows, height), self._located(columns, width))
        down = slice(bisect_left(rows, 0), bisect_left(rows, height))
        across = slice(bisect_left(columns, 0), bisect_left(columns, width))
        inner = rows[down], columns[across]
        if len(inner[0]) == len(rows) and len(inner[1]) == len(columns):
            return self.inside(rows, columns)
        stored_fill = self.stored_fill if self.stored else None
        fill = self.pixels.fill if stored_fill is None else stored_fill
        array = np.empty((len(rows), len(columns), len(fill)), fill.dtype)
        array.reshape(len(rows), -1)[...] = np.tile(fill, len(columns))
        if len(inner[0]) and len(inner[1]):
            found = self.inside(*inner)
            array[down, across] = (
                self.engine.values_of(found) if stored_fill is None else found.array
            )
        return Tile(array, stored=stored_fill is not None)

    def read(self, rows: Index, columns: Index) -> Array:
        """(rows, columns, channels) working values at these rising positions."""
        return self.engine.values_of(self.tile(rows, columns))

    def window(self, top: int, bottom: int, left: int, right: int) -> Array:
        """The working values of the rectangle with these bounds, the second of each excluded."""
        return self.read(range(top, bottom), range(left, right))

    def _located(self, index: Index, size: int) -> Index:
        if index[0] >= 0 and index[-1] < size:
            return index
        return locate(as_array(index), size, self.edge)
