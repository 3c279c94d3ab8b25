"""ICC profiles as bytes: reading their tone curves, building them, and converting through them."""

import struct
from collections.abc import Callable

import numpy as np

from resamp.arrays import Array, convert_depth
from resamp.colour.curves import SRGB, Curve, is_plausible_gamma, power_curve, sampled_curve

# The x and y of white, red, green and blue.
SRGB_PRIMARIES = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)

# A profile is a header, a count of tags, a table of them, and then their data.
_SPACE, _CREATED, _TAG_COUNT = slice(16, 20), slice(24, 36), slice(128, 132)
_SIGNATURE = slice(36, 40)
_TAG_ENTRY = struct.Struct(">4sII")  # a name, an offset and a length
# A curve's numbers follow its type, four reserved bytes, and its length or its kind of formula.
_CURVE_NUMBERS_AT = 12
_PARAMETERS_OF_FORMULA = {0: 1, 1: 3, 2: 4, 3: 5, 4: 7}

# Profiles are compared on a grid of colours. The many makes of sRGB differ by less than this.
_TRIAL_STEPS, _UNSEEN = 9, 3 / 255


def space_of(profile: bytes) -> str:
    """The colour space that a profile describes, such as `GRAY`, `RGB` or `CMYK`."""
    return profile[_SPACE].decode("latin-1").strip()


def is_profile(data: bytes) -> bool:
    """Whether the data has a profile's signature."""
    return data[_SIGNATURE] == b"acsp"


def looks_the_same(profile: bytes, other: bytes = b"") -> bool:
    """Whether two grey or RGB profiles give the same colours. An empty one stands for sRGB."""
    steps = np.linspace(0, 1, _TRIAL_STEPS)
    if space_of(profile) == "GRAY":
        curves = [*tone_curves(profile), *(tone_curves(other) if other else [SRGB])]
        shown = [SRGB.from_light(each.to_light(steps)) for each in curves]
    else:
        colours = np.stack(np.meshgrid(steps, steps, steps), axis=-1).reshape(1, -1, 3)
        converters = [srgb_converter(each, "RGB") for each in (profile, other) if each]
        shown = [convert(colours) for convert in converters if convert] + [colours] * (not other)
    return len(shown) == 2 and bool(np.abs(shown[0] - shown[1]).max() <= _UNSEEN)


def tone_curves(profile: bytes) -> tuple[Curve, ...]:
    """A profile's tone curves: one if they are all alike, and none if it has no usable ones."""
    tags = _curve_tags(profile)
    names = [b"kTRC"] if space_of(profile) == "GRAY" else [b"rTRC", b"gTRC", b"bTRC"]
    stored = [tags.get(name, b"") for name in names]
    if len(set(stored)) == 1:
        del stored[1:]
    curves = tuple(curve for tag in stored if (curve := _tone_curve(tag)))
    return curves if len(curves) == len(stored) else ()


def _curve_tags(profile: bytes) -> dict[bytes, bytes]:
    """The data of each tone curve, by its tag's name. A table that is cut short gives none."""
    end = _TAG_COUNT.stop + _TAG_ENTRY.size * int.from_bytes(profile[_TAG_COUNT])
    if end > len(profile):
        return {}
    return {
        name: profile[start : start + length]
        for name, start, length in _TAG_ENTRY.iter_unpack(profile[_TAG_COUNT.stop : end])
        if name.endswith(b"TRC")
    }


def _tone_curve(tag: bytes) -> Curve | None:
    numbers = tag[_CURVE_NUMBERS_AT:]
    if len(tag) < _CURVE_NUMBERS_AT:
        return None
    if tag.startswith(b"curv"):
        count = int.from_bytes(tag[8:12])
        if len(numbers) < 2 * count:
            return None
        table = np.frombuffer(numbers, ">u2", count)
        # No entry means a straight line, and a single one is a gamma in 256ths.
        return _tabulated(table / 65535) if count > 1 else _power(table[0] / 256 if count else 1)
    if tag.startswith(b"para"):
        count = _PARAMETERS_OF_FORMULA.get(int.from_bytes(tag[8:10]), 0)
        if count and len(numbers) >= 4 * count:
            return _parametric((np.frombuffer(numbers, ">i4", count) / 65536).tolist())
    return None


