"""Calls on arrays in memory, planning and fitting included."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

import resamp
from benchmarks import peers
from benchmarks.contenders import Call
from benchmarks.inputs import Inputs
from benchmarks.race import Race, call_race
from resamp.arrays import Array

_LANCZOS, _BICUBIC = Image.Resampling.LANCZOS, Image.Resampling.BICUBIC
_VIPS_EXACT, _CYKOOZ = "pyvips, `gap=0`", "cykooz.resizer"
# Shrinking without the alpha or the linear light that a row asks for falls below this many dB.
_CLOSE_AGREEMENT = 44
_LEAST_ALPHA = 64


def _quarter(image: Array) -> peers.Size:
    return image.shape[1] // 4, image.shape[0] // 4


def _vips_quarter(image: Any) -> Any:
    """By default pyvips first averages boxes; `gap=0` makes it use the kernel alone."""
    return image.resize(0.25, kernel="lanczos3", gap=0)


def shrink(inputs: Inputs) -> Race:
    """The default kernel, on 8-bit RGB."""
    image = inputs.photo(4000, 3000)
    others = {
        _VIPS_EXACT: peers.vips(image, _vips_quarter),
        "pyvips": peers.vips(image, lambda source: source.resize(0.25, kernel="lanczos3")),
        "Pillow": peers.pillow_resize(image, _quarter(image), _LANCZOS),
        _CYKOOZ: peers.cykooz_resize(image, _quarter(image), "lanczos3"),
    }
    ours = partial(resamp.zoom, image, 0.25)
    return call_race("Lanczos3, 12 MP by 4", ours, others, against=_VIPS_EXACT)


def shrink_16_bit(inputs: Inputs) -> Race:
    """Pillow has no 16-bit RGB."""
    image = inputs.photo(4000, 3000).astype(np.uint16) * (65535 // 255)
    others = {
        _VIPS_EXACT: peers.vips(image, _vips_quarter),
        _CYKOOZ: peers.cykooz_resize(image, _quarter(image), "lanczos3"),
    }
    return call_race("Lanczos3, 12 MP by 4, 16-bit", partial(resamp.zoom, image, 0.25), others)


def shrink_alpha(inputs: Inputs) -> Race:
    """Every contender weights the colours by alpha, and divides by it afterwards."""
    photo = inputs.photo(4000, 3000)
    # No pixel is nearly transparent, since its colour would be arbitrary and not comparable.
    image = np.dstack([photo, np.maximum(255 - photo[..., 1], _LEAST_ALPHA)])

    def with_alpha(source: Any) -> Any:
        return _vips_quarter(source.premultiply()).unpremultiply().cast("uchar")

    others = {
        _VIPS_EXACT: peers.vips(image, with_alpha),
        "Pillow": peers.pillow_resize(image, _quarter(image), _LANCZOS),
        _CYKOOZ: peers.cykooz_resize(image, _quarter(image), "lanczos3"),
    }
    ours = partial(resamp.zoom, image, 0.25, alpha=True)
    return call_race("Lanczos3, 12 MP by 4, alpha", ours, others, agreement=_CLOSE_AGREEMENT)


def shrink_linear(inputs: Inputs) -> Race:
    """Of the peers, only pyvips converts to linear light and back."""
    image = inputs.photo(4000, 3000)

    def in_linear_light(source: Any) -> Any:
        return _vips_quarter(source.sRGB2scRGB()).scRGB2sRGB()

    return call_race(
        "Lanczos3, 12 MP by 4, linear light",
        partial(resamp.zoom, image, 0.25, linear=True),
        {_VIPS_EXACT: peers.vips(image, in_linear_light)},
        against=_VIPS_EXACT,
        agreement=_CLOSE_AGREEMENT,
    )


def enlarge(inputs: Inputs) -> Race:
    """A plain cubic."""
    image = inputs.photo(1024, 768)
    size = 4 * image.shape[1], 4 * image.shape[0]
    others = {
        "OpenCV": peers.opencv_cubic(image, size),
        "Pillow": peers.pillow_resize(image, size, _BICUBIC),
        _CYKOOZ: peers.cykooz_resize(image, size, "catmull_rom"),
    }
    ours = partial(resamp.zoom, image, 4, kernel="catmull-rom")
    return call_race("Catmull-Rom, 1024x768 x4", ours, others, against="OpenCV")


def small(inputs: Inputs) -> Race:
    """So little work that the cost of a call shows."""
    image = inputs.photo(256, 256)
    side = len(image) * 224 // 256
    others = {
        "Pillow": peers.pillow_resize(image, (side, side), _BICUBIC),
        _CYKOOZ: peers.cykooz_resize(image, (side, side), "catmull_rom"),
    }
    ours = partial(resamp.zoom, image, shape=(side, side), kernel="catmull-rom")
    return call_race("Catmull-Rom, 256x256 to 224x224", ours, others, against="Pillow")


def rotation(inputs: Inputs) -> Race:
    """Our default of six taps, against OpenCV's four."""
    image = inputs.photo(4000, 3000)
    return call_race(
        "spline36, 12 MP turned 5°",
        partial(resamp.rotate, image, 5, kernel="spline36", canvas="same"),
        {"OpenCV, cubic": peers.opencv_rotate(image, 5)},
        against="OpenCV, cubic",
    )


def _square_rotation(kernel: str, inputs: Inputs) -> Race:
    """Thirty degrees on the same canvas, against the peers' cubics."""
    image = inputs.photo(2048, 2048)
    others = {
        "OpenCV, cubic": peers.opencv_rotate(image, 30),
        "Pillow, bicubic": Call(partial(Image.fromarray(image).rotate, 30, _BICUBIC)),
    }
    ours = partial(resamp.rotate, image, 30, kernel=kernel, canvas="same")
    return call_race(f"`{kernel}`, 2048x2048 turned 30°", ours, others, against="OpenCV, cubic")


def _method(kernel: str, inputs: Inputs) -> Race:
    """A method that no peer has, against the peers' cubics."""
    image = inputs.photo(768, 512, first=2)
    size = 4 * image.shape[1], 4 * image.shape[0]
    others = {
        "Pillow, bicubic": peers.pillow_resize(image, size, _BICUBIC),
        "OpenCV, cubic": peers.opencv_cubic(image, size),
    }
    ours = partial(resamp.zoom, image, 4, kernel=kernel)
    return call_race(f"`{kernel}`, 768x512 x4", ours, others, against="Pillow, bicubic")


DEFAULT: dict[str, Callable[[Inputs], Race]] = {
    "shrink": shrink,
    "shrink_16_bit": shrink_16_bit,
    "shrink_alpha": shrink_alpha,
    "shrink_linear": shrink_linear,
    "enlarge": enlarge,
    "small": small,
    "rotation": rotation,
    "rotation_cubic": partial(_square_rotation, "catmull-rom"),
    "rotation_quadratic": partial(_square_rotation, "quadratic"),
    "conic_blend": partial(_method, "conic-blend"),
    "quasi_linear": partial(_method, "quasi-linear"),
    "pcc_2d_5": partial(_method, "2d-5pcc"),
}
FULL = {
    "rotation_sinc256": partial(_square_rotation, "sinc256"),
    "quasi_linear_arc": partial(_method, "quasi-linear:curve=arc"),
    "pcc_2d_3": partial(_method, "2d-3pcc"),
    "pcc_1d_1": partial(_method, "1d-1pcc"),
}
