"""One picture through one recipe: from the file's bytes to frames that are ready to be written."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.batch.backgrounds import with_backdrop
from resamp.batch.recipe import Recipe
from resamp.core.sampling import Sampling
from resamp.core.settling import settle
from resamp.errors import FileError
from resamp.files.metadata import Notice
from resamp.files.picture import Picture
from resamp.files.reading import Header, read
from resamp.geometry.sizes import Shape
from resamp.kernels.base import Nearest
from resamp.kernels.catalogue import parse_kernel
from resamp.light import power_curve


def output_shapes(header: Header, recipe: Recipe) -> list[Shape]:
    """The size of each frame of the result, once it is known to be within the pixel limit."""
    known = {size: recipe.operation.shape(size) for size in set(header.sizes)}
    shapes = [known[size] for size in header.sizes]
    pixels = sum(height * width for height, width in shapes)
    if pixels > recipe.max_pixels >= header.pixels:
        frames = f" in {len(shapes)} frames" if len(shapes) > 1 else ""
        size = f"{pixels:,} pixels ({shapes[0][1]}x{shapes[0][0]}{frames})"
        raise FileError(
            f"the output would have {size if pixels < 1e24 else 'countless pixels'}, "
            f"above the limit of {recipe.max_pixels:,}; raise it with --max-pixels"
        )
    return shapes


def load(source: Path | bytes, recipe: Recipe, notice: Notice) -> Picture:
    """Decode as little as the recipe allows."""
    nearest = isinstance(parse_kernel(recipe.kernel), Nearest)
    whole = recipe.exact or recipe.linear or nearest or not recipe.antialias
    # A reduced JPEG ends in a partial pixel, which only these edges carry on from.
    whole = whole or recipe.edge not in ("mirror", "clamp")
    return read(
        source,
        max_pixels=recipe.max_pixels,
        notice=notice,
        keep_palette=nearest and recipe.depth is None,
        reduction=None if whole else recipe.operation.reduction,
    )


def resample(picture: Picture, recipe: Recipe, notice: Notice) -> Picture:
    """The result, whose frames are computed as they are written."""
    backgrounds: list[tuple[float, ...]] = [(0,)] * len(picture.frames)
    if recipe.operation.shows_background(recipe.edge):
        picture, backgrounds = with_backdrop(picture, recipe.background, notice)
    sampling, images = _sampling(picture, recipe, notice), picture.arrays()
    if picture.animated:
        sampling = settle(sampling, images)
    frames = []
    for image, full, background in zip(images, picture.sizes, backgrounds, strict=True):
        own = replace(sampling, background=background, dtype=_dtype(image, recipe.depth, notice))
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
    if depth in (None, present):
        return None
    if depth == "float":
        return np.dtype(np.float32)
    if not (image.min() >= 0 and image.max() <= full_scale(image.dtype)):
        notice(f"--depth {depth} clips the samples that are not between black and white")
    return np.dtype(f"uint{depth}")