def _parametric(parameters: list[float]) -> Curve | None:
    """Light is (a·x + b)^g + e from x = d upwards, and c·x + f below."""
    g, a, b, c, d, e, f = parameters + [0.0] * (7 - len(parameters))
    if len(parameters) == 1:
        return _power(g)
    if len(parameters) <= 4:
        # In the two short formulas, c is an offset, and the curve is flat until its base is zero.
        if a == 0:
            return None
        c, d, e, f = 0.0, -b / a, c, c
    values = np.linspace(0, 1, 4096)
    with np.errstate(all="ignore"):
        upper = np.maximum(a * values + b, 0) ** g + e
    return _tabulated(np.where(values < d, c * values + f, upper))


def _power(gamma: float) -> Curve | None:
    return power_curve(float(gamma)) if is_plausible_gamma(gamma) else None


def _tabulated(lights: Array) -> Curve | None:
    if not np.isfinite(lights).all() or lights[-1] <= lights[0]:
        return None
    # Most tables are sRGB's, rounded; its formula is faster, and extends beyond white.
    error = np.abs(lights - SRGB.to_light(np.linspace(0, 1, len(lights)))).max()
    if len(lights) >= 256 and error < 1e-4:
        return SRGB
    return sampled_curve(lights.clip(0, None))


def built_profile(curve: Curve, primaries: tuple[float, ...], *, grey: bool = False) -> bytes:
    """A profile of this curve and these chromaticities. It is empty if they make none."""
    from imagecodecs import CmsError, cms_profile

    # Each chromaticity is given as x, y and a luminance of 1.
    points = [value for at in (0, 2, 4, 6) for value in (*primaries[at : at + 2], 1.0)]
    table = convert_depth(curve.to_light(np.linspace(0, 1, 1024)), np.uint16)
    try:
        profile = bytearray(
            cms_profile(
                "gray" if grey else "rgb",
                whitepoint=points[:3],
                primaries=None if grey else points[3:],
                transferfunction=table,
            )
        )
    except CmsError:
        return b""
    # A fixed date of creation keeps the output the same from run to run.
    profile[_CREATED] = struct.pack(">6H", 2000, 1, 1, 0, 0, 0)
    return bytes(profile)


def adobe_rgb() -> bytes:
    """A profile with the primaries and the gamma of Adobe RGB (1998)."""
    primaries = (0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
    return built_profile(power_curve(563 / 256), primaries)


def rgb_as_grey(profile: bytes) -> bytes:
    """A grey profile with the greys of an RGB profile; empty unless that has a single curve."""
    curves = tone_curves(profile)
    return built_profile(curves[0], SRGB_PRIMARIES, grey=True) if len(curves) == 1 else b""


def grey_as_rgb(profile: bytes) -> bytes:
    """An RGB profile whose greys are those of a grey profile."""
    curves = tone_curves(profile)
    return built_profile(curves[0] if curves else SRGB, SRGB_PRIMARIES)


def srgb_converter(profile: bytes, space: str) -> Callable[[Array], Array] | None:
    """A function from `RGB` or `CMYK` pixels to sRGB, or `None` if the profile cannot do that.

    The function keeps the dtype, and any channels after the colour's own.
    """
    if space_of(profile) != space:
        return None
    from imagecodecs import CmsError, cms_profile, cms_transform

    channels, srgb = len(space), cms_profile("srgb")
    trial = np.zeros((1, 1, channels), np.uint8)
    try:
        cms_transform(trial, profile, srgb, colorspace=space.lower(), outcolorspace="rgb")
    except (CmsError, ValueError):
        return None

    def convert(pixels: Array) -> Array:
        dtype = np.uint8 if pixels.dtype == np.uint8 else np.uint16
        colours = np.ascontiguousarray(convert_depth(pixels[..., :channels], dtype))
        rgb = cms_transform(colours, profile, srgb, colorspace=space.lower(), outcolorspace="rgb")
        return np.concatenate([convert_depth(rgb, pixels.dtype), pixels[..., channels:]], axis=-1)

    return convert
