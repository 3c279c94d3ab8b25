"""Resampling each band by itself, so that a method decides nothing for one from the others."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from resamp.arrays import Array
from resamp.core.pixels import background_pixel
from resamp.core.sampling import Sampling
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, converted


def band_by_band(
    resample: Callable[[Sequence[Samples], Sampling], list[Raster]],
    images: Sequence[Samples],
    sampling: Sampling,
) -> list[Raster]:
    """What `resample` gives for each band of images that have no alpha, joined again."""
    results = []
    for band, background in enumerate(background_pixel(images[0], sampling).tolist()):
        curves = sampling.curves[band : band + 1] or sampling.curves[:1]
        own = [converted(image, partial(_band, band)) for image in images]
        results.append(resample(own, replace(sampling, background=(background,), curves=curves)))
    return [_joined(bands) for bands in zip(*results, strict=True)]


def _band(number: int, pixels: Array) -> Array:
    return pixels[..., number : number + 1]


def _joined(bands: Sequence[Raster]) -> Raster:
    def render(top: int, out: Array) -> None:
        for number, band in enumerate(bands):
            out[..., number : number + 1] = band.rows(top, top + len(out))

    return replace(bands[0], shape=(*bands[0].shape[:2], len(bands)), render=render)
