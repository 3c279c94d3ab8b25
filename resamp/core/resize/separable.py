"""Resizing with a convolution kernel: one pass down, one across, band by band.

A product filters the first axis only, so the data is transposed between the passes. BLAS does
that for free as it reads an operand; the one real transposition falls where the image is small.
"""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import compact, locate
from resamp.core.resize.products import Blocks, columns_first, product, rows_first
from resamp.core.resize.weights import plan_blocks, plan_taps, prefilter_tolerance
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel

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
        used = np.zeros(source.shape[1] + 1, bool)
        used[located] = True
        self._columns = compact(np.flatnonzero(used))
        self._across = replace(blocks, index=(used.cumsum() - 1).take(located))
        self._down_first = rows.step > 1

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels), not always contiguous."""
        passes = self._down_then_across if self._down_first else self._across_then_down
        values = passes(*self._down.part(top, bottom))
        return values[: bottom - top].reshape(bottom - top, -1, self._source.pixels.channels)

    def _down_then_across(self, needed: range, down: Blocks) -> Array:
        pixels, matrices = self._source.pixels, down.matrices
        blocks, outputs, _ = matrices.shape
        line = len(self._columns) * pixels.channels
        middle = np.empty((blocks, line, outputs), pixels.work)
        chunk = max(16, _READ_SAMPLES // line)
        for block in range(blocks):
            out = middle[block].T
            rows = needed[down.index[block, 0] : down.index[block, -1] + 1]
            for start in range(0, len(rows), chunk):
                part = rows[start : start + chunk]
                weights = matrices[block, :, start : start + len(part)]
                values = self._source.read(part, self._columns).reshape(-1, line)
                if start == 0:
                    product(weights, values, self._finite, out)
                else:
                    out += product(weights, values, self._finite)
        across = self._across.apply(middle.reshape(blocks, len(self._columns), -1), self._finite)
        turned = across.reshape(blocks, -1, outputs).transpose(0, 2, 1)
        return np.ascontiguousarray(turned).reshape(blocks * outputs, -1)

    def _across_then_down(self, needed: range, down: Blocks) -> Array:
        values = columns_first(self._source.read(needed, self._columns))
        middle = rows_first(self._across.apply(values, self._finite), len(needed))
        return down.apply_to_long(middle, self._finite)
