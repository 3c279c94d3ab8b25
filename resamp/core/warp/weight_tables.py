"""A kernel made ready for the point sampler: its taps' weights at each fraction of a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.plans import PointWeights
from resamp.core.pixels import Pixels
from resamp.core.resize.weights import prefilter_tolerance
from resamp.kernels.kernel import Kernel

_COARSE_BITS, _FINE_BITS = 10, (12, 14)
_FINE_TOLERANCE = 1e-7
_WIDE_TAPS = 12
_DOUBLED_ERROR = 0.003
_BELL_SHARPNESS = 9.2  # the beta of a Kaiser window


@dataclass(frozen=True, eq=False)
class PointPlan:
    """For a point at p, tap k reads sample floor(p - lead) + k of the prepared window.

    `prepare`, if given, is (density, taps): filters that turn samples into the coefficients that
    the weights apply to, `density` of them for each sample. The first is at sample `margin`.
    """

    weights: PointWeights
    prepare: Array | None = None
    margin: int = 0

    @property
    def density(self) -> int:
        """How many coefficients the prepared window has for each sample."""
        return 1 if self.prepare is None else len(self.prepare)

    @property
    def lead(self) -> float:
        """How far the first tap can be behind the point, less one."""
        return self.weights.taps / 2 - 1


def point_plans(kernels: Sequence[Kernel], pixels: Pixels) -> list[PointPlan]:
    """The quickest form of the kernels that this image's depth cannot tell from the exact one.

    All get tables of the same kind, or none does.
    """
    may_interpolate = pixels.result.itemsize <= 2 or pixels.work.itemsize == 4
    tolerance = prefilter_tolerance(pixels)
    for bits in (_COARSE_BITS,) * pixels.coarse + _FINE_BITS * may_interpolate:
        plans = [_plan(kernel, pixels.work, bits, tolerance) for kernel in kernels]
        if all(plan.weights.table is not None for plan in plans):
            return plans
    return [_plan(kernel, pixels.work, None, tolerance) for kernel in kernels]


@lru_cache(maxsize=64)
def _plan(kernel: Kernel, work: np.dtype[Any], bits: int | None, tolerance: float) -> PointPlan:
    if (
        bits == _COARSE_BITS
        and kernel.tap_count >= _WIDE_TAPS
        and (doubled := _doubled(kernel, work))
    ):
        return doubled
    weights, prefilter = _weights(kernel, kernel.tap_count, work, bits), kernel.prefilter(tolerance)
    if prefilter is None:
        return PointPlan(weights)
    return PointPlan(weights, prefilter[None].astype(work), len(prefilter) // 2)


def _weights(kernel: Kernel, taps: int, work: np.dtype[Any], bits: int | None) -> PointWeights:
    """With a table of 2 ** `bits` phases, if that is true enough."""
    exact = partial(_exact, kernel, taps)
    if bits is None:
        return PointWeights(taps, exact)
    half_phases = exact(np.linspace(0, 1, (2 << bits) + 1))
    ends, middles = half_phases[::2], half_phases[1::2]
    if bits == _COARSE_BITS:
        # Rounding the phase must not move a result by a whole level.
        error = np.abs(np.diff(half_phases, axis=0)).sum(axis=1).max()
        if 255 * error * np.abs(middles).sum(axis=1).max() < 1:
            return PointWeights(taps, exact, middles.astype(work), bits)
    elif np.abs((ends[:-1] + ends[1:]) / 2 - middles).max() <= _FINE_TOLERANCE:
        return PointWeights(taps, exact, ends.astype(work), bits, interpolated=True)
    return PointWeights(taps, exact)


def _exact(kernel: Kernel, taps: int, fraction: Array) -> Array:
    return kernel.weights_at(fraction[:, None] + (taps / 2 - 1 - np.arange(taps)))


def _doubled(kernel: Kernel, work: np.dtype[Any]) -> PointPlan | None:
    """A wide kernel as a filter to twice the density, followed by only four taps.

    A windowed sinc passes almost nothing above half a cycle a sample. At double density that
    leaves so wide a gap to the first alias that a short bell can separate them, and the filter,
    found by least squares, undoes the bell's blur. None if the pair misses the kernel.
    """
    bell = Kernel(2, lambda x: np.i0(_BELL_SHARPNESS * np.sqrt(1 - x * x / 4)) - 1)
    margin = int(np.ceil(kernel.radius)) + 2
    fractions = (np.arange(64) + 0.5) / 64
    samples = np.arange(-margin - 1, margin + 2)
    # Row (fraction, sample): that sample's weight, as a mix of the filter's taps.
    wanted = kernel.weights_at(fractions[:, None] - samples)
    offsets = 2 * (fractions[:, None] - samples)[..., None] - np.arange(-2 * margin, 2 * margin + 2)
    totals = bell(2 * fractions[:, None] - np.arange(-3, 5)).sum(axis=1)
    mixes = bell(offsets) / totals[:, None, None]
    taps = np.linalg.lstsq(mixes.reshape(wanted.size, -1), wanted.ravel(), rcond=None)[0]
    filters = taps.reshape(-1, 2).T[:, ::-1]
    filters /= filters.sum(axis=1, keepdims=True)
    if np.abs(mixes @ taps - wanted).sum(axis=1).max() > _DOUBLED_ERROR:
        return None
    return PointPlan(_weights(bell, 4, work, _COARSE_BITS), filters.astype(work), margin)
