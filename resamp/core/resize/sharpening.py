"""An unsharp mask: a result, plus some multiple of what a slight blur would take from it.

It works on the result's stored values, even where the resampling averaged light. In linear light
the same amount would draw black lines along the dark side of every edge.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array, Sliceable, full_scale
from resamp.choices import Edge
from resamp.core.edges import locate
from resamp.core.engines.choice import engine_for
from resamp.core.engines.plans import Conversion, Pass, Tile
from resamp.core.pixels import LEAST_VISIBLE_ALPHA, working_dtype
from resamp.core.resize.passes import pass_across
from resamp.core.resize.weights import Taps
from resamp.core.results import resampled, result_dtype
from resamp.core.sampling import Sampling
from resamp.image.raster import Raster

_SIGMA = 0.7  # in pixels of the result
_REACH = 3  # The next weight would be less than a ten-millionth of the whole.
_STRIP_SAMPLES = 1 << 17  # So many stay in the cache from one step to the next.
_ROW_GROUP = 8  # The engines filter this many rows together.


def unrounded(image: Sliceable, sampling: Sampling) -> Sampling:
    """The sampling that gives `sharpened` its input: floats, in which white is one."""
    return replace(sampling, dtype=working_dtype(image.dtype, result_dtype(image, sampling)))


def sharpened(raster: Raster, image: Sliceable, sampling: Sampling, edge: Edge) -> Raster:
    """The `unrounded` result of resampling an image, sharpened and then rounded.

    Each band renders its own margin, so the raster must be able to render any run of rows.
    `edge` says how the result goes on beyond its border.
    """
    height, width, channels = raster.shape
    strip = _ROW_GROUP * max(1, _STRIP_SAMPLES // (width * channels * _ROW_GROUP))
    alpha = sampling.alpha and channels > 1

    def render(top: int, out: Array) -> None:
        window = _rows(
            raster, locate(np.arange(top - _REACH, top + len(out) + _REACH), height, edge)
        )
        if out.dtype.kind != "f":
            _clip(window, out.dtype, may_hold_nan=image.dtype.kind == "f")
        finite = out.dtype.kind != "f" or bool(np.isfinite(window).all())
        mask = _UnsharpMask(sampling.sharpen, window, out.dtype, edge, alpha, finite)
        for start in range(0, len(out), strip):
            mask.apply(window[start : start + strip + 2 * _REACH], out[start : start + strip])

    return resampled(image, sampling, (height, width), raster.band_height, render)


class _UnsharpMask:
    """Sharpens the rows of one window. With `alpha`, the blur weighs each colour by its alpha."""

    def __init__(
        self,
        amount: float,
        window: Array,
        result: np.dtype[Any],
        edge: Edge,
        alpha: bool,
        finite: bool,
    ) -> None:
        (_, width, channels), work, gain = window.shape, window.dtype, full_scale(result)
        self._amount, self._alpha = amount, alpha
        self._across, self._fill = _across(width, edge, work), np.zeros(channels, work)
        self._least_alpha = 0 if result.kind == "f" else LEAST_VISIBLE_ALPHA / gain
        blurring = Conversion(work, 1, 1, (), channels - alpha, alpha, -np.inf, finite=finite)
        self._blurring = engine_for(blurring)
        self._rounding = engine_for(replace(blurring, gain=gain, colours=channels, alpha=False))

    def apply(self, window: Array, out: Array) -> None:
        """Write to `out` all but the margin of these rows."""
        own = window[_REACH:-_REACH]
        values = self._blurred(window)
        values -= own
        values *= -self._amount
        values += own
        if self._alpha:
            values[..., -1] = own[..., -1]
            is_clear = own[..., -1] <= self._least_alpha
            # Channel by channel, since NumPy is slow along so short an axis.
            for channel in range(values.shape[2] - 1):
                np.copyto(values[..., channel], 0, where=is_clear)
        self._rounding.finish(values, out)

    def _blurred(self, window: Array) -> Array:
        count = len(window) - 2 * _REACH
        if self._alpha:
            # Ringing takes alpha below zero, and such weights could cancel the others.
            window = window.copy()
            np.maximum(window[..., -1], 0, out=window[..., -1])
        blurred = np.empty((count, *window.shape[1:]), window.dtype)
        down = Pass(np.arange(count), _weights(count, window.dtype), np.arange(len(window)))
        tiles = Tile(window, stored=self._alpha), Tile(blurred, stored=self._alpha)
        self._blurring.resize(tiles[0], self._fill, down, self._across, True, tiles[1])
        return blurred


def _rows(raster: Raster, rows: Array) -> Array:
    """These rows of the raster. Each is rendered once, and each run of them in one go."""
    distinct, places = np.unique(rows, return_inverse=True)
    window = np.empty((len(distinct), *raster.shape[1:]), raster.dtype)
    breaks = np.flatnonzero(np.diff(distinct) > 1) + 1
    for run, part in zip(np.split(distinct, breaks), np.split(window, breaks), strict=True):
        raster.render(int(run[0]), part)
    return window if np.array_equal(distinct, rows) else window[places]


def _clip(values: Array, dtype: np.dtype[Any], may_hold_nan: bool) -> None:
    """Keep only what such samples could hold, since an overshoot that is cut off makes no edge."""
    if may_hold_nan:
        np.nan_to_num(values, copy=False)
    least = np.iinfo(dtype.str).min / full_scale(dtype) if dtype.kind == "i" else 0
    values.clip(least, 1, out=values)


def _weights(outputs: int, work: np.dtype[Any]) -> Array:
    """The Gaussian's weights, once for each output."""
    bell = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / _SIGMA) ** 2)
    return np.tile((bell / bell.sum()).astype(work), (outputs, 1))


@lru_cache(maxsize=4)
def _across(width: int, edge: Edge, work: np.dtype[Any]) -> Pass:
    return pass_across(Taps(np.arange(width) - _REACH, _weights(width, work)), width, edge)[1]
