"""The samples around scattered points, for methods that look at them one by one."""

import math

import numpy as np

from resamp.arrays import Array
from resamp.core.source import Source
from resamp.geometry.sizes import Box


class Cells:
    """The 4x4 samples around each point, and its fractions across and down the middle cell.

    `row` and `column` say where each point's 4x4 samples begin in `window`.
    """

    def __init__(self, source: Source, x: Array, y: Array, box: Box) -> None:
        top, bottom, left, right = map(math.floor, box)
        self.window = source.window(top - 1, bottom + 3, left - 1, right + 3)
        self._pixels = self.window.reshape(-1, self.window.shape[2])
        whole_x, whole_y = np.floor(x), np.floor(y)
        self.across, self.down = (f.astype(self.window.dtype) for f in (x - whole_x, y - whole_y))
        self.row, self.column = (whole_y - top).astype(np.intp), (whole_x - left).astype(np.intp)
        self._first = self.row * self.window.shape[1] + self.column

    def tap(self, row: int, column: int) -> Array:
        """(points, channels): the same one of the 4x4 samples, for every point."""
        shifted: Array = self._pixels[row * self.window.shape[1] + column :]
        values: Array = shifted.take(self._first, 0, mode="wrap")
        return values
