"""Zooming: choose the way to resample, and deliver the result in bands."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.core.anti_ringing import limit_grid
from resamp.core.nearest import nearest_zoom
from resamp.core.pixels import Pixels
from resamp.core.resize.separable import Separable
from resamp.core.resize.weights import positions, stretch
from resamp.core.results import resampled, stored_background
from resamp.core.sampling import Sampling
from resamp.core.settling import settle
from resamp.core.source import Source
from resamp.errors import ResampError
from resamp.geometry.sizes import Layout, Span
from resamp.image.raster import Raster
from resamp.kernels.base import Fourier, Interpolator, Kernel, Method, Nearest
from resamp.kernels.conic import ConicBlend
from resamp.kernels.convolution import LINEAR
from resamp.kernels.pcc import Pcc
from resamp.kernels.quasi_linear import QuasiLinear

Rows: TypeAlias = Callable[[int, int], Array]
"""Working values for the output rows from the first number up to the second."""

_BAND_SAMPLES = 3 << 18


def refuse_fourier(method: Method) -> None:
    """Every other method works in every operation."""
    if isinstance(method, Fourier):
        raise ResampError("fourier only rotates; sinc1024 is the nearest to it elsewhere")


def zoom_raster(image: Array, layout: Layout, sampling: Sampling) -> Raster:
    """Resize a (height, width, channels) image."""
    refuse_fourier(sampling.method)
    spans = layout.rows, layout.columns
    aligned = all(span.step == 1 and span.start % 1 == 0 for span in spans)
    if isinstance(sampling.method, Nearest) or (aligned and sampling.method.interpolates):
        raster = nearest_zoom(image, *spans, sampling)
    else:
        raster = _filtered(image, *spans, sampling)
    if layout.shape == raster.shape[:2]:
        return raster
    return _padded(raster, layout, stored_background(image, sampling))


def _filtered(image: Array, rows: Span, columns: Span, sampling: Sampling) -> Raster:
    pixels = Pixels(image, sampling)
    source = Source.of(image, pixels, sampling.edge)
    reach = stretch(rows, sampling.antialias), stretch(columns, sampling.antialias)
    method = sampling.method
    if isinstance(method, Interpolator) and min(reach) > 1:
        method = method.neutral
    if isinstance(method, Kernel):
        compute: Rows = Separable(source, rows, columns, method, method, sampling.antialias).rows
    else:
        method = settle(sampling, [image]).method
        assert isinstance(method, Interpolator)
        compute = _adaptive(source, rows, columns, method, reach)
    y, x = positions(rows), positions(columns)

    def render(top: int, out: Array) -> None:
        values = compute(top, top + len(out))
        if sampling.anti_ring:
            limit_grid(values, source, y[top : top + len(out)], x, reach)
        pixels.finish(values, out)

    line = (
        max(columns.size, columns.length * (max(2, rows.step / 2) if rows.step > 1 else 1))
        * pixels.channels
    )
    band = 16 * int(np.clip(_BAND_SAMPLES / line / 16, 1, 64))
    return resampled(image, sampling, (rows.size, columns.size), band, render)


def _adaptive(
    source: Source, rows: Span, columns: Span, method: Interpolator, reach: tuple[float, float]
) -> Rows:
    if max(reach) > 1:
        source, rows, columns = _shrunk_first(source, rows, columns, method.neutral, reach)
    if isinstance(method, ConicBlend):
        from resamp.core.methods.conic_blend import ConicGrid

        return ConicGrid(source, positions(rows), positions(columns), method).rows
    if isinstance(method, QuasiLinear):
        from resamp.core.methods.quasi_linear import QuasiLinearGrid

        return QuasiLinearGrid(source, positions(rows), positions(columns), method).rows
    assert isinstance(method, Pcc)
    terms = [
        Separable(source, rows, columns, down, across, False) for across, down in method.terms()
    ]

    def total(top: int, bottom: int) -> Array:
        values = terms[0].rows(top, bottom)
        for term in terms[1:]:
            values += term.rows(top, bottom)
        return values

    return total


def _shrunk_first(
    source: Source, rows: Span, columns: Span, neutral: Kernel, reach: tuple[float, float]
) -> tuple[Source, Span, Span]:
    """Shrink the one axis that shrinks; return the result and the spans that remain to be done."""
    first, then, kernels = [], [], []
    for span, widen in zip((rows, columns), reach, strict=True):
        if widen > 1:
            first.append(span.part(-2, span.size + 4))
            then.append(Span(2, span.size, span.size))
        else:
            start, count = int(np.floor(span.start)) - 3, int(span.length) + 8
            first.append(Span(start, count, count))
            then.append(Span(span.start - start, span.length, span.size))
        kernels.append(neutral if widen > 1 else LINEAR)
    shrink = Separable(source, first[0], first[1], kernels[0], kernels[1], antialias=True)
    return source.lazily((first[0].size, first[1].size), shrink.rows), then[0], then[1]


def _padded(inner: Raster, layout: Layout, background: Array) -> Raster:
    """Place a raster on a larger canvas."""
    (down, left), (height, width, channels), band = layout.corner, inner.shape, inner.band_height

    def render(top: int, out: Array) -> None:
        out[...] = background
        first, last = max(top - down, 0), min(top + len(out) - down, height)
        for start in range(first - first % band, last if first < last else 0, band):
            rows = inner.band(start)[max(first - start, 0) : last - start]
            at = max(start, first) + down - top
            out[at : at + len(rows), left : left + width] = rows

    return Raster((*layout.shape, channels), inner.dtype, 4 * band, render)
