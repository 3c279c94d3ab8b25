"""The type that --depth gives to a result's samples."""

import math
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.choices import Depth
from resamp.errors import Notice
from resamp.image.streamed import Samples, in_bands


def dtype_for(
    image: Samples, nodata: float | None, depth: Depth | None, notice: Notice
) -> np.dtype[Any] | None:
    """The dtype that --depth asks for; None if the image has that depth already.

    It is None for one bit too, since black and white is cut from the finished result.
    """
    present = "float" if image.dtype.kind == "f" else str(8 * image.dtype.itemsize)
    if depth in (None, "1") or (depth == present and image.dtype.kind != "b"):
        return None
    if depth == "float":
        return np.dtype(np.float32)
    if not _is_in_range(image, nodata):
        notice(f"--depth {depth} clips the samples that are not between black and white")
    return np.dtype(f"uint{depth}")


def _is_in_range(image: Samples, nodata: float | None) -> bool:
    """Whether all samples that are not missing are between black and white."""
    if image.dtype.kind in "ub":
        return True
    white = full_scale(image.dtype)

    def fits(_: int, band: Array) -> bool:
        if nodata is not None:
            band = band[~np.isnan(band) if math.isnan(nodata) else band != nodata]
        return bool(band.min(initial=0) >= 0 and band.max(initial=0) <= white)

    verdicts = list(in_bands(image).map(fits))
    return all(verdicts)
