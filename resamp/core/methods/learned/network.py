"""The network, which enlarges one channel at a time by 2 or by 4.

A trunk of convolutions with ReLU works at the source's size. For each factor, a head and a linear
filter beside the trunk say how each output differs from the sample that it lies in. There are no
biases, and the samples enter only as differences, so f(a·x + b) = a·f(x) + b for any a > 0.

Features are held as (rows, channels, columns). Three neighbouring rows are then one matrix as they
lie in memory, and a 3x3 convolution is a BLAS product for each row, with nothing copied.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from resamp.arrays import Array

FACTORS = (2, 4)

REACH = 13
"""How many samples on each side of its own affect an output: 2 by the first layer, then 1 each."""

_ROWS_AT_ONCE = 8
"""So many rows of products stay in the cache until they have been added up."""


class Network:
    """`filters` are ([layers,] outputs, inputs, rows, columns), named as in the stored files."""

    def __init__(self, filters: dict[str, Array]) -> None:
        self._side = filters["first"].shape[-1]
        self._first = filters["first"].reshape(-1, self._side**2)
        self._hidden = [_as_matrix(layer) for layer in filters["hidden"]]
        self._heads = {factor: _as_matrix(filters[f"head{factor}"]) for factor in FACTORS}
        self._linear = {
            factor: filters[f"linear{factor}"].reshape(factor**2, -1) for factor in FACTORS
        }

    def enlarge(self, window: Array, factor: int) -> Array:
        """Enlarge (rows, columns, channels) floats, all but a margin that is `REACH` wide."""
        inner = window[REACH:-REACH, REACH:-REACH]
        rows, columns, channels = inner.shape
        enlarged = np.empty((rows, factor, columns, factor, channels), window.dtype)
        with np.errstate(invalid="ignore", over="ignore"):
            for channel in range(channels):
                plane = np.ascontiguousarray(window[..., channel])
                if plane.min() == plane.max():
                    enlarged[..., channel] = plane[0, 0]
                    continue
                phases = self._detail(plane, factor)[..., :columns] + inner[:, None, :, channel]
                for phase in range(factor):
                    enlarged[..., phase, channel] = phases[:, phase::factor]
        return enlarged.reshape(rows * factor, columns * factor, channels)

    def _detail(self, plane: Array, factor: int) -> Array:
        """(rows, factor², columns), with columns of no meaning at the right."""
        differences = _differences(plane, self._side)
        features = np.maximum(self._first @ differences, 0)
        for matrix in self._hidden:
            features = _convolve(features, matrix, rectify=True)
        detail = _convolve(features, self._heads[factor], rectify=False)
        lost = len(self._hidden) + 1
        detail[..., :-lost] += self._linear[factor] @ differences[lost:-lost, :, lost:]
        return detail


@cache
def load_network(name: str) -> Network:
    """The network with the "clean" or the "jpeg" weights."""
    with (files(__package__) / f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return Network({key: stored[key].astype(np.float32) for key in stored.files})


def _as_matrix(filters: Array) -> Array:
    """3x3 filters with a row for each (column, output), and a column for each (row, input)."""
    outputs, inputs = filters.shape[:2]
    return filters.transpose(3, 0, 2, 1).reshape(3 * outputs, 3 * inputs)


def _differences(plane: Array, side: int) -> Array:
    """(rows, side², columns): each sample of a square, less the one at its centre."""
    squares = sliding_window_view(plane, (side, side)).transpose(0, 2, 3, 1)
    centres = squares[:, side // 2, side // 2, None, None]
    differences: Array = np.subtract(squares, centres, order="C")
    return differences.reshape(len(squares), side**2, -1)


def _convolve(features: Array, matrix: Array, rectify: bool) -> Array:
    """Apply 3x3 filters in place. Two rows go, and two more columns at the right lose meaning."""
    rows, inputs, columns = features.shape
    rows, outputs = rows - 2, len(matrix) // 3
    triples = sliding_window_view(features.reshape(-1, columns), (3 * inputs, columns))[::inputs, 0]
    length = outputs * columns - 2
    results = features.reshape(rows + 2, -1)[:rows, :length]
    products = np.empty((_ROWS_AT_ONCE, 3 * outputs, columns), features.dtype)
    zeros = np.zeros(length, features.dtype)  # NumPy's maximum is slower with a scalar.
    for top in range(0, rows, _ROWS_AT_ONCE):
        sums = results[top : top + _ROWS_AT_ONCE]
        product = np.matmul(matrix, triples[top : top + len(sums)], out=products[: len(sums)])
        left, middle, right = product.reshape(len(sums), 3, -1).swapaxes(0, 1)
        np.add(left[:, :-2], middle[:, 1:-1], out=sums)
        sums += right[:, 2:]
        if rectify:
            np.maximum(sums, zeros, out=sums)
    return features[:rows, :outputs]
