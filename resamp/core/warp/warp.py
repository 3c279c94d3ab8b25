"""Warping: send each transform the cheapest way that gives the same result."""

import numpy as np

from resamp.arrays import Array
from resamp.core.nearest import nearest_points
from resamp.core.resize.zoom import refuse_fourier, zoom_raster
from resamp.core.sampling import Sampling
from resamp.core.settling import settle
from resamp.core.warp.sampler import PointSampler
from resamp.core.warp.tiles import tiled
from resamp.geometry.matrices import Perspective
from resamp.geometry.sizes import Layout, Shape, Span
from resamp.geometry.transforms import Transform
from resamp.image.raster import Raster
from resamp.kernels.base import Nearest


def warp_raster(image: Array, transform: Transform, shape: Shape, sampling: Sampling) -> Raster:
    """Resample a (height, width, channels) image through a placed transform."""
    refuse_fourier(sampling.method)
    if upright := _as_zoom(image, transform, shape):
        return zoom_raster(*upright, sampling)
    if isinstance(sampling.method, Nearest):

        def copy(x: Array, y: Array, out: Array) -> None:
            nearest_points(image, *transform._to_source(x, y), sampling, out)

        return tiled(image, sampling, shape, copy)
    sampling = settle(sampling, [image])
    sampler = PointSampler(image, transform, sampling, shape[0] * shape[1])
    return tiled(image, sampling, shape, sampler.fill, sampler.tile_pixels)


def _as_zoom(image: Array, transform: Transform, shape: Shape) -> tuple[Array, Layout] | None:
    """A flipped view of the image and its layout, if the transform keeps each axis to itself."""
    if not (isinstance(transform, Perspective) and transform._flat):
        return None
    matrix = transform.inverse().matrix
    if matrix[0, 1] or matrix[1, 0]:
        return None
    spans = []
    for axis, (step, offset) in enumerate((matrix[1, 1:], matrix[0, ::2])):
        full = image.shape[axis]
        if step < 0:
            image, step, offset = np.flip(image, axis), -step, full - 1 - offset
        start, length = (_snapped(value) for value in (offset + 0.5 - step / 2, step * shape[axis]))
        # A zoom plans every sample that it spans, so leave far-flung ones to the point sampler.
        if abs(start) + length > 16 * (full + shape[axis]):
            return None
        spans.append(Span(start, length, shape[axis]))
    return image, Layout(spans[0], spans[1], shape)


def _snapped(value: float) -> float:
    """Take off the noise that inverting a matrix leaves on a whole number."""
    whole = np.rint(value)
    return float(whole if abs(value - whole) < 1e-13 * max(1, abs(value)) else value)
