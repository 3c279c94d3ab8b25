"""One picture through one recipe. Every zoom, rotation and warp passes through here."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.choices import Depth
from resamp.colour.curves import power_curve
from resamp.core.method import Method, settle
from resamp.core.sampling import Sampling
from resamp.errors import Notice
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, in_bands, paced
from resamp.pipeline.background import with_backdrop
from resamp.pipeline.operations import Frame
from resamp.pipeline.recipe import Recipe

# A small frame's plan can be far larger than its pixels, so those of later frames are not held.
_SMALL_FRAME_PIXELS = 1 << 17


class Missing(NamedTuple):
    """Samples that equal `value` are missing, and so are those where a frame's mask is true.

    With `masks`, each frame of the result has its own mask as so many further channels.
    """

    value: float | None
    masks: Sequence[Array] | None = None


class Volumes(NamedTuple):
    """The frames are an array of `sizes`, and a zoom gives some of its axes `new_sizes`."""

    sizes: tuple[int, ...]
    new_sizes: dict[int, int]

    @property
    def result(self) -> tuple[int, ...]:
        """The sizes of the array of frames that results."""
        return tuple(self.new_sizes.get(axis, size) for axis, size in enumerate(self.sizes))

    def members(self, sizes: tuple[int, ...]) -> list[list[int]]:
        """The numbers of each volume's frames, in an array of the old sizes or of the new."""
        axes = list(self.new_sizes)
        numbers = np.arange(math.prod(sizes)).reshape(sizes)
        numbers = np.moveaxis(numbers, axes, range(-len(axes), 0))
        members: list[list[int]] = numbers.reshape(-1, math.prod(sizes[a] for a in axes)).tolist()
        return members


def resample(
    picture: Picture,
    recipe: Recipe,
    notice: Notice,
    missing: Missing | None = None,
    volumes: Volumes | None = None,
) -> Picture:
    """The result, whose frames are computed as they are read.

    Without `missing`, each frame's own nodata value holds. Where samples can be missing, so is all
    that lies outside, unless the recipe has a background.
    """
    declares = any(map(picture.nodata_of, range(len(picture.frames))))
    groups = volumes or _deciding_together(picture, recipe)
    if declares and (picture.stack or groups):
        from resamp.pipeline.nodata import shared_by_slices

        picture = shared_by_slices(picture, together=groups is not None)
    backgrounds: list[tuple[float, ...]] = [(0,)] * len(picture.frames)
    asked = recipe.background and recipe.edge == "constant"
    is_drawn = recipe.background or not all(_missing(picture, missing))
    shown = recipe.operation.shows_background(recipe.edge) and is_drawn
    if asked or shown:
        picture, backgrounds = with_backdrop(picture, recipe.background, notice)
    method, sampling, images = recipe.method, _sampling(picture, recipe, notice), picture.images()
    if picture.animated and not recipe.only_moves_pixels:
        # Frames that each decided for themselves would flicker. Pages are separate pictures.
        method = settle(method, images, sampling)
    gaps = _missing(picture, missing)
    plan = partial(_planned, picture, images, recipe, method, gaps, volumes)
    dtypes = [
        _dtype(image, own, recipe.depth, notice) if picture.palette is None else None
        for image, own in zip(images, gaps, strict=True)
    ]
    if declares:
        from resamp.pipeline.nodata import with_nodata_at_depth

        picture = with_nodata_at_depth(picture, dtypes, notice)
    samplings = [
        replace(sampling, background=background, dtype=dtype)
        for background, dtype in zip(backgrounds, dtypes, strict=True)
    ]
    if groups:
        from resamp.image.slice_windows import paced_together

        planes: dict[int, Raster] = {}
        for old, new in zip(*map(groups.members, (groups.sizes, groups.result)), strict=True):
            made = paced_together(plan(old, samplings[old[0]]), [images[n] for n in old])
            planes.update(zip(new, made, strict=True))
        return picture.with_frames([planes[number] for number in range(len(planes))])

    def frame(number: int) -> Raster:
        return paced(plan([number], samplings[number])[0], images[number])

    frames = [frame(0)]
    for number in range(1, len(images)):
        shape, image = recipe.operation.shape(picture.sizes[number]), images[number]
        if math.prod(shape) <= _SMALL_FRAME_PIXELS:
            dtype, make = dtypes[number] or image.dtype, partial(frame, number)
            frames.append(Raster.deferred((*shape, frames[0].shape[2]), dtype, make))
        else:
            frames.append(frame(number))
    return picture.with_frames(frames)


