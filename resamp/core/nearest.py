"""Moving pixels without arithmetic."""

from fractions import Fraction

import numpy as np

from resamp.arrays import Array, Sliceable, convert_depth
from resamp.core.edges import bring_near, compact, locate, pick
from resamp.core.results import resampled, stored_background
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Span
from resamp.image.raster import Raster

_BAND_SAMPLES = 1 << 19


def samples_under(span: Span) -> Array:
    """Under each output's centre: the floor of start + (2i + 1) length / 2 size, exactly."""
    start, length = (Fraction(v).limit_denominator(1 << 20) for v in (span.start, span.length))
    step = length / (2 * span.size)
    unit = start.denominator * step.denominator
    fits = unit * (abs(start) + length) < 1 << 62
    odd = np.arange(1, 2 * span.size, 2).astype(np.int64 if fits else object)
    samples: Array = (int(start * unit) + odd * int(step * unit)) // unit
    return samples.astype(np.intp)


def nearest_zoom(image: Sliceable, rows: Span, columns: Span, sampling: Sampling) -> Raster:
    """Each output is a copy of the sample under its centre."""
    height, width, channels = image.shape
    down = locate(samples_under(rows), height, sampling.edge)
    across = locate(samples_under(columns), width, sampling.edge)
    background = stored_background(image, sampling)

    def render(top: int, out: Array) -> None:
        index = down[top : top + len(out)]
        shown = index[index < height]
        stand_in = shown[0] if len(shown) else 0  # for rows of background, which are drawn below
        distinct, repeats = np.unique(
            np.where(index < height, index, stand_in), return_inverse=True
        )
        samples = pick(image, compact(distinct), np.minimum(across, width - 1))
        convert_depth(samples, out.dtype).take(repeats, axis=0, out=out, mode="clip")
        out[index == height] = background
        out[:, across == width] = background

    # A band's size is bounded by what it writes, and by the rows that it passes over.
    band = max(1, int(_BAND_SAMPLES / (max(columns.size, width * rows.step) * channels)))
    return resampled(image, sampling, (rows.size, columns.size), band, render)


def nearest_points(image: Array, x: Array, y: Array, sampling: Sampling, out: Array) -> None:
    """Copy to `out` the sample under each point."""
    lost = ~(np.isfinite(x) & np.isfinite(y))
    index = []
    for position, size in zip((y, x), image.shape, strict=False):
        # The nudge makes ties fall one way, whatever noise the transform's inverse carries.
        whole = np.floor(np.where(lost, 0, position) + (0.5 + 1e-9))
        near = bring_near(whole, size, sampling.edge, 0).astype(np.intp)
        located = locate(near, size, sampling.edge)
        lost |= located == size
        index.append(np.minimum(located, size - 1))
    out[...] = convert_depth(image[index[0], index[1]], out.dtype)
    if lost.any():
        out[lost] = stored_background(image, sampling)
