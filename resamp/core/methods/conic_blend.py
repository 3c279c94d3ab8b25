"""The adaptive conic blend of Zhao, Sun and Wu. `kernels/conic.py` has the conic's formula."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import Index
from resamp.core.engines.numpy.adaptive import are_abrupt
from resamp.core.engines.plans import Abruptness, Pass, Tile
from resamp.core.method import GridReader, PointReader, VolumeMethod
from resamp.core.pixels import Pixels
from resamp.core.resize.weights import Taps, positions
from resamp.core.source import Source
from resamp.core.warp.cells import Cells
from resamp.geometry.sizes import Box, Span
from resamp.kernels.conic import conic, slope_weight, unevenness
from resamp.kernels.convolution import CATMULL_ROM
from resamp.kernels.kernel import Kernel
from resamp.threads import ordered_map

_SURVEY_SAMPLES = 1 << 17
_FLAT_ALPHA = 1e-5  # Steps in alpha smaller than this share of opaque are rounding noise.


@dataclass(frozen=True)
class ConicBlend(VolumeMethod):
    """A sample more abrupt than `threshold` takes the `large` tension, and others the `small`.

    `threshold` is on a scale of 0 to 255; None leaves it to be decided from the image.
    """

    threshold: float | None
    large: float
    small: float

    @property
    def kernel(self) -> Kernel:
        return CATMULL_ROM

    def settled(self, frames: Iterable[Source], samples: int) -> "ConicBlend":
        if self.threshold is not None:
            return self
        return replace(self, threshold=_automatic_threshold(frames, samples))

    def on_grid(self, source: Source, rows: Span, columns: Span) -> GridReader:
        return _Grid(source, positions(rows), positions(columns), self).draw

    def between_slices(
        self, slices: Sequence[Source], fraction: float, rows: Span, columns: Span
    ) -> GridReader:
        """In depth first, and then as a picture."""
        pixels = slices[0].pixels
        _, in_depth = _over_terms(_taps(np.array([1 + fraction]), self, pixels), slice(None))

        def fetch(rows: Index, columns: Index) -> Array:
            values = np.empty((len(rows), len(columns), pixels.channels), pixels.work)
            samples = np.array(
                [each.engine.values_of(each.inside(rows, columns)) for each in slices]
            )
            as_rows = samples.reshape(len(slices), -1, pixels.channels)
            terms = Tile(pixels.engine.conic_terms(as_rows, 0, _test_of(self, pixels)))
            out = Tile(values.reshape(1, -1, pixels.channels))
            pixels.engine.resize(terms, pixels.fill, in_depth, None, True, out)
            return values

        return self.on_grid(slices[0].derived(slices[0].shape, fetch), rows, columns)

    def at_points(self, source: Source) -> PointReader:
        def read(x: Array, y: Array, box: Box) -> Array:
            cells, pixels = Cells(source, x, y, box), source.pixels
            rows = [
                _blend([cells.tap(row, column) for column in range(4)], cells.across, self, pixels)
                for row in range(4)
            ]
            return _blend(rows, cells.down, self, pixels)

        return read


def _automatic_threshold(sources: Iterable[Source], count: int) -> float:
    """The mean of the largest 5% of abruptness on both axes, from 0 to 255.

    `count` is at least the number of colour samples. Each has two values, so the largest 5% are
    at most a tenth of `count`, and only that many leaders need be kept as the bands go by.
    """
    room = count // 10 + 1
    leaders: list[Array] = []
    floor, seen = -1.0, 0

    def survey(source: Source, rows: int, top: int) -> tuple[int, Array]:
        # A thread may see the floor late. It then passes more values on, but never fewer.
        values = _abruptness(source, rows, top)
        return len(values), values.compress(values > floor)

    for source in sources:
        height, width = source.shape
        rows = max(8, _SURVEY_SAMPLES // (width * source.pixels.channels))
        for total, found in ordered_map(partial(survey, source, rows), range(0, height, rows)):
            seen += total
            leaders.append(found)
            if sum(map(len, leaders)) > 2 * room:
                leaders = [_largest(leaders, room)]
                floor = leaders[0][0]
    if not seen:
        return 0.0
    return float(np.sort(_largest(leaders, max(1, round(seen / 20)))).mean(dtype=np.float64))


def _largest(parts: list[Array], count: int) -> Array:
    """The largest `count` values, the least of them first."""
    values = np.concatenate(parts)
    values.partition(-count)
    return values[-count:].copy()


def _abruptness(source: Source, rows: int, top: int) -> Array:
    """The finite values of a band, on both axes and in no order."""
    (height, width), pixels = source.shape, source.pixels
    band = source.window(top, min(top + rows + 2, height), 0, width)[..., : pixels.colours]
    if not pixels.finite:
        band = np.where(np.abs(band) <= pixels.largest, band, np.nan)
    with np.errstate(all="ignore"):
        rises_across, rises_down = np.diff(band[:rows], axis=1), np.diff(band, axis=0)
        across = unevenness(rises_across[:, :-1], rises_across[:, 1:])
        down = unevenness(rises_down[:-1], rises_down[1:])
    values: Array = np.concatenate([across.ravel(), down.ravel()])
    values = values if pixels.finite else values[np.isfinite(values)]
    values *= 255 / pixels.white
    return values


def _test_of(method: ConicBlend, pixels: Pixels) -> Abruptness:
    assert method.threshold is not None
    # The margin keeps a value that equals the threshold from exceeding it by rounding.
    margin = 8 * float(np.finfo(pixels.work.str).eps)
    return Abruptness((method.threshold / 255 + margin) * pixels.white, _FLAT_ALPHA * pixels.white)


def _blend(samples: list[Array], t: Array, method: ConicBlend, pixels: Pixels) -> Array:
    """Four arrays of (points, channels) to one, at fractions `t` of the middle span."""
    t = t[:, None]
    result: Array = samples[1] + np.where(t != 0, t * (samples[2] - samples[1]), 0)
    for j, s in ((1, t), (2, t - 1)):
        before, sample, after = samples[j - 1 : j + 2]
        large = are_abrupt(sample - before, after - sample, _test_of(method, pixels), pixels.alpha)
        weight = np.where(large, slope_weight(s, method.large), slope_weight(s, method.small))
        change = after - before + s * (after + before - 2 * sample)
        result += np.where(weight != 0, weight * change, 0)
    return result


class _Grid:
    """Values at rows `y` and columns `x`: along rows first, then down the unrounded result.

    Each pass is the small-tension kernel plus a correction at abrupt samples. Both are linear in
    three terms for each sample (itself, and its slope and bend if it is abrupt), so one ordinary
    pass over the terms does it all.
    """

    def __init__(self, source: Source, y: Array, x: Array, method: ConicBlend) -> None:
        self._source, self._test = source, _test_of(method, source.pixels)
        self._down, across = (_taps(position, method, source.pixels) for position in (y, x))
        width = max(1, source.engine.strip_samples // source.pixels.channels)
        strips = (slice(left, left + width) for left in range(0, len(x), width))
        self._strips = [(strip, *_over_terms(across, strip)) for strip in strips]

    def draw(self, top: int, out: Tile) -> None:
        """Draw the rows from `top` on."""
        engine, fill = self._source.engine, self._source.pixels.fill
        rows, down = _over_terms(self._down, slice(top, top + len(out.array)))
        unchanged = Pass.unchanged(len(rows), fill.dtype)
        for strip, columns, across in self._strips:
            part = out._replace(array=out.array[:, strip])
            terms = engine.conic_terms(self._source.read(rows, columns), 1, self._test)
            middle = np.empty((len(rows), *part.array.shape[1:]), fill.dtype)
            engine.resize(Tile(terms), fill, unchanged, across, False, Tile(middle))
            terms = engine.conic_terms(middle, 0, self._test)
            engine.resize(Tile(terms), fill, down, None, True, part)


def _taps(position: Array, method: ConicBlend, pixels: Pixels) -> Taps:
    """Each output's first sample, and its weights on the terms of that one and the next three."""
    first = np.floor(position).astype(np.int64) - 1
    offsets = (position - first)[:, None] - np.arange(4)
    extra = slope_weight(offsets, method.large) - slope_weight(offsets, method.small)
    weights = np.stack([conic(method.small)(offsets), extra, extra * offsets], axis=-1)
    # The last sample's slope and bend never have any weight.
    return Taps(first, np.ascontiguousarray(weights.reshape(-1, 12)[:, :10], pixels.work))


def _over_terms(taps: Taps, outputs: slice) -> tuple[range, Pass]:
    """The samples that the outputs read, and the pass over those samples' terms."""
    first, weights = taps.first[outputs], taps.weights[outputs]
    samples = range(int(first[0]), int(first[-1]) + 4)
    return samples, Pass(3 * (first - samples.start), weights, np.arange(3 * len(samples)))