def _deciding_together(picture: Picture, recipe: Recipe) -> Volumes | None:
    """A stack's volumes, if slices that each decided for themselves would flicker."""
    stack = picture.stack
    if not stack or "Z" not in stack.axes or recipe.only_moves_pixels or not recipe.method.adaptive:
        return None
    depth = stack.axes.index("Z")
    return Volumes(stack.sizes, {depth: stack.sizes[depth]})


def _missing(picture: Picture, given: Missing | None) -> list[Missing | None]:
    """What is missing from each frame."""
    declared = map(picture.nodata_of, range(len(picture.frames)))
    return [given or (Missing(each.value) if each else None) for each in declared]


def _planned(
    picture: Picture,
    images: Sequence[Samples],
    recipe: Recipe,
    method: Method,
    of_frames: Sequence[Missing | None],
    volumes: Volumes | None,
    numbers: list[int],
    sampling: Sampling,
) -> list[Raster]:
    """The result of the frames with these numbers: one picture, or the slices of one volume."""

    def results(method: Method, own: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        size = picture.sizes[numbers[0]]
        if volumes is None:
            method = settle(method, own, sampling) if len(own) > 1 else method
            frames = (Frame(each, size, picture.reduction, picture.origin) for each in own)
            return [recipe.operation.raster(frame, method, sampling) for frame in frames]
        depths = [(volumes.sizes[axis], new) for axis, new in volumes.new_sizes.items()]
        return recipe.operation.planes(own, depths, method, sampling)

    missing = of_frames[numbers[0]]

    def around_missing(own: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        if missing is None:
            return results(method, own, sampling)
        from resamp.core.missing import Gaps, around_gaps

        masks = missing.masks and [missing.masks[number] for number in numbers]
        gaps = Gaps(own, missing.value, masks, recipe.background is None, sampling)
        settled = method if recipe.only_moves_pixels else gaps.settle(method)
        return around_gaps(partial(results, settled), gaps, recipe.only_moves_pixels)

    own = [images[number] for number in numbers]
    if not (method.adaptive and _has_channels(picture)):
        return around_missing(own, sampling)
    from resamp.pipeline.channels import band_by_band

    return band_by_band(around_missing, own, sampling)


def _has_channels(picture: Picture) -> bool:
    """Whether a pixel's bands are a stack's channels, which must not affect one another."""
    return bool(picture.stack and picture.stack.bands_are_channels)


def _sampling(picture: Picture, recipe: Recipe, notice: Notice) -> Sampling:
    curves = picture.curves(notice) if recipe.linear and not recipe.only_moves_pixels else ()
    plain_alpha = recipe.plain_alpha or _has_channels(picture)
    if curves and picture.alpha and plain_alpha:
        # Alpha is then resampled as a colour channel, but it is linear already.
        for_each_band = curves * (picture.bands // len(curves))
        curves = (*for_each_band, power_curve(1))
    return Sampling(
        recipe.edge,
        antialias=recipe.antialias,
        alpha=picture.alpha and not plain_alpha,
        curves=curves,
        anti_ring=recipe.anti_ring,
    )


def _dtype(
    image: Samples, missing: Missing | None, depth: Depth | None, notice: Notice
) -> np.dtype[Any] | None:
    """The dtype that --depth asks for; None if the image has that depth already."""
    present = "float" if image.dtype.kind == "f" else str(8 * image.dtype.itemsize)
    if depth is None or (depth == present and image.dtype.kind != "b"):
        return None
    if depth == "float":
        return np.dtype(np.float32)
    if not _is_in_range(image, missing.value if missing else None):
        notice(f"--depth {depth} clips the samples that are not between black and white")
    return np.dtype(f"uint{depth}")


def _is_in_range(image: Samples, nodata: float | None) -> bool:
    """Whether all samples that are not missing are between black and white."""
    if image.dtype.kind in "ub":
        return True
    white = full_scale(image.dtype)

    def fits(_: int, band: Array) -> bool:
        if nodata is not None:
            band = band[~np.isnan(band) if math.isnan(nodata) else band != nodata]
        return bool(band.min(initial=0) >= 0 and band.max(initial=0) <= white)

    verdicts = list(in_bands(image).map(fits))
    return all(verdicts)
