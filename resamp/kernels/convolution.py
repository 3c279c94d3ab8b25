"""The classic convolution kernels: polynomials, splines, windowed sincs and the Gaussian."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.kernels.kernel import Kernel, Nearest, Prefiltered


def piecewise(pieces: Sequence[Sequence[float]], radius: float) -> Kernel:
    """Polynomials in the distance, highest power first, on unit pieces that end at `radius`."""
    powers = np.array(pieces, np.float64).T.copy()
    lead = len(pieces) - radius

    def function(x: Array) -> Array:
        piece = (x + lead).astype(np.intp)
        value: Array = powers[0].take(piece, mode="clip")
        for coefficients in powers[1:]:
            value *= x
            value += coefficients.take(piece, mode="clip")
        return value

    return Kernel(radius, function)


def quadratic(r: float) -> Kernel:
    """Dodgson's family, on the three nearest samples."""
    return piecewise([[-2 * r, 0, (r + 1) / 2], [r, -2 * r - 0.5, 0.75 * (r + 1)]], 1.5)


def cubic(b: float, c: float) -> Kernel:
    """Mitchell and Netravali's family."""
    inner = [2 - 1.5 * b - c, -3 + 2 * b + c, 0, 1 - b / 3]
    outer = [-b / 6 - c, b + 5 * c, -2 * b - 8 * c, 4 * b / 3 + 4 * c]
    return piecewise([inner, outer], 2)


def keys(a: float) -> Kernel:
    """Keys' interpolating cubics; `a` is the slope at a distance of 1."""
    return cubic(0, -a)


def natural_spline(radius: int) -> Kernel:
    """The middle piece of the natural cubic spline through 2 * `radius` samples."""
    count = 2 * radius
    unit = np.eye(count)
    # Row i of `bend`: the spline's second derivative at sample i, as weights of the samples.
    bend = np.zeros((count, count))
    system = (unit[:-2] + 4 * unit[1:-1] + unit[2:])[:, 1:-1]
    bend[1:-1] = np.linalg.solve(system, 6 * np.diff(unit, 2, axis=0))
    left, right = radius - 1, radius

    def function(x: Array) -> Array:
        whole = np.minimum(x.astype(np.intp), left)
        t = x - whole
        sample = left - whole
        curve = (2 - t) * bend[left].take(sample) + (1 + t) * bend[right].take(sample)
        value: Array = (1 - t) * ((whole == 0) - t * curve / 6)
        return value

    return Kernel(radius, function)


def lanczos(a: float) -> Kernel:
    """A sinc under a window of one lobe of a wider sinc."""
    return Kernel(a, lambda x: np.sinc(x) * np.sinc(x / a))


def gaussian(sigma: float) -> Kernel:
    """A bell, cut at four standard deviations or one sample, whichever is more."""
    area = sigma * math.sqrt(2 * math.pi)
    return Kernel(max(4 * sigma, 1), lambda x: np.exp(-0.5 * (x / sigma) ** 2) / area)


def cardinal_spline(degree: int) -> Kernel:
    """The spline of this odd degree that passes through the samples."""
    return Prefiltered((degree + 1) // 2, partial(_bspline, degree=degree))


def omoms3() -> Kernel:
    """The cubic of optimal maximal order and minimal support (o-MOMS)."""
    return Prefiltered(2, lambda x: _bspline(x, 3) + _bspline(x, 3, 2) / 42)


def _bspline(x: Array, degree: int, derivative: int = 0) -> Array:
    """The centred B-spline, or an even derivative, as a sum of truncated powers."""
    radius, power = (degree + 1) // 2, degree - derivative
    total = np.zeros_like(x)
    for k in range(radius):
        total += (-1) ** k * math.comb(degree + 1, k) * np.maximum(radius - k - x, 0) ** power
    return total / math.factorial(power)


LINEAR = Kernel(1, lambda x: 1 - x)
CATMULL_ROM = keys(-0.5)
LANCZOS3 = lanczos(3)
NEAREST = Nearest(0.5, np.ones_like)
BOX = Kernel(0.5, np.ones_like)
HERMITE = piecewise([[2, -3, 0, 1]], 1)
