"""The adaptive conic blend on pixel values."""

from collections.abc import Iterable, Iterator

import numpy as np

from resamp.arrays import Array
from resamp.core.pixels import Pixels
from resamp.core.products import Blocks, Taps, columns_first, rows_first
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
            leaders.append(values[values > floor])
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
    margin = 8 * float(np.finfo(pixels.work).eps)
    large: Array = (
        abruptness(before, sample, after) > (method.threshold / 255 + margin) * pixels.white
    )
    if pixels.alpha:
        # Colour is divided by alpha later, so where alpha varies both need the same weights.
        a, b, c, leader = (v.take([pixels.colours], axis) for v in (before, sample, after, large))
        large = np.where(np.abs(a - b) + np.abs(c - b) > 1e-5 * pixels.white, leader, large)
    return large


def _extra_weight(offset: Array, method: ConicBlend) -> Array:
    """What the large tension adds to the weight of a sample's slope."""
    extra: Array = slope_weight(offset, method.large) - slope_weight(offset, method.small)
    return extra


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


class _Pass:
    """One axis of a zoom: the small-tension kernel, plus a correction at abrupt samples.

    Both are linear in three values per sample (itself, and its slope and bend if it is abrupt),
    so one product does it all.
    """

    def __init__(self, position: Array, method: ConicBlend, pixels: Pixels) -> None:
        self._method, self._pixels = method, pixels
        first = np.floor(position).astype(np.intp) - 1
        self.start, self.stop = int(first[0]), int(first[-1]) + 4
        offsets = (position - first)[:, None] - np.arange(4)
        extra = _extra_weight(offsets, method)
        weights = np.stack([conic(method.small)(offsets), extra, extra * offsets], axis=-1)
        taps = Taps(3 * (first - self.start), weights.reshape(-1, 12)[:, :10])
        self._blocks = Blocks.of(taps, 8, pixels.work)

    def apply(self, values: Array, shape: tuple[int, ...], axis: int) -> Array:
        """(samples, n) to (outputs, n); n has this `shape`, with channels on `axis` of it."""
        terms = np.empty((len(values), 3, *shape), values.dtype)
        terms[:, 0] = values.reshape(-1, *shape)
        terms[[0, -1], 1:] = 0
        before, sample, after = terms[:-2, 0], terms[1:-1, 0], terms[2:, 0]
        large = _is_large(before, sample, after, self._method, self._pixels, axis + 1)
        slope, bend = terms[1:-1, 1], terms[1:-1, 2]
        np.subtract(after, before, out=slope)
        np.add(after - sample, before - sample, out=bend)
        terms[1:-1, 1:] *= large[:, None]
        return self._blocks.apply(terms.reshape(3 * len(values), -1), self._pixels.finite)


class ConicGrid:
    """Values at rows `y` and columns `x`: along rows first, then down the unrounded result."""

    def __init__(self, source: Source, y: Array, x: Array, method: ConicBlend) -> None:
        self._source, self._y, self._width, self._method = source, y, len(x), method
        self._across = _Pass(x, method, source.pixels)

    def rows(self, top: int, bottom: int) -> Array:
        """(rows, width, channels)."""
        down, across = _Pass(self._y[top:bottom], self._method, self._source.pixels), self._across
        window = self._source.window(down.start, down.stop, across.start, across.stop)
        height, _, channels = window.shape
        middle = rows_first(across.apply(columns_first(window), (channels, height), 0), height)
        return down.apply(middle, (self._width, channels), 1).reshape(-1, self._width, channels)
