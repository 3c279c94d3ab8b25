"""The three operations, on arrays."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from resamp.arguments import (
    Background,
    as_axes,
    as_background,
    as_fractions,
    as_image,
    as_new_sizes,
    as_nodata,
    as_samples,
    as_scales,
    fill_value_of,
    mask_of,
)
from resamp.arrays import Array
from resamp.checks import finite_number, one_of, one_or_many, shown, switch
from resamp.choices import EDGES, ROTATION_CANVASES, WARP_CANVASES
from resamp.core.methods.specs import KernelArgument
from resamp.errors import ResampError
from resamp.geometry.curved import CoordinateMap
from resamp.geometry.matrices import Perspective
from resamp.geometry.sizes import Sizing, as_sides
from resamp.geometry.transforms import Transform
from resamp.pipeline.arrays import Data, Request, resample_axes, resample_picture
from resamp.pipeline.operations import Operation, Zoom
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.warps import Rotate, Warp

Region: TypeAlias = tuple[Fraction, ...] | None


class _Unset(int):
    """A default that can be told from the same number when a caller gives it."""


_NO_BACKGROUND = _Unset(0)
_LARGEST_MATRIX = 16  # anything up to 4x4 was meant as a matrix, and is refused as one


def zoom(
    image: ArrayLike,
    scale: float | Sequence[float] | None = None,
    *,
    shape: Sequence[int | None] | None = None,
    kernel: KernelArgument = "lanczos3",
    edge: str = "mirror",
    background: Background = _NO_BACKGROUND,
    crop: Sequence[float] | None = None,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
    axes: Sequence[int] | int | None = None,
    nodata: float | None = None,
) -> Array:
    """Resize by `scale`, a number or (down, across), or to `shape`, (height, width).

    A None in `shape` keeps the proportions. `crop`, (x, y, width, height), is the region of the
    image to resize. `edge` is "mirror", "clamp", "wrap" or "constant", which reads `background`.
    `alpha` says that the last channel is alpha, `linear` averages sRGB values as light, and
    `anti_ring` keeps results within the nearest samples. The result has the image's dtype.

    `axes` are the axes to resize in an array of any dimension, each with its own number in `scale`
    or `shape`. Samples that equal `nodata`, or that a masked array masks, are left out.
    """
    if (scale is None) == (shape is None):
        raise ResampError("give either a scale or a shape")
    region = None if crop is None else tuple(as_fractions(crop, 4, "crop"))
    recipe = _recipe(Zoom(Sizing()), kernel, edge, antialias, linear, anti_ring)
    data, request = _data(image), _request(recipe, background, alpha, nodata)
    if axes is not None:
        resized = as_axes(axes, data.samples.shape)
        lengths = [Fraction(data.samples.shape[axis]) for axis in resized]
        if region and len(resized) == 1:
            raise ResampError("crop needs two axes or more: it is a region of the last two")
        if region:
            lengths[-2:] = Sizing(crop=region).region((int(lengths[-2]), int(lengths[-1])))[1]
        return _zoom_axes(data, resized, as_new_sizes(scale, shape, lengths), region, request)
    if shape is None:
        down, across = as_scales(scale, 2)
        sizing = Sizing(scale=(down, across), crop=region)
    else:
        sides = as_sides(shape, optional=True, channels=as_image(data.samples).shape[2])
        sizing = Sizing(box=tuple(sides), fit="stretch", crop=region)
    return _run(data, None, replace(request, recipe=replace(recipe, operation=Zoom(sizing))))


def rotate(
    image: ArrayLike,
    angle: float,
    *,
    kernel: KernelArgument = "spline36",
    canvas: str = "expand",
    edge: str = "constant",
    background: Background = _NO_BACKGROUND,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
    axes: Sequence[int] | None = None,
    nodata: float | None = None,
) -> Array:
    """Turn counter-clockwise about the centre, by `angle` in degrees.

    `canvas` is "expand" (all of the image), "same" or "crop" (no empty corner). `background` is
    samples or a colour; "transparent" adds an alpha channel. Unless it is given, new area is
    missing where samples can be. `axes` are the (y, x) plane. The rest is as for `zoom`.
    """
    plane = _plane(image, axes)
    operation = Rotate(
        finite_number(angle, "the angle"), one_of(canvas, ROTATION_CANVASES, "canvas")
    )
    recipe = _recipe(operation, kernel, edge, antialias, linear, anti_ring)
    return _run(_data(image), plane, _request(recipe, background, alpha, nodata))


def warp(
    image: ArrayLike,
    transform: Transform | ArrayLike,
    *,
    shape: Sequence[int] | None = None,
    kernel: KernelArgument = "spline36",
    canvas: str = "same",
    edge: str = "constant",
    background: Background = _NO_BACKGROUND,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
    axes: Sequence[int] | None = None,
    nodata: float | None = None,
) -> Array:
    """Resample through a 2x3 or 3x3 matrix (source to output), a coordinate map or a `Transform`.

    The result has `shape`, else the size that the transform implies, else the image's. With
    `canvas="expand"` it just holds the warped image. The rest is as for `rotate`.
    """
    plane, sides = _plane(image, axes), None
    if shape is not None and plane and len(one_or_many(shape)) != len(plane):
        raise ResampError(f"shape needs a number for each of the axes, not {shown(shape)}")
    if shape is not None:
        sides = tuple(as_sides(shape, channels=None if plane else as_image(image).shape[2]))
    operation = Warp(_as_transform(transform), sides, one_of(canvas, WARP_CANVASES, "canvas"))
    recipe = _recipe(operation, kernel, edge, antialias, linear, anti_ring)
    return _run(_data(image), plane, _request(recipe, background, alpha, nodata))


def _as_transform(transform: Transform | ArrayLike) -> Transform:
    if isinstance(transform, Transform):
        return transform
    try:
        values = np.asarray(transform)
    except ValueError:
        raise ResampError("the transform's rows are of unequal lengths") from None
    is_matrix = values.ndim < 3 and values.size <= _LARGEST_MATRIX
    return Perspective(values) if is_matrix else CoordinateMap(values)


def _zoom_axes(
    data: Data, axes: list[int], sizes: list[int], region: Region, request: Request
) -> Array:
    """The last two of the axes are a picture's. A single axis is that of a picture one wide."""
    if len(axes) > 1:
        zoom = Zoom(Sizing(box=(sizes[-2], sizes[-1]), fit="stretch", crop=region))
        recipe = replace(request.recipe, operation=zoom)
        return _run(data, axes, replace(request, recipe=recipe, depths=tuple(sizes[:-2])))
    (axis,), method = axes, request.recipe.method
    # The line is repeated beside itself, where the method would blur the background into it.
    blurs = request.recipe.edge == "constant" and not method.interpolates
    margin = (method.tap_count or 0) // 2 if blurs else 0
    shape = (2 * margin + 1, *data.samples.shape)
    wide = data.mapped(lambda array: np.broadcast_to(array, shape))
    line = tuple(map(Fraction, (margin, 0, 1, data.samples.shape[axis])))
    result: Array = _zoom_axes(wide, [axis + 1, 0], [*sizes, 1], line, request)[0]
    return result


