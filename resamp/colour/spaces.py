"""Converting YCbCr, Lab and narrow-range pixels to sRGB of the same dtype."""

from collections.abc import Sequence

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale, store
from resamp.colour.curves import SRGB

BT601_WEIGHTS = (0.299, 0.587, 0.114)

_D50 = (0.96422, 1, 0.82521)  # the white, as XYZ
_D50_TO_SRGB = np.array(
    [[3.13386, -1.61687, -0.49061], [-0.97877, 1.91614, 0.03345], [0.07195, -0.22899, 1.40524]]
)


def from_ycbcr(
    pixels: Array, weights: Sequence[float] = BT601_WEIGHTS, levels: Sequence[float] | None = None
) -> Array:
    """Convert YCbCr whose luma has these weights of red, green and blue.

    It has the full range, unless there are `levels` as for `from_levels`. A chroma's first level
    is then its neutral.
    """
    top = full_scale(pixels.dtype)
    middle = (top + 1) / 2
    red, green, blue = weights
    from_blue, from_red = 2 - 2 * blue, 2 - 2 * red
    matrix = np.array(
        [
            [1, 1, 1],
            [0, -from_blue * blue / green, from_blue],
            [from_red, -from_red * red / green, 0],
        ]
    )
    zeros = np.array([0, middle, middle])
    if levels:
        lows, highs = np.reshape(levels, (3, 2)).T * top
        matrix *= ((top - zeros) / (highs - lows))[:, None]
        zeros = lows
    out = np.empty_like(pixels)
    store((pixels - zeros.astype(np.float32)) @ matrix.astype(np.float32), out)
    return out


def from_levels(pixels: Array, levels: Sequence[float]) -> Array:
    """Stretch RGB. `levels` has each channel's black and then its white, as fractions."""
    blacks, whites = np.array(levels, np.float32).reshape(3, 2).T
    out = np.empty_like(pixels)
    store((pixels - blacks * full_scale(pixels.dtype)) / (whites - blacks), out)
    return out


def from_lab(pixels: Array) -> Array:
    """Convert CIE Lab whose white is D50. The two colour axes are signed, whatever the dtype."""
    lightness = pixels[..., 0] / full_scale(pixels.dtype) * 100
    axes = pixels[..., 1:].astype(f"i{pixels.itemsize}") / 256 ** (pixels.itemsize - 1)
    middle = (lightness + 16) / 116
    roots = np.dstack([middle + axes[..., 0] / 500, middle, middle - axes[..., 1] / 200])
    # Lab is made of the cube roots of XYZ, with a straight piece near black.
    xyz = np.where(roots > 6 / 29, roots**3, 108 / 841 * (roots - 4 / 29))
    light = (xyz * _D50) @ _D50_TO_SRGB.T
    return convert_depth(SRGB.from_light(light.clip(0, 1)), pixels.dtype)
