"""Resampling around missing samples: leave them out, and divide by the weight that remains.

That is just what alpha does. So the channels that miss the same samples are resampled together,
as a layer whose alpha is zero there, and every operation, method and engine serves as it is.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale
from resamp.core.method import Method, settle
from resamp.core.pixels import background_pixel, working_dtype
from resamp.core.results import result_dtype
from resamp.core.sampling import Sampling
from resamp.image.nodata import as_sample
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, converted, in_bands

_LEAST_WEIGHT = 0.5 - 1e-5  # Exactly half is enough, whatever the rounding.

Resampler: TypeAlias = Callable[[Sequence[Samples], Sampling], list[Raster]]
"""Resamples one picture, or the slices of one volume."""


class Gaps:
    """The samples that equal `nodata` or are masked, and perhaps all that lies `outside`.

    Alpha is never missing by its value, but only where all the colours are, or by its mask.
    """

    def __init__(
        self,
        images: Sequence[Samples],
        nodata: float | None,
        masks: Sequence[Array] | None,
        outside: bool,
        sampling: Sampling,
    ) -> None:
        self.images, self.sampling, self.is_masked = images, sampling, masks is not None
        self._masks: Sequence[Array | None] = [None] * len(images) if masks is None else masks
        dtype, self._channels = images[0].dtype, images[0].shape[2]
        self.nodata = None if nodata is None else as_sample(nodata, dtype)
        self.alpha = self._channels - 1 if sampling.alpha and self._channels > 1 else None
        self._background = background_pixel(images[0], sampling)
        with np.errstate(over="ignore"):
            pixel = self._background.astype(dtype) if dtype.kind == "f" else self._background
        self._missing_outside = self._find(pixel, np.full(self._channels, outside))

    def groups(self) -> list[list[int]]:
        """The channels, in groups that miss the same samples. Alpha is always alone."""
        if self._channels == 1:
            return [[0]]
        digests = [blake2b(bytes([each])) for each in self._missing_outside.tolist()]
        for image, mask in zip(self.images, self._masks, strict=True):
            for bits in in_bands(image).map(partial(self._packed, mask)):
                for digest, of_channel in zip(digests, bits, strict=True):
                    digest.update(of_channel.tobytes())
        groups: dict[bytes, list[int]] = {}
        for channel, digest in enumerate(digests):
            groups.setdefault(b"" if channel == self.alpha else digest.digest(), []).append(channel)
        return list(groups.values())

    def layer(
        self, channels: list[int], times_alpha: bool, sampling: Sampling
    ) -> tuple[list[Samples], Sampling]:
        """A group's channels and an alpha that is zero where they are missing, and how to read it.

        Elsewhere that is opaque, or with `times_alpha` the image's own.
        """
        dtype = self.images[0].dtype
        opaque = convert_depth(np.ones(1, bool), dtype)

        def layered(mask: Array | None, pixels: Array) -> Array:
            layer = np.empty((*pixels.shape[:-1], len(channels) + 1), dtype)
            is_missing = self._find(pixels, mask)[..., channels[0]]
            planes = [pixels[..., channel] for channel in channels]
            for place, plane in enumerate([*planes, pixels[..., -1] if times_alpha else opaque]):
                layer[..., place] = np.where(is_missing, dtype.type(0), plane)
            return layer

        opacity = self._background[-1] if times_alpha else full_scale(dtype)
        background = (*self._background[channels].tolist(), float(opacity))
        curves = sampling.curves * (self._channels if len(sampling.curves) == 1 else 1)
        return self._converted(layered), replace(
            sampling,
            alpha=True,
            background=(0,) if self._missing_outside[channels[0]] else background,
            curves=tuple(curves[c] for c in channels if curves and c != self.alpha),
            sharpen=0 if self.alpha in channels else sampling.sharpen,
        )

    def settle(self, method: Method) -> Method:
        """Let a method decide from the samples that are there. It passes over NaN."""
        if method.adaptive is None:
            return method
        work = working_dtype(self.images[0].dtype)

        def with_nan(mask: Array | None, pixels: Array) -> Array:
            values: Array = np.where(self._find(pixels, mask), np.nan, convert_depth(pixels, work))
            return values

        return settle(method, self._converted(with_nan), replace(self.sampling, dtype=None))

    def _converted(self, function: Callable[[Array | None, Array], Array]) -> list[Samples]:
        """Each image through a function of its mask and its pixels."""
        pairs = zip(self.images, self._masks, strict=True)
        return [converted(image, partial(function, mask)) for image, mask in pairs]

    def _find(self, pixels: Array, mask: Array | None) -> Array:
        found: Array = np.zeros(pixels.shape, bool)
        if self.nodata is not None:
            found = np.isnan(pixels) if np.isnan(self.nodata[0]) else pixels == self.nodata[0]
        if self.alpha is not None:
            found[..., -1] = False
        if mask is not None:
            found[..., : mask.shape[-1]] |= mask
        if self.alpha is not None:
            # Channel by channel, since NumPy is slow along so short an axis.
            masked, found[..., -1] = found[..., -1].copy(), True
            for channel in range(self.alpha):
                found[..., channel] |= masked
                found[..., -1] &= found[..., channel]
        return found

    def _packed(self, mask: Array | None, top: int, band: Array) -> Array:
        """Each channel's missing samples in a band, as bits."""
        found = self._find(band, None if mask is None else mask[top : top + len(band)])
        return np.packbits(np.ascontiguousarray(found.reshape(-1, self._channels).T), axis=1)