def _plane(image: ArrayLike, axes: Sequence[int] | None) -> list[int] | None:
    return None if axes is None else as_axes(axes, as_samples(image).shape, count=2)


def _data(image: ArrayLike) -> Data:
    return Data(as_samples(image), mask_of(image), fill_value_of(image))


def _recipe(
    operation: Operation,
    kernel: KernelArgument,
    edge: str,
    antialias: bool,
    linear: bool,
    anti_ring: bool,
) -> Recipe:
    return Recipe(
        operation,
        kernel,
        one_of(edge, EDGES, "edge"),
        antialias=switch(antialias, "antialias"),
        anti_ring=switch(anti_ring, "anti_ring"),
        linear=switch(linear, "linear"),
    )


def _request(recipe: Recipe, background: Background, alpha: bool, nodata: float | None) -> Request:
    given = None if background is _NO_BACKGROUND else as_background(background)
    return Request(recipe, given, switch(alpha, "alpha"), as_nodata(nodata))


def _run(data: Data, axes: list[int] | None, request: Request) -> Array:
    if axes is None:
        result = resample_picture(data.mapped(as_image), request)
        if result.samples.shape[2] == 1 and data.samples.ndim == 2:
            result = result.mapped(lambda array: array[..., 0])
    else:
        result = resample_axes(data, axes, request)
    samples = result.samples.astype(data.samples.dtype, copy=False)
    if result.mask is None:
        return samples
    fill_value = data.fill_value if request.nodata is None else request.nodata
    return np.ma.MaskedArray(samples, result.mask, fill_value=fill_value)
