"""What every resampled raster shares."""

from collections.abc import Callable
from typing import Any

import numpy as np

from resamp.arrays import Array, Sliceable, convert_depth, store
from resamp.core.pixels import background_pixel
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Shape
from resamp.image.raster import Raster


def result_dtype(image: Sliceable, sampling: Sampling) -> np.dtype[Any]:
    """The dtype of the resampled image."""
    return sampling.dtype or image.dtype


def stored_background(image: Sliceable, sampling: Sampling) -> Array:
    """The background as one pixel of the result."""
    pixel = np.empty(image.shape[2], image.dtype)
    store(background_pixel(image, sampling).copy(), pixel)
    return convert_depth(pixel, result_dtype(image, sampling))


def resampled(
    image: Sliceable,
    sampling: Sampling,
    shape: Shape,
    rows: int,
    render: Callable[[int, Array], None],
) -> Raster:
    """A raster of `shape` in bands of `rows`. NaN and infinity pass through without warnings."""
    quiet = np.errstate(all="ignore")(render)
    return Raster((*shape, image.shape[2]), result_dtype(image, sampling), rows, quiet)
