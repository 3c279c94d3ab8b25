"""The classic convolution kernels: polynomials, splines, windowed sincs and the Gaussian.

None is made from a lambda or a nested function, so that each can be pickled.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.kernels.kernel import Kernel, Nearest, Prefiltered

_MAGIC_SHARPENING = {
    2013: np.array([-1, 6, -1]) / 4,
    2021: np.array([-1, 6, -35, 204, -35, 6, -1]) / 144,
}


def piecewise(pieces: Sequence[Sequence[float]], radius: float) -> Kernel:
    """Polynomials in the distance, highest power first, on unit pieces that end at `radius`."""
    powers = np.array(pieces, np.float64).T.copy()
    return Kernel(radius, partial(_polynomials, powers, len(pieces) - radius))


def _polynomials(powers: Array, lead: float, x: Array) -> Array:
    """Horner's rule. The first piece is shorter than the others by `lead`."""
    piece = (x + lead).astype(np.intp)
    value: Array = powers[0].take(piece, mode="clip")
    for coefficients in powers[1:]:
        value *= x
        value += coefficients.take(piece, mode="clip")
    return value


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


def robidoux() -> Kernel:
    """The cubic with b + 2c = 1 that Robidoux tuned for resampling over a disc."""
    b = 12 / (19 + 9 * math.sqrt(2))
    return cubic(b, (1 - b) / 2)


def magic_kernel_sharp(year: int) -> Kernel:
    """Costella's kernels: the quadratic B-spline, convolved with a filter that undoes its blur."""
    taps = np.pad(_MAGIC_SHARPENING[year], 2)
    middle, pieces = len(taps) // 2, []
    for centre in range(middle):
        before, own, after = taps[middle + centre - 1 : middle + centre + 2].tolist()
        # Three B-splines overlap on this piece. These are the terms of their sum about its centre.
        bend, slope = (before + after) / 2 - own, (after - before) / 2
        value = (before + 6 * own + after) / 8
        pieces.append([bend, slope - 2 * bend * centre, value - (slope - bend * centre) * centre])
    return piecewise(pieces, len(pieces) - 0.5)


def natural_spline(radius: int) -> Kernel:
    """The middle piece of the natural cubic spline through 2 * `radius` samples."""
    count = 2 * radius
    unit = np.eye(count)
    # Row i of `bend`: the spline's second derivative at sample i, as weights of the samples.
    bend = np.zeros((count, count))
    system = (unit[:-2] + 4 * unit[1:-1] + unit[2:])[:, 1:-1]
    bend[1:-1] = np.linalg.solve(system, 6 * np.diff(unit, 2, axis=0))
    return Kernel(radius, partial(_spline_piece, bend[radius - 1], bend[radius]))


def _spline_piece(left_bend: Array, right_bend: Array, x: Array) -> Array:
    """The weight of the sample at distance x, from the second derivatives at the piece's ends."""
    left = len(left_bend) // 2 - 1
    whole = np.minimum(x.astype(np.intp), left)
    t = x - whole
    curve = (2 - t) * left_bend.take(left - whole) + (1 + t) * right_bend.take(left - whole)
    value: Array = (1 - t) * ((whole == 0) - t * curve / 6)
    return value


def lanczos(a: float) -> Kernel:
    """A sinc under a window of one lobe of a wider sinc."""
    return _windowed_sinc(a, np.sinc)


def hann(a: float) -> Kernel:
    """A sinc under a raised cosine."""
    return _windowed_sinc(a, partial(_cosines, (0.5, 0.5)))


def hamming(a: float) -> Kernel:
    """A sinc under a raised cosine that stops short of zero."""
    return _windowed_sinc(a, partial(_cosines, (0.54, 0.46)))


def blackman(a: float) -> Kernel:
    """A sinc under a narrower window of two cosines."""
    return _windowed_sinc(a, partial(_cosines, (0.42, 0.5, 0.08)))


def welch(a: float) -> Kernel:
    """A sinc under a parabola."""
    return _windowed_sinc(a, _parabola)


def kaiser(a: float, beta: float) -> Kernel:
    """A sinc under a window that narrows as `beta` grows."""
    return _windowed_sinc(a, partial(_bessel_window, beta))


def _windowed_sinc(lobes: float, window: Callable[[Array], Array]) -> Kernel:
    """The window is given the distance as a fraction of the radius."""
    return Kernel(lobes, partial(_sinc_under, window, lobes))


def _sinc_under(window: Callable[[Array], Array], lobes: float, x: Array) -> Array:
    value: Array = np.sinc(x) * window(x / lobes)
    return value


def _cosines(shares: Sequence[float], t: Array) -> Array:
    value = np.full_like(t, shares[0])
    for harmonic, share in enumerate(shares[1:], 1):
        value += share * np.cos(harmonic * math.pi * t)
    return value


def _parabola(t: Array) -> Array:
    value: Array = 1 - t * t
    return value


def _bessel_window(beta: float, t: Array) -> Array:
    value: Array = np.i0(beta * np.sqrt(np.maximum(_parabola(t), 0))) / np.i0(beta)
    return value


def gaussian(sigma: float) -> Kernel:
    """A bell, cut at four standard deviations or one sample, whichever is more."""
    return Kernel(max(4 * sigma, 1), partial(_bell, sigma))


def _bell(sigma: float, x: Array) -> Array:
    value: Array = np.exp(-0.5 * (x / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))
    return value


def cardinal_spline(degree: int) -> Kernel:
    """The spline of this odd degree that passes through the samples."""
    return Prefiltered((degree + 1) // 2, partial(_bspline, degree=degree))


def omoms3() -> Kernel:
    """The cubic of optimal maximal order and minimal support (o-MOMS)."""
    return Prefiltered(2, _omoms3)


def _omoms3(x: Array) -> Array:
    value: Array = _bspline(x, 3) + _bspline(x, 3, 2) / 42
    return value


def _bspline(x: Array, degree: int, derivative: int = 0) -> Array:
    """The centred B-spline, or an even derivative, as a sum of truncated powers."""
    radius, power = (degree + 1) // 2, degree - derivative
    total = np.zeros_like(x)
    for k in range(radius):
        total += (-1) ** k * math.comb(degree + 1, k) * np.maximum(radius - k - x, 0) ** power
    return total / math.factorial(power)


LINEAR = Kernel(1, partial(np.subtract, 1))
CATMULL_ROM = keys(-0.5)
LANCZOS3 = lanczos(3)
NEAREST = Nearest(0.5, np.ones_like)
BOX = Kernel(0.5, np.ones_like)
HERMITE = piecewise([[2, -3, 0, 1]], 1)
