"""A kernel made ready for the point sampler: its taps' weights at each fraction of a sample."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy_loops import PHASES
from resamp.core.pixels import Pixels
from resamp.core.resize.products import Sliding
from resamp.core.resize.weights import prefilter_tolerance
from resamp.kernels.kernel import Kernel

_FINE_PHASES = 4096
_WIDE_TAPS = 12
_DOUBLED_ERROR = 0.003


@dataclass(frozen=True)
class Phases:
    """For a point at p, tap k reads sample floor(p - lead) + k of the prepared window.

    `table`, (taps, PHASES), holds the weights at the middle of each phase, where that is exact
    enough. `prepare` turns samples into the coefficients that the kernel reads, `density` of
    them for each sample, the first at sample `margin`.
    """

    kernel: Kernel
    taps: int
    table: Array | None
    fine: Array | None
    prepare: Sliding | None = None
    density: int = 1
    margin: int = 0

    @property
    def lead(self) -> float:
        """How far the first tap can be behind the point, less one."""
        return self.taps / 2 - 1

    def weights(self, fraction: Array, dtype: np.dtype[Any]) -> Array:
        """(taps, points), for the fractional parts of p - lead."""
        if self.fine is None:
            return _weights(self.kernel, self.taps, fraction).astype(dtype)
        scaled = fraction * _FINE_PHASES
        phase = scaled.astype(np.intp)
        weights, slopes = self.fine.take(phase, axis=2, mode="clip")
        slopes *= (scaled - phase).astype(dtype)
        slopes += weights
        return slopes  # type: ignore[no-any-return]


def phases_for(kernel: Kernel, pixels: Pixels) -> Phases:
    """The quickest form of `kernel` that this image's depth cannot tell from the exact one."""
    tolerance = 1e-7 if pixels.result.itemsize <= 2 or pixels.work.itemsize == 4 else 0
    return _phases(kernel, pixels.work, pixels.coarse, tolerance, prefilter_tolerance(pixels))


@lru_cache(maxsize=32)
def _phases(
    kernel: Kernel, work: np.dtype[Any], coarse: bool, tolerance: float, cut: float
) -> Phases:
    taps = kernel.tap_count
    if coarse and taps >= _WIDE_TAPS and (doubled := _doubled(kernel, work)):
        return doubled
    table = _table(kernel, taps, work) if coarse else None
    fine = _fine_table(kernel, taps, work, tolerance) if table is None and tolerance else None
    inverse = kernel.prefilter(cut)
    if inverse is None:
        return Phases(kernel, taps, table, fine)
    return Phases(kernel, taps, table, fine, Sliding(inverse[None], work), 1, len(inverse) // 2)


def _weights(kernel: Kernel, taps: int, fraction: Array) -> Array:
    offsets = fraction[:, None] + (taps / 2 - 1 - np.arange(taps))
    return np.ascontiguousarray(kernel.weights_at(offsets).T)


def _table(kernel: Kernel, taps: int, work: np.dtype[Any]) -> Array | None:
    """None for a kernel so steep that rounding the phase could move a result by a level."""
    weights = _weights(kernel, taps, (np.arange(PHASES) + 0.5) / PHASES)
    ends = _weights(kernel, taps, np.arange(PHASES + 1) / PHASES)
    error = max(np.abs(weights - side).sum(axis=0).max() for side in (ends[:, 1:], ends[:, :-1]))
    return weights.astype(work) if 255 * error * np.abs(weights).sum(axis=0).max() < 1 else None


def _fine_table(kernel: Kernel, taps: int, work: np.dtype[Any], tolerance: float) -> Array | None:
    """Weights and their steps, to be read on straight lines; None if that is not true enough."""
    weights = _weights(kernel, taps, np.arange(2 * _FINE_PHASES + 1) / (2 * _FINE_PHASES))
    starts, steps = weights[:, :-1:2], np.diff(weights[:, ::2])
    if np.abs(starts + steps / 2 - weights[:, 1::2]).max() > tolerance:
        return None
    return np.stack([starts, steps]).astype(work)


def _doubled(kernel: Kernel, work: np.dtype[Any]) -> Phases | None:
    """A wide kernel as a filter to twice the density, followed by only four taps.

    A windowed sinc passes almost nothing above half a cycle a sample. At double density that
    leaves so wide a gap to the first alias that a short bell can separate them, and the filter,
    found by least squares, undoes the bell's blur. None if the pair misses the kernel.
    """
    bell = Kernel(2, lambda x: np.i0(9.2 * np.sqrt(1 - x * x / 4)) - 1)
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
    return Phases(bell, 4, _table(bell, 4, work), None, Sliding(filters, work), 2, margin)
