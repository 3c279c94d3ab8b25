"""Filtering along the first axis of an array, as small dense matrix products."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array


def product(weights: Array, values: Array, finite: bool, out: Array | None = None) -> Array:
    """`weights @ values`, where a zero weight ignores even a NaN or an infinity."""
    if finite or (good := np.isfinite(values)).all():
        return np.matmul(weights, values, out=out)
    result: Array = np.matmul(weights, np.where(good, values, 0), out=out)
    # A NaN counts as both infinities, which then cancel to NaN again.
    up, down, plus, minus = (
        flags.astype(np.float32)
        for flags in (~(values < np.inf), ~(values > -np.inf), weights > 0, weights < 0)
    )
    result[plus @ up + minus @ down > 0] += np.inf
    result[plus @ down + minus @ up > 0] -= np.inf
    return result


class Taps(NamedTuple):
    """Output i is the sum over k of `weights[i, k]` times sample `first[i] + k`."""

    first: Array
    weights: Array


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
    def of(taps: Taps, outputs: int, dtype: np.dtype[Any]) -> "Blocks":
        """Group rising taps into blocks of `outputs`."""
        count, width = taps.weights.shape
        outputs = min(outputs, count)
        starts = taps.first[::outputs]
        shift = taps.first - np.repeat(starts, outputs)[:count]
        span = int(shift.max()) + width
        matrices = np.zeros((len(starts) * outputs, span), dtype)
        runs = np.lib.stride_tricks.sliding_window_view(matrices, width, 1, writeable=True)
        runs[np.arange(count), shift] = taps.weights
        index = np.minimum(starts[:, None] + np.arange(span), taps.first[-1] + width - 1)
        return Blocks(index, matrices.reshape(-1, outputs, span), count)

    def apply(self, values: Array, finite: bool) -> Array:
        """(..., samples, n) to (..., count, n)."""
        result = product(self.matrices, values.take(self.index, axis=-2, mode="clip"), finite)
        return result.reshape(*values.shape[:-2], -1, values.shape[-1])[..., : self.count, :]

    def part(self, start: int, stop: int) -> tuple[range, "Blocks"]:
        """The samples that these outputs read, and their blocks, counting from the first sample.

        `start` must begin a block.
        """
        outputs = self.matrices.shape[1]
        blocks = slice(start // outputs, -(-stop // outputs))
        index = self.index[blocks]
        samples = range(index[0, 0], index[-1, -1] + 1)
        return samples, Blocks(index - samples.start, self.matrices[blocks], stop - start)

    def apply_to_long(self, values: Array, finite: bool) -> Array:
        """As `apply`, for few blocks of consecutive samples and a long n: nothing is gathered."""
        out = np.empty((*self.matrices.shape[:2], values.shape[1]), values.dtype)
        for index, matrix, result in zip(self.index, self.matrices, out, strict=True):
            samples = values[index[0] : index[-1] + 1]
            product(matrix[:, : len(samples)], samples, finite, result)
        return out.reshape(-1, values.shape[1])[: self.count]


class Sliding:
    """The same filter at every sample: `phases` (p, taps) gives p outputs for each position."""

    def __init__(self, phases: Array, dtype: np.dtype[Any]) -> None:
        self._phases, self.taps = phases.shape
        self._stride = max(2, 32 // self._phases // (1 + (self.taps < 32)))
        first = np.repeat(np.arange(self._stride), self._phases)
        taps = Taps(first, np.tile(phases, (self._stride, 1)))
        self._matrix = Blocks.of(taps, len(first), dtype).matrices[0]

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


def columns_first(values: Array) -> Array:
    """(rows, columns, channels) to contiguous (columns, channels * rows)."""
    return np.ascontiguousarray(values.reshape(len(values), -1).T).reshape(values.shape[1], -1)


def rows_first(values: Array, rows: int) -> Array:
    """(columns, channels * rows) to a view of (rows, columns * channels)."""
    return values.reshape(-1, rows).T
