"""The three operations, on arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from resamp.arguments import Background, as_background, as_fractions, as_image
from resamp.arrays import Array
from resamp.checks import finite_number, one_of, shown, switch
from resamp.choices import EDGES, ROTATION_CANVASES, WARP_CANVASES
from resamp.core.methods.specs import KernelArgument
from resamp.errors import ResampError
from resamp.geometry.curved import CoordinateMap
from resamp.geometry.matrices import Perspective
from resamp.geometry.sizes import Sizing, as_sides
from resamp.geometry.transforms import Transform
from resamp.image.picture import Model, Picture
from resamp.pipeline.background import backdrop_for_array
from resamp.pipeline.operations import Operation, Zoom
from resamp.pipeline.recipe import Recipe
from resamp.pipeline.resample import resample
from resamp.pipeline.warps import Rotate, Warp

_MOST_SAMPLES = 1 << 53
_LARGEST_MATRIX = 16  # anything up to 4x4 was meant as a matrix, and is refused as one


def zoom(
    image: ArrayLike,
    scale: float | Sequence[float] | None = None,
    *,
    shape: Sequence[int | None] | None = None,
    kernel: KernelArgument = "lanczos3",
    edge: str = "mirror",
    background: Background = 0,
    crop: Sequence[float] | None = None,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
) -> Array:
    """Resize by `scale`, a number or (down, across), or to `shape`, (height, width).

    A None in `shape` keeps the proportions. `crop`, (x, y, width, height), is the region of the
    image to resize. `edge` is "mirror", "clamp", "wrap" or "constant", which reads `background`.
    `alpha` says that the last channel is alpha, `linear` averages sRGB values as light, and
    `anti_ring` keeps results within the nearest samples. The result has the image's dtype.
    """
    if (scale is None) == (shape is None):
        raise ResampError("give either a scale or a shape")
    region = None if crop is None else tuple(as_fractions(crop, 4, "crop"))
    if shape is None:
        down, across = as_fractions(scale, 2, "scale")
        if min(down, across) <= 0:
            raise ResampError(f"scale must be above zero, not {shown(scale)}")
        sizing = Sizing(scale=(down, across), crop=region)
    else:
        sides = as_sides(shape, optional=True, channels=as_image(image).shape[2])
        sizing = Sizing(box=tuple(sides), fit="stretch", crop=region)
    operation = Zoom(sizing)
    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def rotate(
    image: ArrayLike,
    angle: float,
    *,
    kernel: KernelArgument = "spline36",
    canvas: str = "expand",
    edge: str = "constant",
    background: Background = 0,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
) -> Array:
    """Turn counter-clockwise about the centre, by `angle` in degrees.

    `canvas` is "expand" (all of the image), "same" or "crop" (no empty corner). `background` is
    samples or a colour; "transparent" adds an alpha channel. The rest is as for `zoom`.
    """
    operation = Rotate(
        finite_number(angle, "the angle"), one_of(canvas, ROTATION_CANVASES, "canvas")
    )
    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def warp(
    image: ArrayLike,
    transform: Transform | ArrayLike,
    *,
    shape: Sequence[int] | None = None,
    kernel: KernelArgument = "spline36",
    canvas: str = "same",
    edge: str = "constant",
    background: Background = 0,
    antialias: bool = True,
    alpha: bool = False,
    linear: bool = False,
    anti_ring: bool = False,
) -> Array:
    """Resample through a 2x3 or 3x3 matrix (source to output), a coordinate map or a `Transform`.

    The result has `shape`, else the size that the transform implies, else the image's. With
    `canvas="expand"` it just holds the warped image. The rest is as for `rotate`.
    """
    sides = None if shape is None else tuple(as_sides(shape, channels=as_image(image).shape[2]))
    operation = Warp(_as_transform(transform), sides, one_of(canvas, WARP_CANVASES, "canvas"))
    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def _as_transform(transform: Transform | ArrayLike) -> Transform:
    if isinstance(transform, Transform):
        return transform
    try:
        values = np.asarray(transform)
    except ValueError:
        raise ResampError("the transform's rows are of unequal lengths") from None
    is_matrix = values.ndim < 3 and values.size <= _LARGEST_MATRIX
    return Perspective(values) if is_matrix else CoordinateMap(values)


def _run(
    operation: Operation,
    image: ArrayLike,
    kernel: KernelArgument,
    edge: str,
    background: Background,
    antialias: bool,
    alpha: bool,
    linear: bool,
    anti_ring: bool,
) -> Array:
    array, alpha = as_image(image), switch(alpha, "alpha")
    model = Model.RGB if array.shape[2] - alpha == 3 else Model.GREY
    picture = Picture.of([array], model=model, alpha=alpha)
    picture, backdrop = backdrop_for_array(picture, as_background(background))
    recipe = Recipe(
        operation,
        kernel,
        one_of(edge, EDGES, "edge"),
        backdrop,
        antialias=switch(antialias, "antialias"),
        anti_ring=switch(anti_ring, "anti_ring"),
        linear=switch(linear, "linear"),
    )
    height, width = operation.shape(picture.sizes[0])
    if height * width * picture.channels >= _MOST_SAMPLES:
        raise ResampError("the result would be too large for any memory")
    # An array has no metadata, so the only notice would be that `linear` assumes sRGB.
    (frame,) = resample(picture, recipe, notice=lambda _: None).frames
    result = frame.array().astype(array.dtype, copy=False)
    return result[..., 0] if result.shape[2] == 1 and np.ndim(image) == 2 else result
