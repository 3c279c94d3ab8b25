"""Zooming: choose the way to resample, and deliver the result in bands."""

from collections.abc import Callable

import numpy as np

from resamp.arrays import Array, Sliceable
from resamp.core.anti_ringing import limit_grid
from resamp.core.engines.plans import Tile
from resamp.core.method import GridReader, Method, settle
from resamp.core.nearest import nearest_zoom
from resamp.core.pixels import Pixels
from resamp.core.resize.grid import all_shrink, grid_reader
from resamp.core.resize.one_pass import shrunk_in_one_pass, suits_one_pass
from resamp.core.resize.weights import positions, stretch
from resamp.core.results import resampled, stored_background
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.geometry.sizes import Layout, Span
from resamp.image.raster import Raster

_BAND_SAMPLES_WRITTEN, _BAND_SAMPLES_READ = 3 << 19, 1 << 21
_LEAST_ENLARGED_ROWS = 16
_ROW_GROUP = 8  # The engines filter this many rows together.


def zoom_raster(image: Sliceable, layout: Layout, method: Method, sampling: Sampling) -> Raster:
    """Resize a (height, width, channels) image. `padded` adds any bars that the layout has."""
    rows, columns, antialias = layout.rows, layout.columns, sampling.antialias
    if is_copied((rows, columns), method):
        return nearest_zoom(image, rows, columns, sampling)
    source = Source.of(image, sampling)
    if not all_shrink((rows, columns), antialias):
        method = settle(method, [image], sampling)
    elif not sampling.anti_ring and suits_one_pass(rows, columns, image.shape[2]):
        return _in_one_pass(source, rows, columns, method)
    draw = grid_reader(source, rows, columns, method, antialias)
    return drawn(image, layout, sampling, source.pixels, draw, lambda: [source])


def is_copied(spans: tuple[Span, ...], method: Method) -> bool:
    """Whether each result is one sample as it is."""
    aligned = all(span.step == 1 and span.start % 1 == 0 for span in spans)
    return method.kernel.copies or (aligned and method.interpolates)


def drawn(
    image: Sliceable,
    layout: Layout,
    sampling: Sampling,
    pixels: Pixels,
    draw: GridReader,
    nearest: Callable[[], list[Source]],
    most_rows: int | None = None,
) -> Raster:
    """What a reader draws. Anti-ringing takes its bounds from the `nearest` sources.

    A band has at most `most_rows`, if that is given.
    """
    rows, columns = layout.rows, layout.columns

    def render(top: int, out: Array) -> None:
        if not sampling.anti_ring:
            draw(top, Tile(out, stored=True))
            return
        values = np.empty(out.shape, pixels.work)
        draw(top, Tile(values))
        y, x = positions(rows)[top : top + len(out)], positions(columns)
        reach = stretch(rows, sampling.antialias), stretch(columns, sampling.antialias)
        limit_grid(values, nearest(), y, x, reach)
        pixels.engine.finish(values, out)

    band = _band_height(rows, columns, image.shape[2])
    band = min(band, most_rows or band)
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


def padded(inner: Raster, layout: Layout, image: Sliceable, sampling: Sampling) -> Raster:
    """Place a raster on its canvas, which may be larger."""
    if layout.shape == inner.shape[:2]:
        return inner
    (down, left), (height, width, channels), band = layout.corner, inner.shape, inner.band_height
    background = stored_background(image, sampling)

    def render(top: int, out: Array) -> None:
        out[...] = background
        first, last = max(top - down, 0), min(top + len(out) - down, height)
        for start in range(first - first % band, last if first < last else 0, band):
            rows = inner.band(start)[max(first - start, 0) : last - start]
            at = max(start, first) + down - top
            out[at : at + len(rows), left : left + width] = rows

    return Raster((*layout.shape, channels), inner.dtype, 4 * band, render)
