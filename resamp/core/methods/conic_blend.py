"""The adaptive conic blend on pixel values."""

from collections.abc import Iterable, Iterator

import numpy as np

from resamp.arrays import Array
from resamp.core.pixels import Pixels
from resamp.core.resize.products import Blocks, Taps, columns_first, rows_first
from resamp.core.source import Source
from resamp.kernels.conic import ConicBlend, abruptness, conic, slope_weight

_SURVEY_SAMPLES = 1 << 18


def automatic_threshold(sources: Iterable[Source], count: int) -> float:
    """The mean of the largest 5% of abruptness on both axes, from 0 to 255.

    `count` is at least the number of colour samples; only the possible leaders are kept.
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
        with np.errstate(all="ignore"):
            across = abruptness(band[:rows, :-2], band[:rows, 1:-1], band[:rows, 2:])
            down = abruptness(band[:-2], band[1:-1], band[2:])
        yield from (across, down)


def _is_large(
    before: Array, sample: Array, after: Array, method: ConicBlend, pixels: Pixels, axis: int
) -> Array:
    """Which samples take the large tension; `axis` is that of the channels."""
    assert method.threshold is not None
    # The margin keeps a value that equals the threshold from exceeding it by rounding.
    margin = 8 * float(np.finfo(pixels.work.str).eps)
    large: Array = (
        abruptness(before, sample, after) > (method.threshold / 255 + margin) * pixels.white
    )
    if pixels.alpha:
        # Colour is divided by alpha later, so where alpha varies both need the same weights.
        a, b, c, leader = (v.take([pixels.colours], axis) for v in (before, sample, after, large))
        large = np.where(np.abs(a - b) + np.abs(c - b) > 1e-5 * pixels.white, leader, large)
    return large


def blend_points(samples: list[Array], t: Array, method: ConicBlend, pixels: Pixels) -> Array:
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


class ConicGrid:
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
    return range(terms[0] // 3, terms[-1] // 3 + 1)
