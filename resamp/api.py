"""The three operations, on arrays."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from resamp.arguments import Background, as_fractions, as_image, with_background
from resamp.arrays import Array
from resamp.colour.curves import SRGB
from resamp.core.methods.catalogue import as_method
from resamp.core.resize.zoom import zoom_raster
from resamp.core.sampling import Sampling
from resamp.core.warp.rotate import rotate_raster
from resamp.core.warp.warp import warp_raster
from resamp.errors import ResampError
from resamp.geometry.canvas import place
from resamp.geometry.curved import CoordinateMap
from resamp.geometry.matrices import Perspective
from resamp.geometry.sizes import Sizing, as_sides
from resamp.geometry.transforms import Transform
from resamp.image.raster import Raster
from resamp.kernels.base import Method


def zoom(
    image: ArrayLike,
    scale: float | Sequence[float] | None = None,
    *,
    shape: Sequence[int | None] | None = None,
    kernel: str | Method = "lanczos3",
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
            raise ResampError(f"scale must be above zero, not {scale!r}")
        sizing = Sizing(scale=(down, across), crop=region)
    else:
        sizing = Sizing(box=tuple(as_sides(shape, optional=True)), fit="stretch", crop=region)

    def operation(array: Array, sampling: Sampling) -> Raster:
        layout = sizing.layout(array.shape[:2])
        if layout.shape[0] * layout.shape[1] >= 1 << 53:
            raise ResampError("the result would be too large for any memory")
        return zoom_raster(array, layout, sampling)

    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def rotate(
    image: ArrayLike,
    angle: float,
    *,
    kernel: str | Method = "spline36",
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

    def operation(array: Array, sampling: Sampling) -> Raster:
        return rotate_raster(array, angle, canvas, sampling)

    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def warp(
    image: ArrayLike,
    transform: Transform | ArrayLike,
    *,
    shape: Sequence[int] | None = None,
    kernel: str | Method = "spline36",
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
    if not isinstance(transform, Transform):
        try:
            values = np.asarray(transform)
        except ValueError:
            raise ResampError("the transform's rows are of unequal lengths") from None
        is_matrix = values.ndim < 3 and values.size <= 16
        transform = Perspective(values) if is_matrix else CoordinateMap(values)
    sides = None if shape is None else tuple(as_sides(shape))

    def operation(array: Array, sampling: Sampling) -> Raster:
        return warp_raster(array, *place(transform, array.shape[:2], sides, canvas), sampling)

    return _run(operation, image, kernel, edge, background, antialias, alpha, linear, anti_ring)


def _run(
    operation: Callable[[Array, Sampling], Raster],
    image: ArrayLike,
    kernel: str | Method,
    edge: str,
    background: Background,
    antialias: bool,
    alpha: bool,
    linear: bool,
    anti_ring: bool,
) -> Array:
    array, samples, alpha = with_background(as_image(image), background, bool(alpha))
    curves = (SRGB,) if linear else ()
    sampling = Sampling(as_method(kernel), edge, samples, antialias, alpha, curves, anti_ring)
    result = operation(array, sampling).array()
    return result[..., 0] if result.shape[2] == 1 and np.ndim(image) == 2 else result
