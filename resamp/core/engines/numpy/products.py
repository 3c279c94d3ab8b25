"""Filtering along the first axis of an array, as small dense matrix products."""

from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.threads import serial_blas


def product(weights: Array, values: Array, finite: bool, out: Array | None = None) -> Array:
    """`weights @ values`, where a zero weight ignores even a NaN or an infinity."""
    with serial_blas:
        if finite or np.isfinite(values).all():
            return np.matmul(weights, values, out=out)
        return _product_with_gaps(weights, values, out)


def _product_with_gaps(weights: Array, values: Array, out: Array | None) -> Array:
    result: Array = np.matmul(weights, np.where(np.isfinite(values), values, 0), out=out)
    # A NaN counts as both infinities, which then cancel to NaN again.
    up, down, plus, minus = (
        flags.astype(np.float32)
        for flags in (~(values < np.inf), ~(values > -np.inf), weights > 0, weights < 0)
    )
    result[plus @ up + minus @ down > 0] += np.inf
    result[plus @ down + minus @ up > 0] -= np.inf
    return result


@dataclass(frozen=True)
class Blocks:
    """A banded matrix in dense pieces: block b is `matrices[b] @ samples[index[b]]`.

    `index` is (blocks, span) and `matrices` (blocks, outputs, span). Only the first `count`
    outputs are real; the rest pad the last block.
    """

    index: Array
    matrices: Array
    count: int

    @staticmethod
    def of(first: Array, weights: Array, outputs: int) -> "Blocks":
        """Group outputs, each of which weighs the samples from its `first` on, into blocks."""
        count, width = weights.shape
        outputs = min(outputs, count)
        starts = first[::outputs]
        shift = first - np.repeat(starts, outputs)[:count]
        span = int(shift.max()) + width
        matrices = np.zeros((len(starts) * outputs, span), weights.dtype)
        runs = np.lib.stride_tricks.sliding_window_view(matrices, width, 1, writeable=True)
        runs[np.arange(count), shift] = weights
        index = np.minimum(starts[:, None] + np.arange(span), first[-1] + width - 1)
        return Blocks(index, matrices.reshape(-1, outputs, span), count)

    def apply(self, values: Array, finite: bool) -> Array:
        """(..., samples, n) to (..., count, n)."""
        result = product(self.matrices, values.take(self.index, axis=-2, mode="clip"), finite)
        return result.reshape(*values.shape[:-2], -1, values.shape[-1])[..., : self.count, :]


class Sliding:
    """The same filter at every sample: `phases` (p, taps) gives p outputs for each position."""

    def __init__(self, phases: Array) -> None:
        self._phases, self.taps = phases.shape
        # Positions go in blocks, each with about 32 outputs, or 16 if the filter is short.
        self._stride = max(2, 32 // self._phases // (1 + (self.taps < 32)))
        first = np.repeat(np.arange(self._stride), self._phases)
        self._matrix = Blocks.of(first, np.tile(phases, (self._stride, 1)), len(first)).matrices[0]

    def apply(self, values: Array, finite: bool) -> Array:
        """(samples, n), with any strides, to ((samples - taps + 1) * p, n)."""
        outputs, span = self._matrix.shape
        blocks, rest = divmod(len(values) - self.taps + 1, self._stride)
        out = np.empty((blocks * outputs + rest * self._phases, values.shape[1]), values.dtype)
        if blocks:
            strides = (self._stride * values.strides[0], *values.strides)
            runs = np.lib.stride_tricks.as_strided(values, (blocks, span, out.shape[1]), strides)
            product(
                self._matrix, runs, finite, out[: blocks * outputs].reshape(blocks, outputs, -1)
            )
        if rest:
            matrix = self._matrix[: rest * self._phases, : rest + self.taps - 1]
            product(matrix, values[blocks * self._stride :], finite, out[blocks * outputs :])
        return out
