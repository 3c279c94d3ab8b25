"""The weights of one axis of a zoom."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge
from resamp.core.edges import locate
from resamp.core.pixels import Pixels
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel, normalised

_WEIGHTS_AT_ONCE = 1 << 18  # A kernel's formula makes several temporary arrays of this size.
_EXACT = np.dtype(np.float64)


class Taps(NamedTuple):
    """Output i is the sum over k of `weights[i, k]` times sample `first[i] + k`."""

    first: Array
    weights: Array


def positions(span: Span) -> Array:
    """Where each output is taken, with pixel centres at whole numbers."""
    return _doubled_centres(span, np.arange(span.size)) / (2 * span.size)


def stretch(span: Span, antialias: bool) -> float:
    """How many times wider than itself the kernel is on this axis."""
    return span.step if antialias and span.step > 1 + 1e-12 else 1.0


def prefilter_tolerance(pixels: Pixels) -> float:
    """Where a prefilter may be cut without it showing in the result."""
    if pixels.coarse:
        return 1e-5
    return 1e-8 if pixels.work.itemsize == 4 or pixels.within_16_bits else 1e-15


def plan_axis(
    span: Span,
    kernel: Kernel,
    antialias: bool,
    tolerance: float,
    size: int,
    edge: Edge,
    work: np.dtype[Any],
) -> Taps:
    """Weights for an axis of `size` samples. No output reads many more samples than there are."""
    widen, prefilter = stretch(span, antialias), kernel.prefilter(tolerance)
    kernel = kernel.at_step(min(span.step, widen))
    extra = 0 if prefilter is None else len(prefilter) - 1
    if widen > 1 and (2 * kernel.radius + extra) * widen > size + 1:
        return _folded(span, kernel, prefilter, size, edge, work)
    return plan_taps(span, kernel, antialias, tolerance, work)


def plan_taps(
    span: Span, kernel: Kernel, antialias: bool, tolerance: float = 0, work: np.dtype[Any] = _EXACT
) -> Taps:
    """Weights on the endless source. `tolerance` is where a prefilter is cut."""
    widen, prefilter = stretch(span, antialias), kernel.prefilter(tolerance)
    if prefilter is None:
        return _direct(span, kernel, widen, 0, work)
    reach = len(prefilter) // 2
    if widen == 1:
        basis = _direct(span, kernel, 1, 0, _EXACT)
        spread = np.array([np.convolve(unit, prefilter) for unit in np.eye(basis.weights.shape[1])])
        return Taps(basis.first - reach, (basis.weights @ spread).astype(work, copy=False))
    # When shrinking, the prefilter runs over outputs, so plan some beyond each end.
    basis = _direct(span, kernel, widen, reach, _EXACT)
    size, width = span.size, basis.weights.shape[1]
    first = basis.first[:size]
    weights = np.zeros((size, int((basis.first[2 * reach :] - first).max()) + width))
    rows = np.arange(size)[:, None]
    for k, share in enumerate(prefilter):
        columns = (basis.first[k : k + size] - first)[:, None] + np.arange(width)
        weights[rows, columns] += share * basis.weights[k : k + size]
    return Taps(first, weights.astype(work, copy=False))


def _doubled_centres(span: Span, outputs: Array) -> Array:
    """Positions times twice the span's size. These are whole, so ties and symmetry are exact."""
    centres: Array = (2 * outputs + 1) * span.length + (2 * span.start - 1) * span.size
    return centres


class _Reach:
    """The samples that a stretched kernel covers around some outputs."""

    def __init__(self, span: Span, kernel: Kernel, widen: float, outputs: Array) -> None:
        self._centres, self._unit = _doubled_centres(span, outputs), 2.0 * span.size
        self._kernel_unit = self._unit if widen == 1 else 2 * span.length
        reach = kernel.radius * widen
        self.first = np.ceil(self._centres / self._unit - reach - 1e-6).astype(np.int64)
        self.taps = math.floor(2 * reach + 2e-6) + 1

    def offsets(self, outputs: slice, taps: range) -> Array:
        """How far these taps are from these outputs, in the kernel's own units."""
        samples = self.first[outputs, None] + np.arange(taps.start, taps.stop)
        offsets: Array = (samples * self._unit - self._centres[outputs, None]) / self._kernel_unit
        return offsets


def _direct(span: Span, kernel: Kernel, widen: float, extra: int, work: np.dtype[Any]) -> Taps:
    """The kernel's weights for each output, and for `extra` more beyond each end."""
    period = count = span.size + 2 * extra
    if span.length % 1 == 0:
        # The weights repeat as soon as a run of outputs spans a whole number of samples.
        period = min(count, span.size // math.gcd(int(span.length), span.size))
    reach = _Reach(span, kernel, widen, np.arange(-extra, period - extra))
    weights = np.empty((period, reach.taps), work)
    for run in _runs(period, _WEIGHTS_AT_ONCE // reach.taps):
        outputs = slice(run.start, run.stop)
        weights[outputs] = kernel.weights_at(reach.offsets(outputs, range(reach.taps)))
    used = np.flatnonzero(weights.any(axis=0))
    low, high = (used[0], used[-1] + 1) if len(used) else (0, 1)
    runs, phase = np.divmod(np.arange(count), period)
    first = reach.first[phase] + runs * round(period * span.step) + low
    return Taps(first, weights[phase, low:high])


def _folded(
    span: Span, kernel: Kernel, prefilter: Array | None, size: int, edge: Edge, work: np.dtype[Any]
) -> Taps:
    """For a kernel wider than the image: add up the weights that fall on the same sample."""
    shares = np.ones(1) if prefilter is None else prefilter
    extra, columns = len(shares) // 2, size + (edge == "constant")
    reach = _Reach(span, kernel, span.step, np.arange(-extra, span.size + extra))
    weights = np.zeros((span.size, columns))
    for output, first in enumerate(reach.first):
        row = np.zeros(columns)
        for taps in _runs(reach.taps, max(_WEIGHTS_AT_ONCE, size)):
            samples = locate(first + np.arange(taps.start, taps.stop), size, edge)
            row += np.bincount(
                samples, kernel(reach.offsets(slice(output, output + 1), taps)[0]), columns
            )
        row = normalised(row)
        # This output is the prefilter's tap k for the result k places before it.
        for result in range(max(0, output - 2 * extra), min(span.size, output + 1)):
            weights[result] += shares[output - result] * row
    return Taps(np.zeros(span.size, np.int64), weights.astype(work, copy=False))


def _runs(count: int, longest: int) -> Iterator[range]:
    longest = max(1, longest)
    return (range(start, min(start + longest, count)) for start in range(0, count, longest))
