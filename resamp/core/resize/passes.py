"""From weights on the endless source to passes over a window of the real one."""

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge
from resamp.core.edges import Index, locate
from resamp.core.engines.plans import BACKGROUND, Pass
from resamp.core.resize.weights import Taps


def pass_down(taps: Taps, outputs: slice, size: int, edge: Edge) -> tuple[Index, Pass]:
    """The rows that some outputs read, out of `size`, and the pass over just those rows."""
    first, weights = taps.first[outputs], taps.weights[outputs]
    start, stop = int(first[0]), int(first[-1]) + weights.shape[1]
    if start >= 0 and stop <= size:
        return range(start, stop), Pass(first - start, weights, np.arange(stop - start))
    located = locate(np.arange(start, stop), size, edge)
    shown = located < size
    rows: Index = _span_of(located[shown])
    samples = located - rows[0]
    if len(rows) > len(located):  # A wrapped edge reads both ends, and nothing between them.
        rows, samples = np.unique(located, return_inverse=True)
    return rows, Pass(first - start, weights, np.where(shown, samples, BACKGROUND))


def pass_across(taps: Taps, size: int, edge: Edge) -> tuple[range, Pass]:
    """The columns that the outputs read, out of `size`, and the pass over just those columns."""
    start, stop = int(taps.first[0]), int(taps.first[-1]) + taps.weights.shape[1]
    needed = locate(np.arange(start, stop), size, edge)
    columns = _span_of(needed[needed < size])
    # The pass lists every one of those columns, so it may list positions that no output reads.
    start, stop = min(start, columns.start), max(stop, columns.stop)
    located = locate(np.arange(start, stop), size, edge)
    is_read = (located >= columns.start) & (located < columns.stop)
    samples = np.where(is_read, located - columns.start, BACKGROUND)
    return columns, Pass(taps.first - start, taps.weights, samples, columns.start - start)


def _span_of(samples: Array) -> range:
    """The shortest range that holds the samples. It is never empty, since no window may be."""
    return range(int(samples.min()), int(samples.max()) + 1) if len(samples) else range(1)
