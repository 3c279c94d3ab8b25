"""Converting YCbCr and Lab pixels to sRGB of the same dtype."""

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale, store
from resamp.colour.curves import SRGB

_D50 = (0.96422, 1, 0.82521)  # the white, as XYZ
_D50_TO_SRGB = np.array(
    [[3.13386, -1.61687, -0.49061], [-0.97877, 1.91614, 0.03345], [0.07195, -0.22899, 1.40524]]
)


def from_ycbcr(pixels: Array) -> Array:
    """Convert full-range YCbCr that has the usual (BT.601) weights."""
    middle = (full_scale(pixels.dtype) + 1) / 2
    matrix = np.array([[1, 1, 1], [0, -0.344136, 1.772], [1.402, -0.714136, 0]], np.float32)
    out = np.empty_like(pixels)
    store((pixels - np.array([0, middle, middle], np.float32)) @ matrix, out)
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
