"""The adaptive conic blend of Zhao, Sun and Wu. `kernels/conic.py` has the conic's formula."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.choice import Engine
from resamp.core.method import AdaptiveMethod, PointReader, Rows
from resamp.core.pixels import Pixels
from resamp.core.resize.products import Blocks, Taps, columns_first, rows_first
from resamp.core.resize.weights import positions
from resamp.core.source import Source
from resamp.core.warp.cells import Cells
from resamp.geometry.sizes import Box, Span
from resamp.kernels.conic import conic, slope_weight
from resamp.kernels.convolution import CATMULL_ROM
from resamp.kernels.kernel import Kernel

_SURVEY_SAMPLES = 1 << 18


@dataclass(frozen=True)
class ConicBlend(AdaptiveMethod):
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

    def on_grid(self, source: Source, rows: Span, columns: Span) -> Rows:
        return _Grid(source, positions(rows), positions(columns), self).rows

    def at_points(self, source: Source, engine: Engine) -> PointReader:
        def read(x: Array, y: Array, box: Box) -> Array:
            cells, pixels = Cells(source, x, y, box), source.pixels
            rows = [
                _blend([cells.tap(row, column) for column in range(4)], cells.across, self, pixels)
                for row in range(4)
            ]
            return _blend(rows, cells.down, self, pixels)

        return read


def _abruptness(before: Array, sample: Array, after: Array) -> Array:
    """How much the size of the step changes at a sample: what the threshold is compared with."""
    change: Array = np.abs(after - sample)
    change -= np.abs(sample - before)
    return np.abs(change, out=change)


def _automatic_threshold(sources: Iterable[Source], count: int) -> float:
    """The mean of the largest 5% of abruptness on both axes, from 0 to 255.

    `count` is at least the number of colour samples. Each has two values, so the largest 5% are
    at most a tenth of `count`, and only that many leaders need be kept as the bands go by.
    """
    room = count // 10 + 1
    leaders: list[Array] = []
    floor, seen = -1.0, 0
    for source in sources:
        for values in _abruptness_in_bands(source):
            values = values.ravel() if source.pixels.finite else values[np.isfinite(values)]
            seen += len(values)
            values *= 255 / source.pixels.white
            leaders.append(values.compress(values > floor))
            if sum(map(len, leaders)) > 2 * room:
                leaders = [np.partition(np.concatenate(leaders), -room)[-room:].copy()]
                floor = leaders[0][0]
    if not seen:
        return 0.0
    top = max(1, round(seen / 20))
    return float(np.partition(np.concatenate(leaders), -top)[-top:].mean(dtype=np.float64))


def _abruptness_in_bands(source: Source) -> Iterator[Array]:
    height, width = source.shape
    rows = max(8, _SURVEY_SAMPLES // (width * source.pixels.channels))
    for top in range(0, height, rows):
        band = source.window(top, min(top + rows + 2, height), 0, width)
        band = band[..., : source.pixels.colours]
        if not source.pixels.finite:
            band = np.where(np.abs(band) <= source.pixels.largest, band, np.nan)
        with np.errstate(all="ignore"):
            across = _abruptness(band[:rows, :-2], band[:rows, 1:-1], band[:rows, 2:])
            down = _abruptness(band[:-2], band[1:-1], band[2:])
        yield from (across, down)


def _is_large(
    before: Array, sample: Array, after: Array, method: ConicBlend, pixels: Pixels, axis: int
) -> Array:
    """Which samples take the large tension; `axis` is that of the channels."""
    assert method.threshold is not None
    # The margin keeps a value that equals the threshold from exceeding it by rounding.
    margin = 8 * float(np.finfo(pixels.work.str).eps)
    large: Array = (
        _abruptness(before, sample, after) > (method.threshold / 255 + margin) * pixels.white
    )
    if pixels.alpha:
        # Colour is divided by alpha later, so where alpha varies both need the same weights.
        a, b, c, leader = (v.take([pixels.colours], axis) for v in (before, sample, after, large))
        large = np.where(np.abs(a - b) + np.abs(c - b) > 1e-5 * pixels.white, leader, large)
    return large


def _blend(samples: list[Array], t: Array, method: ConicBlend, pixels: Pixels) -> Array:
    """Four arrays of (points, channels) to one, at fractions `t` of the middle span."""
    t = t[:, None]
    result: Array = samples[1] + np.where(t != 0, t * (samples[2] - samples[1]), 0)
    for j, s in ((1, t), (2, t - 1)):
        before, sample, after = samples[j - 1 : j + 2]
        large = _is_large(before, sample, after, method, pixels, 1)
        weight = np.where(large, slope_weight(s, method.large), slope_weight(s, method.small))
        change = after - before + s * (after + before - 2 * sample)
        result += np.where(weight != 0, weight * change, 0)
    return result


class _Grid:
    """Values at rows `y` and columns `x`: along rows first, then down the unrounded result.

    Each pass is the small-tension kernel plus a correction at abrupt samples. Both are linear in
    three terms for each sample (itself, and its slope and bend if it is abrupt), so one product
    does it all.
    """

    def __init__(self, source: Source, y: Array, x: Array, method: ConicBlend) -> None:
        self._source, self._method = source, method
        self._down = self._plan(y)
        self._columns, self._across = self._plan(x).part(0, len(x))

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels); `top` must be a multiple of 16."""
        finite = self._source.pixels.finite
        rows, down = self._down.part(top, bottom)
        window = self._source.read(_samples(rows), _samples(self._columns))
        height, width, channels = window.shape
        terms = self._terms(columns_first(window).reshape(width, channels, height), 1)
        middle = rows_first(self._across.apply(terms, finite), height)
        terms = self._terms(middle.reshape(height, -1, channels), 2)
        return down.apply_to_long(terms, finite).reshape(bottom - top, -1, channels)

    def _plan(self, position: Array) -> Blocks:
        first = np.floor(position).astype(np.intp) - 1
        offsets = (position - first)[:, None] - np.arange(4)
        small, large = self._method.small, self._method.large
        extra = slope_weight(offsets, large) - slope_weight(offsets, small)
        # Each of the four samples has three terms, but the last sample's slope and bend are unused.
        weights = np.stack([conic(small)(offsets), extra, extra * offsets], axis=-1)
        return Blocks.of(
            Taps(3 * first, weights.reshape(-1, 12)[:, :10]), 8, self._source.pixels.work
        )

    def _terms(self, values: Array, axis: int) -> Array:
        """(samples, ...) with channels on `axis`, to (3 * samples, n)."""
        terms = np.empty((len(values), 3, *values.shape[1:]), values.dtype)
        terms[:, 0] = values
        terms[[0, -1], 1:] = 0
        before, sample, after = terms[:-2, 0], terms[1:-1, 0], terms[2:, 0]
        large = _is_large(before, sample, after, self._method, self._source.pixels, axis)
        steps = np.diff(terms[:, 0], axis=0)
        np.add(steps[1:], steps[:-1], out=terms[1:-1, 1])
        np.subtract(steps[1:], steps[:-1], out=terms[1:-1, 2])
        terms[1:-1, 1:] *= large.astype(values.dtype)[:, None]
        return terms.reshape(3 * len(values), -1)


def _samples(terms: range) -> range:
    """The samples that these terms belong to."""
    return range(terms[0] // 3, terms[-1] // 3 + 1)
