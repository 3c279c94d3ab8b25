"""The weights of one axis of a zoom."""

import math
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge
from resamp.core.edges import locate
from resamp.core.pixels import Pixels
from resamp.core.resize.products import Blocks, Taps
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel


def positions(span: Span) -> Array:
    """Where each output is taken, with pixel centres at whole numbers."""
    doubled = (2 * np.arange(span.size) + 1) * span.length + (2 * span.start - 1) * span.size
    return doubled / (2 * span.size)


def stretch(span: Span, antialias: bool) -> float:
    """How many times wider than itself the kernel is on this axis."""
    return span.step if antialias and span.step > 1 + 1e-12 else 1.0


def prefilter_tolerance(pixels: Pixels) -> float:
    """Where an inverse filter may be cut without it showing in the result."""
    return 1e-5 if pixels.coarse else 1e-8 if pixels.work.itemsize == 4 else 1e-15


def plan_taps(span: Span, kernel: Kernel, antialias: bool, tolerance: float = 0) -> Taps:
    """Weights on the endless source. `tolerance` is where a prefilter is cut."""
    widen = stretch(span, antialias)
    inverse = kernel.prefilter(tolerance)
    if inverse is None:
        return _direct(span, kernel, widen, 0)
    reach = len(inverse) // 2
    if widen == 1:
        basis = _direct(span, kernel, 1, 0)
        width = basis.weights.shape[1]
        spread = np.array([np.convolve(unit, inverse) for unit in np.eye(width)])
        return Taps(basis.first - reach, basis.weights @ spread)
    # When shrinking, the inverse filter runs over outputs, so plan some beyond each end.
    basis = _direct(span, kernel, widen, reach)
    size, width = span.size, basis.weights.shape[1]
    first = basis.first[:size]
    weights = np.zeros((size, int((basis.first[2 * reach :] - first).max()) + width))
    rows = np.arange(size)[:, None]
    for k, share in enumerate(inverse):
        columns = (basis.first[k : k + size] - first)[:, None] + np.arange(width)
        weights[rows, columns] += share * basis.weights[k : k + size]
    return Taps(first, weights)


def _direct(span: Span, kernel: Kernel, widen: float, extra: int) -> Taps:
    # Offsets are ratios of whole numbers, divided once, so ties and symmetry are exact.
    period = count = span.size + 2 * extra
    if span.length % 1 == 0:
        # The weights repeat as soon as a run of outputs spans a whole number of samples.
        period = min(count, span.size // math.gcd(int(span.length), span.size))
    outputs = np.arange(-extra, period - extra)
    centres = (2 * outputs + 1) * span.length + (2 * span.start - 1) * span.size
    unit = 2.0 * span.size
    reach = kernel.radius * widen
    first = np.ceil(centres / unit - reach - 1e-6).astype(np.intp)
    samples = first[:, None] + np.arange(math.floor(2 * reach + 2e-6) + 1)
    offsets = (samples * unit - centres[:, None]) / (unit if widen == 1 else 2 * span.length)
    weights = kernel.weights_at(offsets)
    used = np.flatnonzero(weights.any(axis=0))
    low, high = (used[0], used[-1] + 1) if len(used) else (0, 1)
    runs, phase = np.divmod(np.arange(count), period)
    first = first[phase] + runs * round(period * span.step) + low
    return Taps(first, weights[:, low:high].take(phase, axis=0))


def block_size(taps: Taps) -> int:
    """Outputs per block: enough to keep BLAS busy, few enough that most weights are not zero."""
    count, width = taps.weights.shape
    step = (taps.first[-1] - taps.first[0] + 1) / count
    if step > 2 * width:
        return 1
    return 8 if width < 12 * step else 16


def plan_blocks(taps: Taps, size: int, edge: Edge, dtype: np.dtype[Any]) -> Blocks:
    """Dense blocks for an axis of `size` samples, none reading more than the whole axis."""
    count, width = taps.weights.shape
    if width <= size + 1:
        return Blocks.of(taps, block_size(taps), dtype)
    # The kernel is wider than the image: add up the weights that fall on the same sample.
    samples = locate(taps.first[:, None] + np.arange(width), size, edge)
    span = size + (edge == "constant")
    cells = samples + span * np.arange(count)[:, None]
    folded = np.bincount(cells.ravel(), taps.weights.ravel(), count * span).reshape(count, span)
    return Blocks.of(Taps(np.zeros(count, np.intp), folded), 8, dtype)
