"""Converting between samples and the light that lossy JPEG XL codes.

Light is linear, has the primaries of sRGB, and is negative for colours beyond them. imagecodecs
takes it as floats, and returns it so if the header asks for that.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Literal, TypeAlias

import imagecodecs
import numpy as np
from numpy.typing import DTypeLike

from resamp.arrays import Array, convert_depth, full_scale
from resamp.colour.curves import HLG, PQ, PQ_NITS, SRGB
from resamp.colour.icc import space_of
from resamp.colour.primaries import SRGB_PRIMARIES, matrix_of_chromaticities
from resamp.colour.tone_mapping import on_hlg_display
from resamp.files.codecs.jpegxl.codestream.colour_space import ColourSpace
from resamp.files.codecs.jpegxl.codestream.header import USUAL_NITS
from resamp.files.codecs.jpegxl.colour import curve_of
from resamp.threads import ordered_map

Conversion: TypeAlias = Callable[[Array], Array]
"""From (rows, columns, colours) of any dtype to as many floats."""

_RELATIVE = 1  # the rendering intent that keeps colours as they are
_TRIAL_VALUES, _TRIAL_ERROR = (0.25, 0.5, 0.75), 0.02
_STRIP_PIXELS = 1 << 18


def light_by_formula(space: ColourSpace) -> Conversion:
    """The light of samples, where 1 is as bright as the encoder takes white to be."""
    curve = curve_of(space) or SRGB
    matrix = matrix_of_chromaticities(space.white + space.colours)

    @cache
    def table(dtype: np.dtype[Any]) -> Array:
        return curve.to_light(np.linspace(0, 1, int(full_scale(dtype)) + 1)).astype(np.float32)

    def convert(samples: Array) -> Array:
        if samples.dtype.kind == "u":
            light = table(samples.dtype).take(samples)
        else:
            light = np.copysign(curve.to_light(np.abs(samples, dtype=np.float32)), samples)
        if matrix is not None and space.colours != SRGB_PRIMARIES[2:]:
            light = light @ matrix.T.astype(np.float32)
        if curve is HLG:
            return on_hlg_display(light) / USUAL_NITS
        return np.asarray(light * (PQ_NITS / USUAL_NITS) if curve is PQ else light)

    return convert


def through_profile(profile: bytes, is_grey: bool, *, to_light: bool) -> Conversion | None:
    """From a profile's samples to light or back, unless Little CMS cannot do that."""
    model: Literal["gray", "rgb"] = "gray" if is_grey else "rgb"
    if space_of(profile) != model.upper():
        return None
    points = [value for at in (0, 2, 4, 6) for value in (*SRGB_PRIMARIES[at : at + 2], 1.0)]
    primaries = None if is_grey else points[3:]
    # Unlike a table, a gamma lets values below 0 and above 1 through.
    linear = imagecodecs.cms_profile(model, whitepoint=points[:3], primaries=primaries, gamma=1.0)
    source, target = (profile, linear) if to_light else (linear, profile)

    settings: dict[str, Any] = {"colorspace": model, "outcolorspace": model, "intent": _RELATIVE}
    trial = np.zeros((1, 1) if is_grey else (1, 1, 3), np.float32)
    try:
        imagecodecs.cms_transform(trial, source, target, **settings)
    except (imagecodecs.CmsError, ValueError):
        return None

    def convert(samples: Array) -> Array:
        values = np.ascontiguousarray(convert_depth(samples, np.float32))
        values = values[..., 0] if is_grey else values
        return imagecodecs.cms_transform(values, source, target, **settings).reshape(samples.shape)

    return convert


def back_to_profile(profile: bytes, is_grey: bool) -> Conversion | None:
    """From light to a profile's samples, if its way there undoes its way to light."""
    forth, back = (through_profile(profile, is_grey, to_light=each) for each in (True, False))
    if forth is None or back is None:
        return None
    channels = 1 if is_grey else 3
    trials = np.stack(np.meshgrid(*[_TRIAL_VALUES] * channels), axis=-1).reshape(1, -1, channels)
    return back if np.abs(back(forth(trials)) - trials).max() < _TRIAL_ERROR else None


def converted(pixels: Array, colours: int, convert: Conversion, dtype: DTypeLike) -> Array:
    """New pixels of this dtype, whose first `colours` channels are converted."""
    out, rows = np.empty(pixels.shape, dtype), max(1, _STRIP_PIXELS // pixels.shape[1])

    def fill(top: int) -> None:
        old, new = pixels[top : top + rows], out[top : top + rows]
        with np.errstate(all="ignore"):
            new[..., :colours] = convert_depth(convert(old[..., :colours]), dtype)
            new[..., colours:] = convert_depth(old[..., colours:], dtype)

    list(ordered_map(fill, range(0, len(pixels), rows)))
    return out
