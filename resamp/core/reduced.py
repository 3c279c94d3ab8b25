"""Smaller copies of a source, which bound the cost of very large footprints."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import Index, as_array, pick
from resamp.core.separable import Separable
from resamp.core.source import Source
from resamp.geometry.sizes import Shape, Span
from resamp.kernels.convolution import LANCZOS3, LINEAR

_BLOCK = 128
_BLOCKS_KEPT = 32


class Reductions:
    """Copies are made block by block as they are read, and only the latest blocks are kept."""

    def __init__(self, source: Source) -> None:
        self._source = source
        # A copy covers the same area, so its own constant edge draws the outline in the same place.
        inner = replace(source, edge="mirror") if source.edge == "constant" else source
        self._block = lru_cache(_BLOCKS_KEPT)(lambda *where: _reduce(inner, *where))

    def halved(self, down: int, across: int) -> Source:
        """The source with its height and width halved so many times, rounding up."""
        if down == across == 0:
            return self._source
        height, width = self._source.shape
        shape = -(-height >> down), -(-width >> across)

        def fetch(rows: Index, columns: Index) -> Array:
            (tops, rows), (lefts, columns) = (
                _in_blocks(as_array(rows)),
                _in_blocks(as_array(columns)),
            )
            mosaic = np.vstack([np.hstack([self._block(shape, i, j) for j in lefts]) for i in tops])
            return np.ascontiguousarray(pick(mosaic, rows, columns))

        return replace(self._source, shape=shape, fetch=fetch)


def _in_blocks(index: Array) -> tuple[list[int], Array]:
    """Where the blocks that hold these samples start, and the samples' places in those blocks."""
    blocks, order = np.unique(index // _BLOCK, return_inverse=True)
    return (blocks * _BLOCK).tolist(), order * _BLOCK + index % _BLOCK


def _reduce(source: Source, shape: Shape, top: int, left: int) -> Array:
    rows, columns = (
        Span(0, full, size).part(first, min(_BLOCK, size - first))
        for full, size, first in zip(source.shape, shape, (top, left), strict=True)
    )
    down, across = (LANCZOS3 if span.step > 1 else LINEAR for span in (rows, columns))
    resize = Separable(source, rows, columns, down, across, antialias=True)
    return np.vstack([resize.rows(at, min(at + 32, rows.size)) for at in range(0, rows.size, 32)])
