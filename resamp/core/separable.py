"""Resizing with a convolution kernel: one pass down, one across, band by band.

A product filters the first axis only, so the data is transposed between the passes. BLAS does
that for free as it reads an operand; the one real transposition falls where the image is small.
"""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import locate
from resamp.core.planning import plan_blocks, plan_taps, prefilter_tolerance
from resamp.core.products import columns_first, product, rows_first
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.base import Kernel

_READ_SAMPLES = 1 << 20


class Separable:
    """`rows(top, bottom)` gives working values; `top` must be a multiple of 16."""

    def __init__(
        self,
        source: Source,
        rows: Span,
        columns: Span,
        down: Kernel,
        across: Kernel,
        antialias: bool,
    ) -> None:
        self._source = source
        self._finite = source.pixels.finite
        tolerance = prefilter_tolerance(source.pixels)
        self._down, blocks = (
            plan_blocks(
                plan_taps(span, kernel, antialias, tolerance), size, source.edge, source.pixels.work
            )
            for span, kernel, size in zip(
                (rows, columns), (down, across), source.shape, strict=True
            )
        )
        located = locate(blocks.index, source.shape[1], source.edge)
        self._columns, index = np.unique(located, return_inverse=True)
        self._across = replace(blocks, index=index.reshape(located.shape))
        self._down_first = rows.step > 1

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels), not always contiguous."""
        outputs = self._down.matrices.shape[1]
        blocks = slice(top // outputs, -(-bottom // outputs))
        passes = self._down_then_across if self._down_first else self._across_then_down
        values = passes(self._down.index[blocks], self._down.matrices[blocks])
        return values[: bottom - top].reshape(bottom - top, -1, self._source.pixels.channels)

    def _down_then_across(self, index: Array, matrices: Array) -> Array:
        pixels = self._source.pixels
        blocks, outputs, span = matrices.shape
        line = len(self._columns) * pixels.channels
        middle = np.empty((line, blocks * outputs), pixels.work)
        chunk = max(16, _READ_SAMPLES // line)
        for block in range(blocks):
            out = middle[:, block * outputs : (block + 1) * outputs].T
            for start in range(0, span, chunk):
                part = slice(start, start + chunk)
                values = self._source.read(index[block, part], self._columns).reshape(-1, line)
                if start == 0:
                    product(matrices[block, :, part], values, self._finite, out)
                else:
                    out += product(matrices[block, :, part], values, self._finite)
        across = self._across.apply(middle.reshape(len(self._columns), -1), self._finite)
        return rows_first(across, blocks * outputs)

    def _across_then_down(self, index: Array, matrices: Array) -> Array:
        needed = np.arange(index[0, 0], index[-1, -1] + 1)
        values = columns_first(self._source.read(needed, self._columns))
        middle = rows_first(self._across.apply(values, self._finite), len(needed))
        out = np.empty((*matrices.shape[:2], middle.shape[1]), middle.dtype)
        for rows, matrix, result in zip(index - needed[0], matrices, out, strict=True):
            part = middle[rows[0] : rows[-1] + 1]
            product(matrix[:, : len(part)], part, self._finite, result)
        return out.reshape(-1, middle.shape[1])
