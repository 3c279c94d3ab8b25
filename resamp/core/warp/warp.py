"""Warping: send each transform the cheapest way that gives the same result."""

import numpy as np

from resamp.arrays import Array
from resamp.core.method import Method, settle
from resamp.core.nearest import nearest_points
from resamp.core.resize.zoom import zoom_raster
from resamp.core.sampling import Sampling
from resamp.core.warp.overlaps import has_one_footprint, overlap_raster
from resamp.core.warp.sampler import PointSampler
from resamp.core.warp.tiles import tiled
from resamp.geometry.sizes import Layout, Span
from resamp.geometry.transforms import Placement
from resamp.image.raster import Raster


def warp_raster(image: Array, placement: Placement, method: Method, sampling: Sampling) -> Raster:
    """Resample a (height, width, channels) image through a placed transform."""
    if upright := _as_zoom(image, placement):
        return zoom_raster(*upright, method, sampling)
    if method.kernel.copies:

        def copy(x: Array, y: Array, out: Array) -> None:
            nearest_points(image, *placement.to_source(x, y), sampling, out)

        return tiled(image, sampling, placement.shape, copy)
    if method.kernel.weighs_by_overlap and has_one_footprint(placement, sampling):
        return overlap_raster(image, placement, sampling)
    sampler = PointSampler(image, placement, settle(method, [image], sampling), sampling)
    return tiled(image, sampling, placement.shape, sampler.fill, sampler.tile_pixels)


def _as_zoom(image: Array, placement: Placement) -> tuple[Array, Layout] | None:
    """A flipped view of the image and its layout, if the transform keeps each axis to itself."""
    matrix, shape = placement.affine_to_source, placement.shape
    if matrix is None or matrix[0, 1] or matrix[1, 0]:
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
