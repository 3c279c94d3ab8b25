"""What a convolution kernel is: a radius and a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.checks import finite_number, shown
from resamp.errors import ResampError

# Smaller weights are the rounding noise of a true zero, and would widen a NaN's footprint.
_NOISE = 1e-13
# Long enough for every prefilter to have died away within half of it.
_PREFILTER_PERIOD = 256


@dataclass(frozen=True, eq=False)
class Kernel:
    """A symmetric convolution kernel.

    `function` is given an array of distances from 0 to `radius`, and returns their weights.
    One that takes a single number works too, more slowly. Weights need not sum to 1.

    Users may rely on `radius`, `function`, `interpolates` and calling it. The rest serves the core.
    """

    radius: float
    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if finite_number(self.radius, "a kernel's radius") < 0.5:
            raise ResampError(f"a kernel's radius must be at least 0.5, not {self.radius}")
        if not callable(self.function):
            raise ResampError("a kernel is a radius and then a function")

    def __call__(self, x: ArrayLike) -> Array:
        """The kernel at offsets `x`. A jump at the radius counts half, so ties are symmetric."""
        try:
            distance = np.abs(np.asarray(x, np.float64))
        except (TypeError, ValueError, OverflowError):
            raise ResampError(f"a kernel's offsets must be numbers, not {shown(x)}") from None
        values = self._evaluate(np.minimum(distance, self.radius).ravel()).reshape(distance.shape)
        result = np.where((distance > self.radius) | (np.abs(values) < _NOISE), 0.0, values)
        result[distance == self.radius] /= 2
        return result

    def _evaluate(self, distances: Array) -> Array:
        try:
            values = np.asarray(self.function(distances), np.float64)
            return np.broadcast_to(values, distances.shape)
        except (TypeError, ValueError):
            pass  # It may be a function of one number at a time.
        try:
            values = np.array([self.function(one) for one in distances.tolist()], np.float64)
            return values.reshape(distances.shape)
        except (TypeError, ValueError) as error:
            raise ResampError(
                "a kernel's function must take distances, and give one number for each"
            ) from error

    @property
    def interpolates(self) -> bool:
        """Whether the result passes through the samples."""
        return not self(np.arange(1, self.radius + 1)).any()

    @property
    def copies(self) -> bool:
        """Whether each result is a copy of one sample, made with no arithmetic."""
        return False

    @property
    def weighs_by_overlap(self) -> bool:
        """Whether each result is the mean of the samples' squares over its own footprint."""
        return False

    def at_step(self, step: float) -> "Kernel":
        """The kernel for outputs that are `step` samples apart, before it is stretched."""
        return self

    @property
    def tap_count(self) -> int:
        """The most samples that one axis reads when nothing shrinks."""
        if self(self.radius) == 0:
            return math.ceil(2 * self.radius)
        return math.floor(2 * self.radius) + 1

    def weights_at(self, offsets: Array) -> Array:
        """The weights of samples at `offsets`, summing to 1 along the last axis."""
        return normalised(self(offsets))

    def prefilter(self, tolerance: float) -> Array | None:
        """The filter that must run over the samples first, if any, cut off at `tolerance`."""
        return None

    def cardinal(self, tolerance: float) -> "Kernel":
        """The kernel that does the same work with no prefilter."""
        taps = self.prefilter(tolerance)
        if taps is None:
            return self
        reach = len(taps) // 2

        def function(x: Array) -> Array:
            return self(x[:, None] - np.arange(-reach, reach + 1)) @ taps

        return Kernel(reach + self.radius, function)


def normalised(weights: Array) -> Array:
    """The weights, scaled in place to sum to 1 along the last axis."""
    totals = weights.sum(axis=-1, keepdims=True)
    if not (np.isfinite(totals).all() and totals.all()):
        raise ResampError("the kernel's weights sum to zero, or are not finite, at some offset")
    weights /= totals
    return weights


class Nearest(Kernel):
    """Copies the nearest sample. Its function serves only to draw it."""

    @property
    def copies(self) -> bool:
        return True

    @property
    def tap_count(self) -> int:
        return 1


class Term(Kernel):
    """One factor of a kernel that is a sum of products: only the whole sums to 1."""

    @property
    def tap_count(self) -> int:
        return math.ceil(2 * self.radius)

    def weights_at(self, offsets: Array) -> Array:
        return self(offsets)


class Prefiltered(Kernel):
    """A basis function, applied to coefficients that make it pass through the samples."""

    @property
    def interpolates(self) -> bool:
        return True

    def prefilter(self, tolerance: float) -> Array:
        """The inverse of the basis at whole offsets, found by dividing by its spectrum."""
        whole_offsets = np.fft.fftfreq(_PREFILTER_PERIOD, 1 / _PREFILTER_PERIOD)
        half = np.fft.irfft(1 / np.fft.rfft(self(whole_offsets)))[: _PREFILTER_PERIOD // 2]
        half = half[: np.argmax(np.abs(half) < tolerance)]
        taps = np.concatenate([half[:0:-1], half])
        taps /= taps.sum()
        return taps
