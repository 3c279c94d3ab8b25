"""How close a result is to the original."""

import math
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.lab.subjects import Subject

WINDOW = 7
_BAND_ROWS = 256


class Score(NamedTuple):
    """`psnr` is in dB, and None for a perfect result."""

    mse: float
    psnr: float | None
    ssim: float


def check_scorable(subject: Subject, least: int) -> None:
    """Refuse an image that would give no meaningful score."""
    height, width, _ = subject.image.shape
    if min(height, width) < least:
        raise ResampError(f"too small to score: it is {width}x{height}, and needs {least}x{least}")
    if subject.image.dtype.kind == "f" and not np.isfinite(subject.image).all():
        raise ResampError("cannot be scored: it holds NaN or infinite samples")


def score(subject: Subject, result: Array, region: Array | None = None) -> Score:
    """Means over all channels and the pixels of `region`; for SSIM, over windows wholly in it.

    SSIM is that of Wang et al. with a plain 7x7 window and sample covariance.
    """
    inside = np.ones(result.shape[:2], bool) if region is None else region
    peak = subject.peak
    squares = likeness = windows = 0.0
    for top in range(0, len(result), _BAND_ROWS):
        rows = slice(top, top + _BAND_ROWS + WINDOW - 1)
        a, b = subject.visible(subject.image[rows]), subject.visible(result[rows])
        squares += ((a - b)[:_BAND_ROWS] ** 2).mean(axis=2)[inside[rows][:_BAND_ROWS]].sum()
        if len(a) >= WINDOW:
            whole = window_means(inside[rows].astype(np.float64)) == 1
            likeness += _ssim(a, b, peak).mean(axis=2)[whole].sum()
            windows += whole.sum()
    mse = float(squares / inside.sum())
    return Score(mse, 10 * math.log10(peak**2 / mse) if mse else None, float(likeness / windows))


def window_means(values: Array, size: int = WINDOW) -> Array:
    """The mean of every square of `size` that fits."""
    for _ in range(2):
        sums = np.cumsum(values, axis=0)
        sums[size:] -= sums[:-size].copy()
        values = sums[size - 1 :].swapaxes(0, 1)
    return values / size**2


def _ssim(a: Array, b: Array, peak: float) -> Array:
    mean_a, mean_b = window_means(a), window_means(b)
    squares, cross = mean_a**2 + mean_b**2, mean_a * mean_b
    unbias = WINDOW**2 / (WINDOW**2 - 1)
    variances = unbias * (window_means(a * a + b * b) - squares)
    covariance = unbias * (window_means(a * b) - cross)
    c1, c2 = (0.01 * peak) ** 2, (0.03 * peak) ** 2
    likeness: Array = (2 * cross + c1) * (2 * covariance + c2) / ((squares + c1) * (variances + c2))
    return likeness
