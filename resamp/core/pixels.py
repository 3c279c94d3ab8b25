"""From stored samples to the floats that get averaged, and back.

Working values keep the image's own scale (0 to 255 for 8 bits). On the way in they go to linear
light and are multiplied by alpha, as asked; on the way out that is undone, and rounded once.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale, store
from resamp.colour.curves import Curve
from resamp.core.sampling import Sampling
from resamp.errors import ResampError

_SCAN_SAMPLES = 1 << 18
_HEADROOM = 1 << 20  # more than any sum of weights can multiply a value by


def check_background(values: tuple[float, ...], channels: int, dtype: np.dtype[Any]) -> None:
    """Refuse a background that is not one sample, or one pixel, of such an image."""
    if len(values) not in (1, channels):
        raise ResampError(f"the background has {len(values)} values, for {channels} channel(s)")
    if dtype.kind != "f":
        low, high = np.iinfo(dtype.str).min if dtype.kind == "i" else 0, full_scale(dtype)
        if not all(low <= value <= high for value in values):
            raise ResampError(f"the background is outside the range of {dtype.name} samples")


def background_pixel(image: Array, sampling: Sampling) -> Array:
    """The background as one pixel of float64, checked against the image."""
    check_background(sampling.background, image.shape[2], image.dtype)
    return np.broadcast_to(np.array(sampling.background, np.float64), image.shape[2])


class Pixels:
    """The conversions for one image.

    `work` is the dtype of working values, and `result` that of the output. `finite` says that no
    NaN or infinity will be met, nor a value above `largest`, which a sum could turn into one.
    `coarse` says that the weights need only be true to 8 bits.
    """

    def __init__(self, image: Array, sampling: Sampling) -> None:
        self.channels = image.shape[2]
        self.alpha = sampling.alpha and self.channels > 1
        self.colours = self.channels - self.alpha
        self.white = full_scale(image.dtype)
        self.result: np.dtype[Any] = sampling.dtype or image.dtype
        narrow = all(
            kind.itemsize == 1 or (kind.kind == "f" and kind.itemsize <= 4)
            for kind in (image.dtype, self.result)
        )
        self.work = np.dtype(np.float32 if narrow else np.float64)
        self.largest = float(np.finfo(self.work.str).max) / _HEADROOM
        self._curves = sampling.curves * (self.colours if len(sampling.curves) == 1 else 1)
        self._gain = full_scale(self.result) / self.white
        # Rounding to 8 bits hides small errors in the weights, unless something amplifies them.
        self.coarse = (
            image.dtype.itemsize == self.result.itemsize == 1
            and not self.alpha
            and not self._curves
        )
        background = background_pixel(image, sampling)
        self.finite = True
        self._offset: Array | None = None
        if image.dtype.kind == "f" or image.dtype.itemsize > 2:
            self._survey(image, background if sampling.edge == "constant" else None)
        self.fill = self.load(background[None, None])[0, 0]

    def _survey(self, image: Array, background: Array | None) -> None:
        """Find the value nearest zero in each channel's range, to work relative to it.

        That never costs precision, and turns a flat image into zeros, which any sum keeps flat.
        """
        rows = max(1, _SCAN_SAMPLES // image[0].size)
        ends = [] if background is None else [background]
        for top in range(0, len(image), rows):
            planes = image[top : top + rows].transpose(2, 0, 1)
            ends += [np.array([end(plane) for plane in planes]) for end in (np.min, np.max)]
        extremes = np.array(ends, np.float64)
        self.finite = bool(
            (np.abs(self.load(np.abs(extremes).max(axis=0)[None, None])) <= self.largest).all()
        )
        if self.finite:
            nearest = np.clip(0, extremes.min(axis=0), extremes.max(axis=0))
            if nearest.any():
                self._offset = self.load(nearest[None, None])[0, 0]

    def load(self, samples: Array) -> Array:
        """A new, contiguous array of working values."""
        with np.errstate(all="ignore"):
            values = samples.astype(self.work, order="C")
            for channel, curve in enumerate(self._curves):
                if samples.dtype.kind == "u" and samples.dtype.itemsize <= 2:
                    table = _light_table(curve, int(self.white), self.work)
                    values[..., channel] = table.take(samples[..., channel], mode="clip")
                else:
                    exact = samples[..., channel].astype(np.float64)
                    values[..., channel] = _through(curve.to_light, exact, self.white)
            if self.alpha:
                opacity = values[..., -1] / self.white
                for channel in range(self.colours):
                    values[..., channel] *= opacity
            if self._offset is not None:
                for channel, offset in enumerate(self._offset):
                    values[..., channel] -= offset
        return values

    def straight(self, values: Array) -> Array:
        """Working values in the form to compare: colour apart from alpha, and NaN if invisible."""
        if not self.alpha:
            return values
        values = values + (0 if self._offset is None else self._offset)
        opacity = values[..., -1:] / self.white
        values[..., :-1] /= np.where(opacity == 0, np.nan, opacity)
        return values

    def clamp(self, values: Array, low: Array, high: Array) -> None:
        """Bring working values within bounds that are in the form of `straight`."""
        if not self.alpha:
            values.clip(low, high, out=values)
            return
        kept = np.fmin(np.fmax(self.straight(values), low), high)
        kept[..., :-1] = np.where(
            kept[..., -1:] == 0, 0, kept[..., :-1] * kept[..., -1:] / self.white
        )
        kept -= 0 if self._offset is None else self._offset
        np.copyto(values, kept, where=~np.isnan(values))

    def finish(self, values: Array, out: Array) -> None:
        """Write working values to `out`, overwriting them. Both may have a spare last channel."""
        if self._offset is not None:
            for channel, offset in enumerate(self._offset):
                values[..., channel] += offset
        if self.alpha:
            self._divide_by_alpha(values)
        for channel, curve in enumerate(self._curves):
            values[..., channel] = _through(curve.from_light, values[..., channel], self.white)
        if self._gain != 1:
            values *= self._gain
        if not self.finite and out.dtype.kind != "f":
            np.nan_to_num(values, copy=False)
        store(values, out)

    def _divide_by_alpha(self, values: Array) -> None:
        alpha = values[..., self.colours]
        # Where nothing will show, the colour would be noise divided by noise: make it zero.
        clear = alpha == 0 if self.result.kind == "f" else alpha * self._gain < 0.499
        opacity = np.where(clear, np.inf, alpha / self.white)
        for channel in range(self.colours):
            values[..., channel] /= opacity


def _through(function: Callable[[Array], Array], values: Array, white: float) -> Array:
    """Apply one direction of a curve, mirrored about zero for the negatives that ringing makes."""
    result: Array = np.copysign(function(np.abs(values) / white) * white, values)
    return result


@lru_cache(maxsize=16)
def _light_table(curve: Curve, white: int, work: np.dtype[Any]) -> Array:
    return _through(curve.to_light, np.arange(white + 1.0), white).astype(work)
