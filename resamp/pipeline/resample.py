"""One picture through one recipe. Every zoom, rotation and warp passes through here."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resamp.arrays import full_scale
from resamp.choices import Depth
from resamp.colour.curves import power_curve
from resamp.core.method import settle
from resamp.core.sampling import Sampling
from resamp.errors import Notice
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, in_bands
from resamp.pipeline.background import with_backdrop
from resamp.pipeline.operations import Frame
from resamp.pipeline.recipe import Recipe

# A small frame's plan can be far larger than its pixels, so those of later frames are not held.
_SMALL_FRAME_PIXELS = 1 << 17


def resample(picture: Picture, recipe: Recipe, notice: Notice) -> Picture:
    """The result, whose frames are computed as they are read."""
    backgrounds: list[tuple[float, ...]] = [(0,)] * len(picture.frames)
    asked = recipe.background and recipe.edge == "constant"
    if asked or recipe.operation.shows_background(recipe.edge):
        picture, backgrounds = with_backdrop(picture, recipe.background, notice)
    method, sampling, images = recipe.method, _sampling(picture, recipe, notice), picture.images()
    if picture.animated and not recipe.only_moves_pixels:
        # Frames that each decided for themselves would flicker. Pages are separate pictures.
        method = settle(method, images, sampling)
    frames: list[Raster] = []
    for image, size, background in zip(images, picture.sizes, backgrounds, strict=True):
        dtype = _dtype(image, recipe.depth, notice) if picture.palette is None else None
        frame = Frame(image, size, picture.reduction, picture.origin)
        own = replace(sampling, background=background, dtype=dtype)
        plan = partial(recipe.operation.raster, frame, method, own)
        shape = recipe.operation.shape(size) if frames else None
        if shape and math.prod(shape) <= _SMALL_FRAME_PIXELS:
            frames.append(Raster.deferred((*shape, image.shape[2]), dtype or image.dtype, plan))
        else:
            frames.append(plan())
    return picture.with_frames(frames)


def _sampling(picture: Picture, recipe: Recipe, notice: Notice) -> Sampling:
    curves = picture.curves(notice) if recipe.linear and not recipe.only_moves_pixels else ()
    if curves and picture.alpha and recipe.plain_alpha:
        # Alpha is then resampled as a colour channel, but it is linear already.
        for_each_band = curves * (picture.bands // len(curves))
        curves = (*for_each_band, power_curve(1))
    return Sampling(
        recipe.edge,
        antialias=recipe.antialias,
        alpha=picture.alpha and not recipe.plain_alpha,
        curves=curves,
        anti_ring=recipe.anti_ring,
    )


def _dtype(image: Samples, depth: Depth | None, notice: Notice) -> np.dtype[Any] | None:
    """The dtype that --depth asks for; None if the image has that depth already."""
    present = "float" if image.dtype.kind == "f" else str(8 * image.dtype.itemsize)
    if depth is None or (depth == present and image.dtype.kind != "b"):
        return None
    if depth == "float":
        return np.dtype(np.float32)
    if not _is_in_range(image):
        notice(f"--depth {depth} clips the samples that are not between black and white")
    return np.dtype(f"uint{depth}")


def _is_in_range(image: Samples) -> bool:
    """Whether all samples are between black and white."""
    if image.dtype.kind in "ub":
        return True
    white = full_scale(image.dtype)
    verdicts = list(in_bands(image).map(lambda _, band: band.min() >= 0 and band.max() <= white))
    return all(verdicts)
