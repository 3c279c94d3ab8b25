"""Smaller copies of a source, which bound the cost of very large footprints."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.core.anti_ringing import limit_grid
from resamp.core.edges import Index, as_array, pick
from resamp.core.resize.separable import Separable
from resamp.core.resize.weights import positions, stretch
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.convolution import LANCZOS3, LINEAR

_BLOCK = 128
_BAND = 32
_BLOCKS_KEPT = 32


class Copy(NamedTuple):
    """A source at these scales of the original, with a `margin` of extra pixels all round."""

    source: Source
    down: float = 1
    across: float = 1
    margin: int = 0


class Reductions:
    """Copies are made block by block as they are read, and only the latest blocks are kept."""

    def __init__(self, source: Source, anti_ring: bool) -> None:
        self._source = source
        # A copy covers the same area, so its own constant edge draws the outline in the same place.
        inner = replace(source, edge="mirror") if source.edge == "constant" else source
        # A clamped copy must end in the original's edge alone, beyond the filter's reach.
        self._margin = (int(LANCZOS3.radius) + 1) * (source.edge == "clamp")
        self._block = lru_cache(_BLOCKS_KEPT)(partial(_reduce, inner, anti_ring))

    def halved(self, down: int, across: int) -> Copy:
        """The source with its height and width halved so many times, rounding up."""
        if down == across == 0:
            return Copy(self._source)
        (height, width), margin = self._source.shape, self._margin
        rows, columns = Span(0, height, -(-height >> down)), Span(0, width, -(-width >> across))
        spans = [span.part(-margin, span.size + 2 * margin) for span in (rows, columns)]

        def fetch(down: Index, across: Index) -> Array:
            (tall, down), (wide, across) = _in_blocks(spans[0], down), _in_blocks(spans[1], across)
            mosaic = np.vstack([np.hstack([self._block(i, j) for j in wide]) for i in tall])
            return np.ascontiguousarray(pick(mosaic, down, across))

        source = self._source.derived((spans[0].size, spans[1].size), fetch)
        return Copy(source, 1 / rows.step, 1 / columns.step, margin)


def _in_blocks(span: Span, index: Index) -> tuple[list[Span], Array]:
    """The blocks that hold these samples, and the samples' places in those blocks."""
    numbers, places = np.divmod(as_array(index), _BLOCK)
    used, order = np.unique(numbers, return_inverse=True)
    blocks = [span.part(at, min(_BLOCK, span.size - at)) for at in (used * _BLOCK).tolist()]
    return blocks, order * _BLOCK + places


def _reduce(source: Source, anti_ring: bool, rows: Span, columns: Span) -> Array:
    reach = stretch(rows, antialias=True), stretch(columns, antialias=True)
    down, across = (LANCZOS3 if widen > 1 else LINEAR for widen in reach)
    resize, bands = Separable(source, rows, columns, down, across, antialias=True), []
    y, x = positions(rows), positions(columns)
    for top in range(0, rows.size, _BAND):
        bands.append(resize.rows(top, min(top + _BAND, rows.size)))
        if anti_ring:
            limit_grid(bands[-1], [source], y[top : top + _BAND], x, reach)
    return np.vstack(bands)
