"""One picture through one recipe. Every zoom, rotation and warp passes through here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from resamp.colour.curves import power_curve
from resamp.core.method import Method, settle
from resamp.core.sampling import Sampling
from resamp.errors import Notice
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, paced
from resamp.pipeline.background import PAPER, with_backdrop
from resamp.pipeline.bit_depth import dtype_for
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.resampler import Missing, Resampler, has_channels
from resamp.pipeline.volumes import Volumes, deciding_together

# A small frame's plan can be far larger than its pixels, so those of later frames are not held.
_SMALL_FRAME_PIXELS = 1 << 17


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
    declares_nodata = any(map(picture.nodata_of, range(len(picture.frames))))
    groups = volumes or deciding_together(picture, recipe)
    if declares_nodata and (picture.stack or groups):
        from resamp.pipeline.nodata import shared_by_slices

        picture = shared_by_slices(picture, together=groups is not None)
    picture, backgrounds = _with_backgrounds(picture, recipe, missing, notice)
    sampling, images = _sampling(picture, recipe, notice), picture.images()
    gaps = _missing(picture, missing)
    dtypes = [
        dtype_for(image, own.value if own else None, recipe.depth, notice)
        if picture.palette is None
        else None
        for image, own in zip(images, gaps, strict=True)
    ]
    samplings = [
        replace(sampling, background=background, dtype=dtype)
        for background, dtype in zip(backgrounds, dtypes, strict=True)
    ]
    method = _method(picture, images, recipe, sampling)
    frames = _Frames(picture, recipe, method, images, samplings, gaps, volumes)
    if declares_nodata:
        from resamp.pipeline.nodata import with_nodata_at_depth

        picture = with_nodata_at_depth(picture, dtypes, notice)
    return picture.with_frames(frames.by_volume(groups) if groups else frames.one_by_one())


@dataclass(frozen=True)
class _Frames:
    """A picture's frames, with each one's samples, sampling and missing samples."""

    picture: Picture
    recipe: Recipe
    method: Method
    images: Sequence[Samples]
    samplings: Sequence[Sampling]
    missing: Sequence[Missing | None]
    deepened: Volumes | None

    def one_by_one(self) -> list[Raster]:
        """The result of each frame by itself."""
        frames = [self._alone(0)]
        for number in range(1, len(self.images)):
            shape = self.recipe.operation.shape(self.picture.sizes[number])
            if math.prod(shape) <= _SMALL_FRAME_PIXELS:
                dtype = self.samplings[number].dtype or self.images[number].dtype
                make = partial(self._alone, number)
                frames.append(Raster.deferred((*shape, frames[0].shape[2]), dtype, make))
            else:
                frames.append(self._alone(number))
        return frames

    def by_volume(self, volumes: Volumes) -> list[Raster]:
        """The planes that result from each volume, in the order of the whole stack."""
        from resamp.image.slice_windows import paced_together

        planes: dict[int, Raster] = {}
        for old, new in volumes.members():
            made = paced_together(self._together(old), [self.images[number] for number in old])
            planes.update(zip(new, made, strict=True))
        return [planes[number] for number in range(len(planes))]

    def _alone(self, number: int) -> Raster:
        return paced(self._together([number])[0], self.images[number])

    def _together(self, numbers: list[int]) -> list[Raster]:
        first = numbers[0]
        missing = own.of_frames(numbers) if (own := self.missing[first]) else None
        depths = self.deepened.depths if self.deepened else None
        resampler = Resampler(self.picture, first, self.recipe, self.method, missing, depths)
        return resampler.results([self.images[number] for number in numbers], self.samplings[first])


def _with_backgrounds(
    picture: Picture, recipe: Recipe, missing: Missing | None, notice: Notice
) -> tuple[Picture, list[tuple[float, ...]]]:
    """The picture with the channels that any background needs, and that pixel for each frame."""
    is_asked_for = recipe.background and recipe.edge == "constant"
    is_drawn = recipe.background or not all(_missing(picture, missing))
    if is_asked_for or (is_drawn and recipe.operation.shows_background(recipe.edge)):
        is_paper = recipe.depth == "1" and not picture.alpha
        return with_backdrop(picture, recipe.background or (PAPER if is_paper else None), notice)
    return picture, [(0,)] * len(picture.frames)


def _missing(picture: Picture, given: Missing | None) -> list[Missing | None]:
    """What is missing from each frame."""
    declared = map(picture.nodata_of, range(len(picture.frames)))
    return [given or (Missing(each.value) if each else None) for each in declared]


def _method(
    picture: Picture, images: Sequence[Samples], recipe: Recipe, sampling: Sampling
) -> Method:
    """An animation's is settled once, since frames that each decided for themselves would flicker.

    Pages are separate pictures.
    """
    method = recipe.method
    if picture.animated and Resampler(picture, 0, recipe, method).adapts(images[0]):
        return settle(method, images, sampling)
    return method


def _sampling(picture: Picture, recipe: Recipe, notice: Notice) -> Sampling:
    curves = picture.curves(notice) if recipe.linear and not recipe.only_moves_pixels else ()
    plain_alpha = recipe.plain_alpha or has_channels(picture)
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
        sharpen=recipe.sharpen,
    )
