"""What lies beyond the border."""

from typing import TypeAlias

import numpy as np

from resamp.arrays import Array, Sliceable
from resamp.choices import Edge

Index: TypeAlias = Array | range
"""Positions along one axis. A range says that they are consecutive, which saves copying."""


def as_array(index: Index) -> Array:
    """The positions one by one."""
    return np.arange(index.start, index.stop) if isinstance(index, range) else index


def compact(rising: Array) -> Index:
    """Strictly rising positions, as a range if they have no gap."""
    first, last = int(rising[0]), int(rising[-1])
    return range(first, last + 1) if last - first + 1 == len(rising) else rising


def locate(index: Array, size: int, edge: Edge) -> Array:
    """The sample that each index stands for; `size` itself stands for the background."""
    if edge == "constant":
        return np.where((index < 0) | (index >= size), size, index)
    if edge == "clamp":
        return index.clip(0, size - 1)
    if edge == "wrap":
        return index % size
    folded = index % (2 * size)
    return np.where(folded < size, folded, 2 * size - 1 - folded)


def bring_near(position: Array, size: int, edge: Edge, reach: float) -> Array:
    """Equivalent positions close to the image, for a kernel that reads `reach` either way."""
    if edge in ("clamp", "constant"):
        return position.clip(-reach - 1, size + reach)
    period = size if edge == "wrap" else 2 * size
    return position % period


def pick(image: Sliceable, rows: Index, columns: Index) -> Array:
    """`image[rows][:, columns]`, as a view if both are ranges and the image is an array."""
    across = _bounds(columns)
    block = image[_bounds(rows) if isinstance(rows, range) else rows, across]
    return block if isinstance(columns, range) else block.take(columns - across.start, axis=1)


def _bounds(index: Index) -> slice:
    if isinstance(index, range):
        return slice(index.start, index.stop)
    return slice(int(index.min()), int(index.max()) + 1)
