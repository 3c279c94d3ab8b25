"""Which reader draws a zoom: the method's kernel, the method itself, or one after the other."""

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import Index, as_array, pick
from resamp.core.method import AdaptiveMethod, GridReader, Method
from resamp.core.resize.separable import Separable
from resamp.core.resize.weights import stretch
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.convolution import LINEAR


def all_shrink(spans: tuple[Span, ...], antialias: bool) -> bool:
    """Whether any method gives way to its kernel, and so has nothing to settle."""
    return all(stretch(span, antialias) > 1 for span in spans)


def grid_reader(
    source: Source, rows: Span, columns: Span, method: Method, antialias: bool
) -> GridReader:
    """The method must be settled, unless both spans shrink."""
    if method.adaptive is None or all_shrink((rows, columns), antialias):
        return Separable(source, rows, columns, method.kernel, method.kernel, antialias).draw
    return method.adaptive.on_grid(*shrunk_first(source, rows, columns, method.adaptive, antialias))


def shrunk_first(
    source: Source, rows: Span, columns: Span, method: AdaptiveMethod, antialias: bool
) -> tuple[Source, Span, Span]:
    """Shrink the axes that shrink, and return the result and the spans that remain to be done."""
    shrinks = [stretch(span, antialias) > 1 for span in (rows, columns)]
    if not any(shrinks):
        return source, rows, columns
    first, then = zip(
        *(in_two_steps(span, method, antialias) for span in (rows, columns)), strict=True
    )
    down, across = (method.kernel if each else LINEAR for each in shrinks)
    shrink = Separable(source, first[0], first[1], down, across, antialias=True)

    def fetch(rows: Index, columns: Index) -> Array:
        top = int(rows[0])
        return pick(shrink.rows(top, int(rows[-1]) + 1), as_array(rows) - top, columns)

    return source.derived((first[0].size, first[1].size), fetch, "clamp"), then[0], then[1]


def in_two_steps(span: Span, method: AdaptiveMethod, antialias: bool) -> tuple[Span, Span]:
    """A span that does any shrinking, and one over its result that does any enlarging.

    The first has a margin of the samples that the method reads beyond the second.
    """
    margin = method.tap_count // 2
    if stretch(span, antialias) > 1:
        return span.part(-margin, span.size + 2 * margin), Span(margin, span.size, span.size)
    start, count = int(np.floor(span.start)) - margin - 1, int(span.length) + 2 * margin + 4
    return Span(start, count, count), Span(span.start - start, span.length, span.size)
