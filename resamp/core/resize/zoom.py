"""Zooming: choose the way to resample, and deliver the result in bands."""

import numpy as np

from resamp.arrays import Array, Sliceable
from resamp.core.anti_ringing import limit_grid
from resamp.core.edges import Index, as_array, pick
from resamp.core.engines.plans import Tile
from resamp.core.method import AdaptiveMethod, GridReader, Method, settle
from resamp.core.nearest import nearest_zoom
from resamp.core.resize.one_pass import shrunk_in_one_pass, suits_one_pass
from resamp.core.resize.separable import Separable
from resamp.core.resize.weights import positions, stretch
from resamp.core.results import resampled, stored_background
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.geometry.sizes import Layout, Span
from resamp.image.raster import Raster
from resamp.kernels.convolution import LINEAR

_BAND_SAMPLES_WRITTEN, _BAND_SAMPLES_READ = 3 << 19, 1 << 21
_LEAST_ENLARGED_ROWS = 16
_ROW_GROUP = 8  # The engines filter this many rows together.


def zoom_raster(image: Sliceable, layout: Layout, method: Method, sampling: Sampling) -> Raster:
    """Resize a (height, width, channels) image."""
    spans = layout.rows, layout.columns
    aligned = all(span.step == 1 and span.start % 1 == 0 for span in spans)
    if method.kernel.copies or (aligned and method.interpolates):
        raster = nearest_zoom(image, *spans, sampling)
    else:
        raster = _filtered(image, *spans, method, sampling)
    if layout.shape == raster.shape[:2]:
        return raster
    return _padded(raster, layout, stored_background(image, sampling))


def _filtered(
    image: Sliceable, rows: Span, columns: Span, method: Method, sampling: Sampling
) -> Raster:
    source = Source.of(image, sampling)
    reach = stretch(rows, sampling.antialias), stretch(columns, sampling.antialias)
    if min(reach) > 1 and not sampling.anti_ring and suits_one_pass(rows, columns, image.shape[2]):
        return _in_one_pass(source, rows, columns, method)
    adaptive = settle(method, [image], sampling).adaptive if min(reach) == 1 else None
    draw: GridReader
    if adaptive is None:
        kernel = method.kernel
        draw = Separable(source, rows, columns, kernel, kernel, sampling.antialias).draw
    elif max(reach) == 1:
        draw = adaptive.on_grid(source, rows, columns)
    else:
        draw = adaptive.on_grid(*_shrunk_first(source, rows, columns, adaptive, reach))

    def render(top: int, out: Array) -> None:
        if not sampling.anti_ring:
            draw(top, Tile(out, stored=True))
            return
        values = np.empty(out.shape, source.pixels.work)
        draw(top, Tile(values))
        limit_grid(values, source, positions(rows)[top : top + len(out)], positions(columns), reach)
        source.engine.finish(values, out)

    band = _band_height(rows, columns, image.shape[2])
    return resampled(image, sampling, (rows.size, columns.size), band, render)


def _in_one_pass(source: Source, rows: Span, columns: Span, method: Method) -> Raster:
    """This is computed at once, so that a file is read from top to bottom before any band."""
    with np.errstate(all="ignore"):
        values = shrunk_in_one_pass(source, rows, columns, method.kernel)
        result = np.empty(values.shape, source.pixels.result)
        source.engine.finish(values, result)
    return Raster.of(result)


def _band_height(rows: Span, columns: Span, channels: int) -> int:
    """As many rows as keep both what a band writes and what it reads within bounds."""
    by_writing = _BAND_SAMPLES_WRITTEN / (columns.size * channels)
    by_reading = _BAND_SAMPLES_READ / (max(columns.length, 1) * channels * rows.step)
    if rows.step < 1:
        # Each band filters anew the rows that its kernel shares with the next, so it needs many.
        by_writing = max(by_writing, _LEAST_ENLARGED_ROWS)
    return _ROW_GROUP * max(
        1, int(min(by_writing, by_reading, rows.size + _ROW_GROUP) / _ROW_GROUP)
    )


def _shrunk_first(
    source: Source, rows: Span, columns: Span, method: AdaptiveMethod, reach: tuple[float, float]
) -> tuple[Source, Span, Span]:
    """Shrink the one axis that shrinks, and return the result and the spans that remain to be done.

    Both axes get a margin of the samples that an adaptive method reads beyond its span.
    """
    first, then, kernels = [], [], []
    margin = method.tap_count // 2
    for span, widen in zip((rows, columns), reach, strict=True):
        if widen > 1:
            first.append(span.part(-margin, span.size + 2 * margin))
            then.append(Span(margin, span.size, span.size))
        else:
            start, count = int(np.floor(span.start)) - margin - 1, int(span.length) + 2 * margin + 4
            first.append(Span(start, count, count))
            then.append(Span(span.start - start, span.length, span.size))
        kernels.append(method.kernel if widen > 1 else LINEAR)
    shrink = Separable(source, first[0], first[1], kernels[0], kernels[1], antialias=True)

    def fetch(down: Index, across: Index) -> Array:
        top = int(down[0])
        return pick(shrink.rows(top, int(down[-1]) + 1), as_array(down) - top, across)

    return source.derived((first[0].size, first[1].size), fetch, "clamp"), then[0], then[1]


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
