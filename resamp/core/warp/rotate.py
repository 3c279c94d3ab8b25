"""Rotating about the centre."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.choices import RotationCanvas
from resamp.core.method import Method
from resamp.core.nearest import nearest_zoom
from resamp.core.sampling import Sampling
from resamp.core.warp.warp import warp_raster
from resamp.geometry.canvas import rotation, split_angle
from resamp.geometry.sizes import Span
from resamp.image.raster import Raster


def rotate_raster(
    image: Array, degrees: float, canvas: RotationCanvas, method: Method, sampling: Sampling
) -> Raster:
    """Turn a (height, width, channels) image counter-clockwise."""
    placement = rotation(image.shape[:2], degrees, canvas)
    quarters, rest = split_angle(degrees)
    turned = np.rot90(image, quarters)
    if canvas == "crop" and sampling.edge == "constant":
        # Every pixel is inside, but the kernel's outer taps are not.
        sampling = replace(sampling, edge="mirror")
    if rest == 0:
        rows, columns = (
            Span((full - size) // 2, size, size)
            for full, size in zip(turned.shape, placement.shape, strict=False)
        )
        return nearest_zoom(turned, rows, columns, sampling)
    if own := method.rotated(turned, rest, placement.shape, sampling):
        return own
    return warp_raster(image, placement, method, replace(sampling, antialias=False))
