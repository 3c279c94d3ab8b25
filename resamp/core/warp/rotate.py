"""Rotating about the centre."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.core.nearest import nearest_zoom
from resamp.core.sampling import Sampling
from resamp.core.warp.warp import warp_raster
from resamp.geometry.canvas import rotation, split_angle
from resamp.geometry.sizes import Span
from resamp.image.raster import Raster
from resamp.kernels.base import Fourier


def rotate_raster(image: Array, degrees: float, canvas: str, sampling: Sampling) -> Raster:
    """Turn a (height, width, channels) image counter-clockwise."""
    turn, shape = rotation(image.shape[:2], degrees, canvas)
    quarters, rest = split_angle(degrees)
    turned = np.rot90(image, quarters)
    if canvas == "crop" and sampling.edge == "constant":
        # Every pixel is inside, but the kernel's outer taps are not.
        sampling = replace(sampling, edge="mirror")
    if rest == 0:
        rows, columns = (
            Span((full - size) // 2, size, size)
            for full, size in zip(turned.shape, shape, strict=False)
        )
        return nearest_zoom(turned, rows, columns, sampling)
    if isinstance(sampling.method, Fourier):
        from resamp.core.warp.fourier import fourier_raster

        return fourier_raster(turned, rest, shape, sampling)
    return warp_raster(image, turn, shape, replace(sampling, antialias=False))
