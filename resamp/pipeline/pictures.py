"""One picture through one recipe: from the file's bytes to frames that are ready to be written."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.colour.curves import power_curve
from resamp.core.methods.catalogue import parse_kernel
from resamp.core.sampling import Sampling
from resamp.core.settling import settle
from resamp.errors import Notice
from resamp.files.read import Header, check_pixels, read
from resamp.geometry.sizes import Shape
from resamp.image.picture import Picture
from resamp.kernels.base import Nearest
from resamp.pipeline.background import with_backdrop
from resamp.pipeline.recipe import Recipe


def output_shapes(header: Header, recipe: Recipe) -> list[Shape]:
    """The size of each frame of the result, once it is known to be within the pixel limit."""
    check_pixels("input", header.sizes, recipe.max_pixels)
    known = {size: recipe.operation.shape(size) for size in set(header.sizes)}
    shapes = [known[size] for size in header.sizes]
    check_pixels("output", shapes, recipe.max_pixels)
    return shapes


def load(source: Path | bytes, recipe: Recipe, notice: Notice) -> Picture:
    """Decode as little as the recipe allows."""
    nearest = isinstance(parse_kernel(recipe.kernel), Nearest)
    whole = recipe.exact or recipe.linear or nearest or not recipe.antialias
    # A reduced JPEG ends in a partial pixel, which only these edges carry on from.
    whole = whole or recipe.edge not in ("mirror", "clamp")
    picture = read(
        source,
        max_pixels=recipe.max_pixels,
        notice=notice,
        keep_palette=nearest,
        reduction=None if whole else recipe.operation.reduction,
    )
    palette = picture.palette
    as_asked = recipe.depth == "8" and palette is not None and palette.itemsize == 1
    return (
        picture
        if recipe.depth is None or (as_asked and not picture.bilevel)
        else picture.expanded()
    )


def resample(picture: Picture, recipe: Recipe, notice: Notice) -> Picture:
    """The result, whose frames are computed as they are written."""
    backgrounds: list[tuple[float, ...]] = [(0,)] * len(picture.frames)
    asked = recipe.background and recipe.edge == "constant"
    if asked or recipe.operation.shows_background(recipe.edge):
        picture, backgrounds = with_backdrop(picture, recipe.background, notice)
    sampling, images = _sampling(picture, recipe, notice), picture.arrays()
    if picture.animated:
        sampling = settle(sampling, images)
    frames = []
    for image, full, background in zip(images, picture.sizes, backgrounds, strict=True):
        dtype = _dtype(image, recipe.depth, notice) if picture.palette is None else None
        own = replace(sampling, background=background, dtype=dtype)
        frames.append(recipe.operation.raster(picture, image, full, own))
    return picture.with_frames(frames)


def _sampling(picture: Picture, recipe: Recipe, notice: Notice) -> Sampling:
    method = parse_kernel(recipe.kernel)
    curves = picture.curves(notice) if recipe.linear and not isinstance(method, Nearest) else ()
    if curves and picture.alpha and recipe.plain_alpha:
        curves = (*curves * (picture.bands // len(curves)), power_curve(1))
    return Sampling(
        method,
        recipe.edge,
        antialias=recipe.antialias,
        alpha=picture.alpha and not recipe.plain_alpha,
        curves=curves,
        anti_ring=recipe.anti_ring,
    )


def _dtype(image: Array, depth: str | None, notice: Notice) -> np.dtype[Any] | None:
    """The dtype that --depth asks for; None if the image has that depth already."""
    present = "float" if image.dtype.kind == "f" else str(8 * image.dtype.itemsize)
    if depth is None or (depth == present and image.dtype.kind != "b"):
        return None
    if depth == "float":
        return np.dtype(np.float32)
    if not (image.min() >= 0 and image.max() <= full_scale(image.dtype)):
        notice(f"--depth {depth} clips the samples that are not between black and white")
    return np.dtype(f"uint{depth}")
