"""What lies beyond the border."""

import numpy as np

from resamp.arrays import Array


def locate(index: Array, size: int, edge: str) -> Array:
    """The sample that each index stands for; `size` itself stands for the background."""
    if index.min() >= 0 and index.max() < size:
        return index
    if edge == "constant":
        return np.where((index < 0) | (index >= size), size, index)
    if edge == "clamp":
        return index.clip(0, size - 1)
    if edge == "wrap":
        return index % size
    folded = index % (2 * size)
    return np.minimum(folded, 2 * size - 1 - folded)


def bring_near(position: Array, size: int, edge: str, reach: float) -> Array:
    """Equivalent positions close to the image, for a kernel that reads `reach` either way."""
    if edge in ("clamp", "constant"):
        return position.clip(-reach - 1, size + reach)
    period = size if edge == "wrap" else 2 * size
    return position % period


def _run(index: Array) -> slice | None:
    """The slice that equals `index`, if there is one."""
    first, count = int(index[0]), len(index)
    if index[-1] - first == count - 1 and (index[1:] - index[:-1] == 1).all():
        return slice(first, first + count)
    return None


def pick(image: Array, rows: Array, columns: Array) -> Array:
    """`image[rows][:, columns]`, as a view where it can be."""
    down, across = _run(rows), _run(columns)
    if across:
        return image[down or rows, across]
    first = columns.min()
    return image[down or rows, first : columns.max() + 1].take(columns - first, axis=1)
