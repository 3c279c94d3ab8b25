"""Zooming a volume: choose the way to resample, and deliver the result plane by plane."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from itertools import product
from typing import TypeAlias

from resamp.arrays import Sliceable
from resamp.core.anti_ringing import nearest_samples
from resamp.core.engines.plans import Tile
from resamp.core.method import GridReader, Method, VolumeMethod, settle
from resamp.core.nearest import samples_under
from resamp.core.resize.grid import all_shrink, grid_reader, in_two_steps, shrunk_first
from resamp.core.resize.weights import positions, stretch
from resamp.core.resize.zoom import drawn, is_copied, zoom_raster
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.core.volumes.slices import Slices, slice_numbers
from resamp.geometry.sizes import Depths, Layout, Span
from resamp.image.raster import Raster

_PLANS_HELD = 8  # A plane is planned when it is first drawn, and the threads are at only a few.
# Short bands keep the threads on the same few planes, and so on the same slices of a file.
_BAND_SAMPLES_READ, _ROW_GROUP = 1 << 18, 64

Place: TypeAlias = tuple[int, ...]
"""A plane's index on each axis other than its own two."""


def zoom_volume(
    images: Sequence[Sliceable],
    depths: Depths,
    layout: Layout,
    method: Method,
    sampling: Sampling,
) -> list[Raster]:
    """Resize slices of one size and dtype. They, and the planes, vary fastest along the last depth.

    A volume has one depth. Only there can a method's three-dimensional form serve.
    """
    sizes, spans = [size for size, _ in depths], tuple(Span(0, *depth) for depth in depths)
    all_spans = (*spans, layout.rows, layout.columns)
    if is_copied(all_spans, method):
        numbers = slice_numbers([samples_under(span) for span in spans], sizes, "clamp")
        copy = cache(lambda number: zoom_raster(images[number], layout, method, sampling))
        return [copy(number) for number in numbers]
    slices, antialias = Slices(images, sizes, sampling), sampling.antialias
    in_volume = method.in_three_dimensions if len(depths) == 1 else None
    if not all_shrink(all_spans if in_volume else all_spans[-2:], antialias):
        method = settle(method, images, sampling)
        in_volume = in_volume and method.in_three_dimensions
    if in_volume and not all_shrink(all_spans, antialias):
        plan = _in_three_dimensions(slices, spans[0], layout, in_volume, antialias)
    else:
        plan = _depth_first(slices, spans, layout, method, antialias)
    reader, centres = lru_cache(_PLANS_HELD)(plan), [positions(span) for span in spans]

    row_samples = max(layout.columns.length, 1) * images[0].shape[2] * layout.rows.step
    band = _ROW_GROUP * max(1, int(_BAND_SAMPLES_READ / row_samples / _ROW_GROUP))

    def nearest(place: Place) -> list[Source]:
        indices = (
            nearest_samples(centre[i : i + 1], stretch(span, antialias))
            for centre, span, i in zip(centres, spans, place, strict=True)
        )
        return [slices.at([int(each[0]) for each in near]) for near in product(*indices)]

    def plane(place: Place) -> Raster:
        def draw(top: int, out: Tile) -> None:
            reader(place)(top, out)

        return drawn(
            images[0], layout, sampling, slices.pixels, draw, partial(nearest, place), band
        )

    return [plane(place) for place in product(*(range(span.size) for span in spans))]


def _depth_first(
    slices: Slices, spans: Sequence[Span], layout: Layout, method: Method, antialias: bool
) -> Callable[[Place], GridReader]:
    """The method's kernel across the slices, and then a zoom of each plane, with no rounding."""
    weights = slices.plan(spans, method.kernel)
    rows, columns = layout.rows, layout.columns
    return lambda at: grid_reader(slices.summed(weights, at), rows, columns, method, antialias)


def _in_three_dimensions(
    slices: Slices, depth: Span, layout: Layout, method: VolumeMethod, antialias: bool
) -> Callable[[Place], GridReader]:
    """The method's kernel on the axes that shrink, and then the method itself on all three."""
    read: Callable[[Place], Source] = slices.at
    if stretch(depth, antialias) > 1:
        first, depth = in_two_steps(depth, method, antialias)
        read = partial(slices.summed, slices.plan([first], method.kernel))
    centres = positions(depth)

    def plan(place: Place) -> GridReader:
        cell, fraction = divmod(float(centres[place]), 1)
        shrunk = [
            shrunk_first(read((index,)), layout.rows, layout.columns, method, antialias)
            for index in range(int(cell) - 1, int(cell) + 3)
        ]
        _, rows, columns = shrunk[0]
        return method.between_slices([source for source, _, _ in shrunk], fraction, rows, columns)

    return plan
