"""The slices of a volume, and weighted sums of them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from resamp.arrays import Array, Sliceable
from resamp.choices import Edge
from resamp.core.edges import Index, locate, pick
from resamp.core.engines.plans import BACKGROUND, Pass, Tile
from resamp.core.resize.weights import Taps, plan_axis, prefilter_tolerance
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel

_WINDOW_SAMPLES = 1 << 20  # of all the slices that one sum reads at a time


class Slices:
    """Pictures of one size that form an array of `sizes`, which is endless by the edge rule.

    There is one size for a volume, and one more for each further dimension.
    """

    def __init__(
        self, images: Sequence[Sliceable], sizes: Sequence[int], sampling: Sampling
    ) -> None:
        self._images, self._sizes, self._antialias = images, sizes, sampling.antialias
        self._first = Source.of(images[0], sampling, images[1:])
        self.pixels = self._first.pixels

    def at(self, place: Sequence[int]) -> Source:
        """The slice with this index on each axis."""
        (number,) = slice_numbers([np.array([i]) for i in place], self._sizes, self._first.edge)
        if number == BACKGROUND:
            return self._first.derived(self._first.shape, self._background)
        return replace(self._first, fetch=partial(pick, self._images[number]))

    def plan(self, spans: Sequence[Span], kernel: Kernel) -> list[Taps]:
        """The weights along each axis."""
        tolerance, edge = prefilter_tolerance(self.pixels), self._first.edge
        return [
            plan_axis(span, kernel, self._antialias, tolerance, size, edge, np.dtype(np.float64))
            for span, size in zip(spans, self._sizes, strict=True)
        ]

    def summed(self, plan: Sequence[Taps], place: Sequence[int]) -> Source:
        """The plane that the plan makes for this index on each axis of the result."""
        outputs = [(taps.first[i], taps.weights[i]) for taps, i in zip(plan, place, strict=True)]
        indices = [first + np.arange(len(weights)) for first, weights in outputs]
        products = reduce(np.multiply.outer, (weights for _, weights in outputs)).ravel()
        numbers = slice_numbers(indices, self._sizes, self._first.edge)[products != 0]
        # Beyond an edge the same slice comes again, and is read just once.
        numbers, repeats = np.unique(numbers, return_inverse=True)
        weights = np.bincount(repeats, products[products != 0]).astype(self.pixels.work)
        shown = numbers != BACKGROUND
        if not shown.any():
            return self._first.derived(self._first.shape, self._background)
        samples = np.where(shown, np.cumsum(shown) - 1, BACKGROUND).astype(np.int64)
        across_slices = Pass(np.zeros(1, np.int64), weights[None], samples)
        images = [self._images[number] for number in numbers[shown]]
        return self._first.derived(self._first.shape, partial(self._sum, images, across_slices))

    def _sum(
        self, images: list[Sliceable], across_slices: Pass, rows: Index, columns: Index
    ) -> Array:
        """To the engine this is a pass down, over a window whose rows are whole slices."""
        pixels = self.pixels
        values = np.empty((len(rows), len(columns), pixels.channels), pixels.work)
        count = max(1, _WINDOW_SAMPLES // (len(images) * math.prod(values.shape[1:])))
        for top in range(0, len(rows), count):
            parts = [pick(image, rows[top : top + count], columns) for image in images]
            window = Tile(np.array(parts).reshape(len(images), -1, pixels.channels), stored=True)
            out = Tile(values[top : top + count].reshape(1, -1, pixels.channels))
            pixels.engine.resize(window, pixels.fill, across_slices, None, True, out)
        return values

    def _background(self, rows: Index, columns: Index) -> Array:
        return np.tile(self.pixels.fill, (len(rows), len(columns), 1))


def slice_numbers(indices: Sequence[Array], sizes: Sequence[int], edge: Edge) -> Array:
    """The slice, or BACKGROUND, for every combination of these indices on each axis."""
    numbers = np.zeros(1, np.int64)
    for index, size in zip(indices, sizes, strict=True):
        located = locate(index, size, edge)
        is_background = (numbers == BACKGROUND)[:, None] | (located == size)
        numbers = np.where(is_background, BACKGROUND, numbers[:, None] * size + located).ravel()
    return numbers
