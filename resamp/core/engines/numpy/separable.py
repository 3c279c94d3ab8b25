"""One pass down and one across, as matrix products.

A product filters the first axis only, so the data is transposed between the passes. BLAS does that
for free as it reads or writes an operand, and the one real transposition falls where the image is
small.
"""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy.conversion import put, values_of
from resamp.core.engines.numpy.products import Blocks, product
from resamp.core.engines.plans import BACKGROUND, Conversion, Pass, Tile
from resamp.threads import serial_blas

_blocks_across: WeakKeyDictionary[Pass, Blocks] = WeakKeyDictionary()


def resize(
    window: Tile,
    fill: Array,
    down: Pass,
    across: Pass | None,
    down_first: bool,
    out: Tile,
    how: Conversion,
) -> None:
    """As `Engine.resize`."""
    with serial_blas:
        if across is None:
            for outputs, samples, matrix in _pieces(down):
                rows = _rows(window, down.samples[samples], fill, how)
                _put_product(matrix, rows.reshape(len(rows), -1), out, outputs, how)
        elif down_first:
            values = _across(_down(window, fill, down, how), fill, across, how)
            put(np.ascontiguousarray(values.transpose(2, 0, 1)), out, how)
        else:
            values = np.ascontiguousarray(_rows(window, down.samples, fill, how).transpose(1, 2, 0))
            middle = _across(values, fill, across, how)
            rows = middle.reshape(-1, middle.shape[2]).T
            for outputs, samples, matrix in _pieces(down):
                _put_product(matrix, rows[samples], out, outputs, how)


def _put_product(matrix: Array, rows: Array, out: Tile, outputs: slice, how: Conversion) -> None:
    part = out._replace(array=out.array[outputs])
    put(product(matrix, rows, how.finite).reshape(part.array.shape), part, how)


def _down(window: Tile, fill: Array, down: Pass, how: Conversion) -> Array:
    """(columns, channels, rows). Rows are converted a few at a time, to stay in the cache."""
    middle = np.empty((*window.array.shape[1:], len(down.first)), how.work)
    by_output = middle.reshape(-1, len(down.first)).T
    for outputs, samples, matrix in _pieces(down):
        rows = _rows(window, down.samples[samples], fill, how)
        product(matrix, rows.reshape(len(rows), -1), how.finite, by_output[outputs])
    return middle


def _across(values: Array, fill: Array, across: Pass, how: Conversion) -> Array:
    """Filter (columns, channels, rows) along its first axis."""
    if across not in _blocks_across:
        blocks = Blocks.of(across.first, across.weights, _block_size(across))
        # The background is put after the last column.
        index = across.samples[blocks.index]
        _blocks_across[across] = Blocks(
            np.where(index == BACKGROUND, len(values), index), blocks.matrices, blocks.count
        )
    if across.samples.min() == BACKGROUND:
        values = np.concatenate([values, np.broadcast_to(fill[:, None], (1, *values.shape[1:]))])
    result = _blocks_across[across].apply(values.reshape(len(values), -1), how.finite)
    return result.reshape(-1, *values.shape[1:])


def _rows(window: Tile, samples: Array, fill: Array, how: Conversion) -> Array:
    """The working values of these rows of the window."""
    first = int(samples[0])
    if first != BACKGROUND and (np.diff(samples) == 1).all():
        return values_of(window._replace(array=window.array[first : first + len(samples)]), how)
    values = values_of(window._replace(array=window.array[samples]), how)
    values[samples == BACKGROUND] = fill
    return values


def _pieces(down: Pass) -> Iterator[tuple[slice, slice, Array]]:
    """Runs of outputs, the positions in `down.samples` that each reads, and its dense matrix."""
    size = _block_size(down)
    blocks = Blocks.of(down.first, down.weights, size)
    for number, (index, matrix) in enumerate(zip(blocks.index, blocks.matrices, strict=True)):
        start, stop = int(index[0]), int(index[-1]) + 1
        outputs = slice(number * size, min((number + 1) * size, blocks.count))
        yield outputs, slice(start, stop), matrix[: outputs.stop - outputs.start, : stop - start]


def _block_size(plan: Pass) -> int:
    """Outputs per block: enough to keep BLAS busy, few enough that most weights are not zero."""
    count, width = plan.weights.shape
    step = (plan.first[-1] - plan.first[0] + 1) / count
    if step > 2 * width:
        return 1
    return 8 if width < 12 * step else 16
