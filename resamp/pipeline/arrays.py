"""The two ends of the pipeline for an array of any dimension."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from resamp import threads
from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster
from resamp.pipeline.background import backdrop_for_array
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.resample import resample
from resamp.pipeline.resampler import Missing
from resamp.pipeline.volumes import Volumes

T = TypeVar("T")

_MOST_SAMPLES = 1 << 53
_SMALL_ITEM_SAMPLES = 1 << 12  # Planning costs more than resampling so few.
_MOST_JOINED_CHANNELS = 256


class Data(NamedTuple):
    """Samples, with their mask and their own fill value if they came as a masked array."""

    samples: Array
    mask: Array | None
    fill_value: float | None = None

    def mapped(self, function: Callable[[Array], Array]) -> "Data":
        """Both arrays, rearranged in the same way."""
        mask = None if self.mask is None else function(self.mask)
        return Data(function(self.samples), mask, self.fill_value)


@dataclass(frozen=True)
class Request:
    """A recipe, and what Python callers say that a file would say of itself.

    With no `background`, what lies outside is missing if any sample can be, and otherwise zero.
    `depths` are the new sizes of the resized axes that come before a picture's own two.
    """

    recipe: Recipe
    background: str | tuple[float, ...] | None
    alpha: bool
    nodata: float | None
    depths: tuple[int, ...] = ()


def resample_picture(data: Data, request: Request) -> Data:
    """Resample (height, width, channels), or slices of that shape along the request's depths."""
    planes = _planned(data, request)
    out = np.empty((len(planes), *planes[0].shape), planes[0].dtype)
    _for_each(lambda number: planes[number].fill(out[number]), range(len(planes)))
    out = out.reshape(*request.depths, *planes[0].shape)
    if data.mask is None:
        return Data(out, None)
    samples, mask = np.split(out, 2, axis=-1)
    return Data(np.ascontiguousarray(samples), mask != 0)


def resample_axes(data: Data, axes: Sequence[int], request: Request) -> Data:
    """Resample these axes, of which the last two are a picture's. The others never mix.

    The last axis, if it is not among them, may serve as the picture's channels.
    """
    last, adapts = data.samples.ndim - 1, request.recipe.method.adaptive is not None
    is_colour = request.alpha or isinstance(request.background, str)
    is_colour = is_colour or len(request.background or ()) > 1
    if request.alpha and last in axes:
        raise ResampError("alpha must be on the last axis, which axes must then leave out")
    # An adaptive method decides from all of a picture's channels together.
    has_channels = last not in axes and (is_colour or not adapts)
    if not has_channels:
        data = data.mapped(lambda array: array[..., None])
    others = [axis for axis in range(data.samples.ndim - 1) if axis not in axes]
    order = [*others, *axes, data.samples.ndim - 1]
    sizes = [data.samples.shape[axis] for axis in order]
    items = data.mapped(lambda array: array.transpose(order).reshape(-1, *sizes[len(others) :]))
    is_small = math.prod(sizes[len(others) : -1]) <= _SMALL_ITEM_SAMPLES
    joined = _MOST_JOINED_CHANNELS // sizes[-1] if is_small and not (adapts or is_colour) else 1
    result = _resample_items(items, request, max(1, joined))

    def restored(array: Array) -> Array:
        array = array.reshape(*sizes[: len(others)], *array.shape[1:]).transpose(np.argsort(order))
        return np.ascontiguousarray(array if has_channels or array.shape[-1] > 1 else array[..., 0])

    return result.mapped(restored)


def _resample_items(items: Data, request: Request, joined: int) -> Data:
    """Resample each item along the first axis. So many at a time are `joined` as channels."""

    def resampled(start: int) -> Data:
        count = min(joined, len(items.samples) - start)
        together = items.mapped(
            lambda array: np.moveaxis(array[start : start + count], 0, -2).reshape(
                *array.shape[1:-1], -1
            )
        )
        return resample_picture(together, request).mapped(
            lambda array: np.moveaxis(array.reshape(*array.shape[:-1], count, -1), -2, 0)
        )

    first = resampled(0)  # It tells the result's shape.
    if len(items.samples) <= joined:
        return first
    out = first.mapped(lambda array: np.empty((len(items.samples), *array.shape[1:]), array.dtype))

    def put(start: int) -> None:
        part = resampled(start) if start else first
        out.samples[start : start + joined] = part.samples
        if out.mask is not None:
            out.mask[start : start + joined] = part.mask

    _for_each(put, range(0, len(items.samples), joined))
    return out


def _planned(data: Data, request: Request) -> list[Raster]:
    *sizes, _, _, channels = data.samples.shape
    places = list(np.ndindex(*sizes)) if sizes else [()]
    model = Model.RGB if channels - request.alpha == 3 else Model.GREY
    picture = Picture.of([data.samples[at] for at in places], model=model, alpha=request.alpha)
    missing, background, recipe = None, request.background, request.recipe
    if request.nodata is not None or data.mask is not None:
        masks = None if data.mask is None else [data.mask[at] for at in places]
        missing = Missing(request.nodata, masks)
    if background is not None or missing is None:
        picture, backdrop = backdrop_for_array(picture, (0,) if background is None else background)
        recipe = replace(recipe, background=backdrop)
    shape = (*request.depths, *recipe.operation.shape(picture.sizes[0]), picture.channels)
    if math.prod(shape) >= _MOST_SAMPLES:
        raise ResampError("the result would be too large for any memory")
    volumes = Volumes(tuple(sizes), dict(enumerate(request.depths))) if sizes else None
    # An array has no metadata, so the only notice would be that `linear` assumes sRGB.
    return resample(picture, recipe, lambda _: None, missing, volumes).frames


def _for_each(function: Callable[[T], object], items: Sequence[T]) -> None:
    """The threads share out many items, and otherwise the work within each one."""
    if len(items) >= 2 * threads.count():
        threads.for_each(function, items)
        return
    for item in items:
        function(item)
