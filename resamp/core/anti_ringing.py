"""Anti-ringing: keep each result within the range of the samples nearest to it.

The nearest samples are those less than one sample away, or one output pixel when shrinking.
"""

from itertools import product

import numpy as np

from resamp.arrays import Array
from resamp.core.source import Source


def nearest_samples(position: Array, reach: Array | float) -> list[Array]:
    """Index arrays that together cover each position's nearest samples, repeating the last."""
    first = np.floor(position - reach + 1e-9).astype(np.intp) + 1
    last = np.ceil(position + reach - 1e-9).astype(np.intp) - 1
    return [np.minimum(first + k, last) for k in range(int((last - first).max()) + 1)]


class _Range:
    """The least and greatest of the arrays that it is shown, passing over NaN."""

    def __init__(self) -> None:
        self.ends: tuple[Array, Array] | None = None

    def show(self, low: Array, high: Array) -> None:
        if self.ends:
            low, high = np.fmin(self.ends[0], low), np.fmax(self.ends[1], high)
        self.ends = low, high


def limit_grid(
    values: Array, sources: list[Source], y: Array, x: Array, reach: tuple[float, float]
) -> None:
    """Clamp (rows, columns, channels) values taken at rows `y` and columns `x`.

    A picture is one source, and a plane in a volume has its nearest slices.
    """
    columns = nearest_samples(x, reach[1])
    left = int(columns[0][0])
    down, both = _Range(), _Range()
    for source, rows in product(sources, nearest_samples(y, reach[0])):
        samples = source.pixels.straight(source.read(rows, range(left, columns[-1][-1] + 1)))
        down.show(samples, samples)
    assert down.ends
    for index in columns:
        both.show(*(end.take(index - left, axis=1) for end in down.ends))
    assert both.ends
    sources[0].pixels.clamp(values, *both.ends)


def limit_points(
    values: Array,
    source: Source,
    x: Array,
    y: Array,
    width: Array | float = 1.0,
    height: Array | float = 1.0,
    shear: Array | float = 0.0,
) -> None:
    """Clamp (points, channels) values taken at (x, y) with this footprint."""
    lines = [(row, x + shear * (row - y)) for row in nearest_samples(y, height)]
    top, bottom = int(lines[0][0].min()), int(lines[-1][0].max()) + 1
    left = int(min(centre.min() for _, centre in lines) - np.max(width)) - 1
    right = int(max(centre.max() for _, centre in lines) + np.max(width)) + 2
    window = source.pixels.straight(source.window(top, bottom, left, right))
    samples = window.reshape(-1, values.shape[1])
    both = _Range()
    for row, centre in lines:
        for column in nearest_samples(centre, width):
            found = samples.take((row - top) * (right - left) + (column - left), axis=0)
            both.show(found, found)
    assert both.ends
    source.pixels.clamp(values, *both.ends)
