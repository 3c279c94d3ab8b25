"""How one image's samples become the floats that get averaged, and which engine works on them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from resamp.arrays import Array, Sliceable, full_scale
from resamp.core.engines.choice import engine_for
from resamp.core.engines.plans import Conversion
from resamp.core.sampling import Sampling
from resamp.errors import ResampError

_SCAN_SAMPLES = 1 << 18
_HEADROOM = 1 << 20  # more than any sum of weights can multiply a value by
LEAST_VISIBLE_ALPHA = 0.499  # less rounds to an integer alpha of zero


def check_background(values: tuple[float, ...], channels: int, dtype: np.dtype[Any]) -> None:
    """Refuse a background that is not one sample, or one pixel, of such an image."""
    if len(values) not in (1, channels):
        raise ResampError(f"the background has {len(values)} values, for {channels} channel(s)")
    if dtype.kind != "f":
        low, high = np.iinfo(dtype.str).min if dtype.kind == "i" else 0, full_scale(dtype)
        if not all(low <= value <= high for value in values):
            raise ResampError(f"the background is outside the range of {dtype.name} samples")


def background_pixel(image: Sliceable, sampling: Sampling) -> Array:
    """The background as one pixel of float64, checked against the image."""
    check_background(sampling.background, image.shape[2], image.dtype)
    return np.full(image.shape[2], sampling.background, np.float64)


def working_dtype(*dtypes: np.dtype[Any]) -> np.dtype[Any]:
    """The floats in which sums are exact enough for samples of all these dtypes."""
    narrow = all(kind.itemsize == 1 or (kind.kind == "f" and kind.itemsize <= 4) for kind in dtypes)
    return np.dtype(np.float32 if narrow else np.float64)


class Pixels:
    """What is decided about one image's samples. `fill` is its background as a working value.

    `work` is the dtype of working values, and `result` that of the output. `finite` says that no
    NaN or infinity will be met, nor a value above `largest`, which a sum could turn into one.
    `coarse` says that the weights need only be true to 8 bits, and `within_16_bits` to 16. All this
    holds for the `others` too, which are the further slices of a volume.
    """

    def __init__(
        self, image: Sliceable, sampling: Sampling, others: Sequence[Sliceable] = ()
    ) -> None:
        self.channels = image.shape[2]
        self.alpha = sampling.alpha and self.channels > 1
        self.colours = self.channels - self.alpha
        self.white = full_scale(image.dtype)
        self.result: np.dtype[Any] = sampling.dtype or image.dtype
        self.work = working_dtype(image.dtype, self.result)
        self.largest = float(np.finfo(self.work.str).max) / _HEADROOM
        curves = sampling.curves * (self.colours if len(sampling.curves) == 1 else 1)
        # Rounding hides small errors in the weights, unless something amplifies them.
        longest = max(image.dtype.itemsize, self.result.itemsize)
        self.coarse = longest == 1 and not (self.alpha or curves)
        self.within_16_bits = longest <= 2 and not (self.alpha or curves)
        gain = full_scale(self.result) / self.white
        # Where nothing will show, the colour would be noise divided by noise.
        clear_below = -np.inf if self.result.kind == "f" else LEAST_VISIBLE_ALPHA / gain
        conversion = Conversion(
            self.work, self.white, gain, curves, self.colours, self.alpha, clear_below
        )
        self.engine = engine_for(conversion)
        background = background_pixel(image, sampling)
        if image.dtype.kind == "f" or image.dtype.itemsize > 2:
            self._survey([image, *others], background if sampling.edge == "constant" else None)
        self.finite, self._offset = self.engine.conversion.finite, self.engine.conversion.offset
        self.fill = self._working_value(background)

    def _survey(self, images: list[Sliceable], background: Array | None) -> None:
        """Find the value nearest zero in each channel's range, to work relative to it.

        That never costs precision, and turns a flat image into zeros, which any sum keeps flat.
        """
        height, width, channels = images[0].shape
        rows = max(1, _SCAN_SAMPLES // (width * channels))
        ends = [] if background is None else [background]
        for image, top in product(images, range(0, height, rows)):
            band = image[top : top + rows, :]
            # Down first, since NumPy is slow to reduce with so short an axis left over.
            ends += [
                end(np.ascontiguousarray(end(band, axis=0).T), axis=1) for end in (np.min, np.max)
            ]
        extremes = np.array(ends, np.float64)
        conversion = self.engine.conversion
        if not (np.abs(self._working_value(np.abs(extremes).max(axis=0))) <= self.largest).all():
            self.engine = engine_for(replace(conversion, finite=False))
        elif (nearest := np.clip(0, extremes.min(axis=0), extremes.max(axis=0))).any():
            self.engine = engine_for(replace(conversion, offset=self._working_value(nearest)))

    def _working_value(self, pixel: Array) -> Array:
        if self.alpha or self.engine.conversion.curves or self.engine.conversion.offset is not None:
            value: Array = self.engine.load(pixel[None, None])[0, 0]
            return value
        with np.errstate(over="ignore"):
            return pixel.astype(self.work)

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
