"""Where on a picture's path its colours become sRGB.

That is after the resampling, when there are usually fewer pixels, and before any rounding to
--depth. A background is the exception: it was named in sRGB, and must not be converted.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale, store
from resamp.colour.parsing import Backdrop, Rgba
from resamp.errors import FileError, Notice
from resamp.files.convert.srgb import srgb_for
from resamp.files.formats import Format
from resamp.geometry.sizes import Layout
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster
from resamp.image.srgb import as_srgb, conversions_of
from resamp.pipeline.bit_depth import dtype_for
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe

_DTYPES: dict[str, np.dtype[Any]] = {
    "8": np.dtype(np.uint8),
    "16": np.dtype(np.uint16),
    "float": np.dtype(np.float32),
}
_BLACK: Rgba = (0, 0, 0, 1)
_CHANGES_MEASUREMENTS = (
    "--profile srgb would mix its missing samples into the rest; to convert them too, "
    "give --nodata none"
)


def resampled_in_srgb(
    picture: Picture,
    recipe: Recipe,
    format: Format,
    resample: Callable[[Picture, Recipe], Picture],
    notice: Notice,
) -> Picture:
    """What `resample` gives, in sRGB, which either the recipe asks for or the format needs."""
    asked = _DTYPES.get(recipe.depth or "")
    convert = partial(as_srgb, notice=notice)
    if not recipe.writing.profile:
        convert = partial(srgb_for, format=format, notice=notice)
    if picture.palette is not None or not any(each.convert for each in conversions_of(picture)):
        return resample(convert(picture), recipe)
    if any(map(picture.nodata_of, range(len(picture.frames)))):
        if recipe.writing.profile:
            raise FileError(_CHANGES_MEASUREMENTS)
        return resample(picture, recipe)  # The writer converts it, and tells of the harm.

    has_own_background = _has_own_background(picture, recipe)
    bars = _bars(picture, recipe) if has_own_background else None
    if has_own_background and bars is None:
        # The background is blended with the picture's edge, so both must be sRGB by then.
        dtypes = [_deeper(frame.dtype, asked) for frame in picture.frames]
        gain = full_scale(dtypes[0]) / full_scale(picture.frames[0].dtype)
        return resample(convert(picture, dtypes=dtypes), _with_numbers_scaled(recipe, gain))
    if asked is not None and any(_deeper(each.dtype, asked) != asked for each in picture.frames):
        # --depth takes bits away, and the conversion needs them first.
        for image in picture.images():
            dtype_for(image, None, recipe.depth, notice)  # This tells of samples that are clipped.
        result = resample(picture, replace(recipe, depth=None))
        result = convert(result, dtypes=[asked] * len(result.frames))
    else:
        result = convert(resample(picture, recipe))
    return _with_bars(result, *bars) if bars else result


def _deeper(own: np.dtype[Any], asked: np.dtype[Any] | None) -> np.dtype[Any]:
    return asked if asked is not None and asked.itemsize > own.itemsize else own


def _with_numbers_scaled(recipe: Recipe, gain: float) -> Recipe:
    """A background of numbers is in the input's units, also if the picture has gained depth."""
    if recipe.background is None or recipe.background.colour:
        return recipe
    samples = tuple(gain * each for each in recipe.background.samples)
    return replace(recipe, background=Backdrop(samples=samples))


def _has_own_background(picture: Picture, recipe: Recipe) -> bool:
    """Whether the result shows a background that converting would change."""
    if not recipe.operation.shows_background(recipe.edge):
        return False
    if recipe.background is None:
        # White paper and transparency stay as they are, and so does black unless it is an ink.
        is_black = recipe.depth != "1" and not picture.alpha
        return is_black and picture.model == Model.CMYK
    if recipe.background.colour is None:  # Only --profile makes numbers those of sRGB.
        return bool(recipe.writing.profile)
    return recipe.background.colour[3] > 0


def _bars(picture: Picture, recipe: Recipe) -> tuple[list[Layout], Rgba] | None:
    """Each frame's place among bars, and their colour, if they are all the background there is."""
    colour = recipe.background.colour if recipe.background else _BLACK
    if colour is None or not isinstance(recipe.operation, Zoom) or recipe.edge == "constant":
        return None
    return [recipe.operation.sizing.layout(size) for size in picture.sizes], colour


def _with_bars(picture: Picture, layouts: list[Layout], colour: Rgba) -> Picture:
    """The picture with its bars painted anew."""

    def painted(number: int, frame: Raster) -> Raster:
        # There are more frames than layouts only after --z-scale, whose slices are all alike.
        rows, columns, _, (down, left) = layouts[min(number, len(layouts) - 1)]
        pixel = np.empty(frame.shape[2], frame.dtype)
        store(np.array(picture.sample_of(colour, number)), pixel)

        def render(top: int, out: Array) -> None:
            frame.render(top, out)
            out[: max(down - top, 0)] = out[max(down + rows.size - top, 0) :] = pixel
            out[:, :left] = out[:, left + columns.size :] = pixel

        return replace(frame, render=render)

    return replace(picture, frames=[painted(*each) for each in enumerate(picture.frames)])