def around_gaps(resample: Resampler, gaps: Gaps, copies: bool) -> list[Raster]:
    """What `resample` gives without the missing samples. `copies` says that it sums nothing.

    If the images are masked, each result has its own mask as so many further channels.
    """
    dtype, result = gaps.images[0].dtype, result_dtype(gaps.images[0], gaps.sampling)
    # Values come back unrounded, so that one near the nodata value can move to the nearer side.
    unrounded = replace(gaps.sampling, dtype=None if copies else working_dtype(dtype, result))
    layers = []
    for channels in gaps.groups():
        weights = values = resample(*gaps.layer(channels, False, unrounded))
        if gaps.alpha not in (None, *channels):
            values = resample(*gaps.layer(channels, True, unrounded))
        layers.append(list(map(partial(_Layer, channels), values, weights)))
    nodata = None if gaps.nodata is None else convert_depth(gaps.nodata, result)[0]
    joined = partial(_joined, result, nodata, gaps.alpha, gaps.is_masked)
    return [joined(each) for each in zip(*layers, strict=True)]


class _Layer(NamedTuple):
    """Some channels resampled. The last channel of `weights` is the weight that remained."""

    channels: list[int]
    values: Raster
    weights: Raster


def _joined(
    dtype: np.dtype[Any], nodata: Any, alpha: int | None, with_mask: bool, layers: Sequence[_Layer]
) -> Raster:
    """The layers as one raster of `dtype`. A missing sample is `nodata`, or zero in alpha."""
    count = sum(len(layer.channels) for layer in layers)

    def render(top: int, out: Array) -> None:
        for layer in layers:
            values = weights = layer.values.rows(top, top + len(out))
            if layer.weights is not layer.values:
                weights = layer.weights.rows(top, top + len(out))
            is_missing = weights[..., -1] < _LEAST_WEIGHT * full_scale(weights.dtype)
            samples, own = convert_depth(values[..., :-1], dtype), nodata
            if nodata is None or alpha in layer.channels:
                own = 0
            elif dtype.kind != "b":
                _move_off(nodata, samples, values[..., :-1])
            samples[is_missing] = own
            out[..., layer.channels] = samples
            if with_mask:
                out[..., np.add(layer.channels, count)] = is_missing[..., None]

    height, width, _ = layers[0].values.shape
    band = max(layer.values.band_height for layer in layers)
    return Raster((height, width, count * (1 + with_mask)), dtype, band, render)


def _move_off(nodata: Any, samples: Array, unrounded: Array) -> None:
    """Move each sample that equals `nodata` one step, to the side on which it truly lies."""
    if not (clash := samples == nodata).any():
        return
    dtype = samples.dtype
    exact = unrounded[clash].astype(np.float64) * (full_scale(dtype) / full_scale(unrounded.dtype))
    if dtype.kind == "f":
        low, high = np.finfo(dtype.str).min, np.finfo(dtype.str).max
        below, above = np.nextafter(nodata, low), np.nextafter(nodata, high)
    else:
        limits = np.iinfo(dtype.str)
        below, above = (
            dtype.type(min(max(int(nodata) + step, limits.min), limits.max)) for step in (-1, 1)
        )
    goes_up = ((exact >= nodata) | (below == nodata)) & (above != nodata)
    samples[clash] = np.where(goes_up, above, below)
