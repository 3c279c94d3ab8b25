"""What a kernel is: a radius and a function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.errors import ResampError

# Smaller weights are the rounding noise of a true zero, and would widen a NaN's footprint.
_NOISE = 1e-13


class Method:
    """Anything that a kernel spec can name."""

    @property
    def interpolates(self) -> bool:
        """Whether the result passes through the samples."""
        return True


@dataclass(frozen=True, eq=False)
class Kernel(Method):
    """A symmetric convolution kernel.

    `function` is given an array of distances from 0 to `radius`, and returns their weights.
    One that takes a single number works too, more slowly. Weights need not sum to 1.
    """

    radius: float
    function: Callable[[Any], Any]

    def __post_init__(self) -> None:
        if not (math.isfinite(self.radius) and self.radius >= 0.5):
            raise ResampError(f"a kernel's radius must be at least 0.5, not {self.radius}")
        if not callable(self.function):
            raise ResampError("a kernel is a radius and then a function")

    def __call__(self, x: ArrayLike) -> Array:
        """The kernel at offsets `x`. A jump at the radius counts half, so ties are symmetric."""
        distance = np.abs(np.asarray(x, np.float64))
        inside = np.minimum(distance, self.radius).ravel()
        try:
            values = np.broadcast_to(np.asarray(self.function(inside), np.float64), inside.shape)
        except (TypeError, ValueError):
            values = np.array([self.function(one) for one in inside.tolist()], np.float64)
        values = values.reshape(distance.shape)
        result = np.where((distance > self.radius) | (np.abs(values) < _NOISE), 0.0, values)
        result[distance == self.radius] /= 2
        return result

    @property
    def interpolates(self) -> bool:
        """Whether the result passes through the samples."""
        return not self(np.arange(1, self.radius + 1)).any()

    @property
    def _taps(self) -> int:
        """The most samples that one axis reads when nothing shrinks."""
        if self(self.radius) == 0:
            return math.ceil(2 * self.radius)
        return math.floor(2 * self.radius) + 1

    def _weights(self, offsets: Array) -> Array:
        """The weights of samples at `offsets`, summing to 1 along the last axis."""
        values = self(offsets)
        totals = values.sum(axis=-1, keepdims=True)
        if not (np.isfinite(totals).all() and totals.all()):
            raise ResampError("the kernel's weights sum to zero, or are not finite, at some offset")
        values /= totals
        return values


class Nearest(Kernel):
    """Copies the nearest sample. Its function serves only to draw it."""

    @property
    def _taps(self) -> int:
        return 1


class Term(Kernel):
    """One factor of a kernel that is a sum of products: only the whole sums to 1."""

    @property
    def _taps(self) -> int:
        return math.ceil(2 * self.radius)

    def _weights(self, offsets: Array) -> Array:
        return self(offsets)


class Prefiltered(Kernel):
    """A basis function, applied to coefficients that make it pass through the samples."""

    @property
    def interpolates(self) -> bool:
        return True

    def _inverse_filter(self, tolerance: float) -> Array:
        """The symmetric filter from samples to coefficients, cut where it falls to `tolerance`."""
        size = 256
        spectrum = np.fft.rfft(self(np.fft.fftfreq(size, 1 / size)))
        half = np.fft.irfft(1 / spectrum)[: size // 2]
        half = half[: np.argmax(np.abs(half) < tolerance)]
        taps = np.concatenate([half[:0:-1], half])
        taps /= taps.sum()
        return taps

    def _cardinal(self, tolerance: float) -> Kernel:
        """The plain kernel that does the work of filter and basis together."""
        taps = self._inverse_filter(tolerance)
        reach = len(taps) // 2

        def function(x: Array) -> Array:
            return self(x[:, None] - np.arange(-reach, reach + 1)) @ taps

        return Kernel(reach + self.radius, function)


@dataclass(frozen=True)
class Fourier(Method):
    """Rotation by three shears, each a phase ramp on an FFT."""


class Interpolator(Method):
    """A method that reads the 4x4 samples around a point, and cannot be stretched."""

    @property
    def neutral(self) -> Kernel:
        """The plain kernel that stands in for it where the image shrinks."""
        raise NotImplementedError
