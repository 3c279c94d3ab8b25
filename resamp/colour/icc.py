"""ICC profiles as bytes: reading their curves and primaries, and building them."""

import struct

import numpy as np

from resamp.arrays import Array, convert_depth
from resamp.colour.curves import (
    HDR_CURVES,
    SRGB,
    Curve,
    is_plausible_gamma,
    power_curve,
    sampled_curve,
)
from resamp.colour.primaries import SRGB_PRIMARIES

# A profile is a header, a count of tags, a table of them, and then their data.
_SPACE, _CREATED, _TAG_COUNT = slice(16, 20), slice(24, 36), slice(128, 132)
_CONNECTION, _SIGNATURE = slice(20, 24), slice(36, 40)
_TAG_ENTRY = struct.Struct(">4sII")  # a name, an offset and a length
# A curve's numbers follow its type, four reserved bytes, and its length or its kind of formula.
_CURVE_NUMBERS_AT = 12
_PARAMETERS_OF_FORMULA = {0: 1, 1: 3, 2: 4, 3: 5, 4: 7}
# In these tags the content follows the type and four reserved bytes.
_XYZ_NUMBERS, _CODES, _MATRIX_BYTES = slice(8, 20), slice(8, 12), 36
_READ = frozenset(b"kTRC rTRC gTRC bTRC rXYZ gXYZ bXYZ cicp".split())
_TABLES = frozenset({b"A2B0", b"D2B0"})  # for the perceptual intent; they count before any matrix


def space_of(profile: bytes) -> str:
    """The colour space that a profile describes, such as `GRAY`, `RGB` or `CMYK`."""
    return profile[_SPACE].decode("latin-1").strip()


def is_profile(data: bytes) -> bool:
    """Whether the data has a profile's signature."""
    return data[_SIGNATURE] == b"acsp"


def needs_tables(profile: bytes) -> bool:
    """Whether its colours are given by tables, or in Lab, and so by no curves and matrix."""
    return profile[_CONNECTION] != b"XYZ " or not _TABLES.isdisjoint(_tags(profile))


def colourants(profile: bytes) -> Array | None:
    """Its red, green and blue as columns of X, Y and Z, if it states them."""
    tags = _tags(profile)
    stored = b"".join(tags.get(name, b"")[_XYZ_NUMBERS] for name in (b"rXYZ", b"gXYZ", b"bXYZ"))
    if len(stored) < _MATRIX_BYTES:
        return None
    return np.asarray(np.frombuffer(stored, ">i4").reshape(3, 3).T / 65536)


def hdr_codes(profile: bytes) -> bytes:
    """Its `cicp` tag, in the form of PNG's `cICP`, if that says PQ or HLG; otherwise nothing."""
    codes = _tags(profile).get(b"cicp", b"")[_CODES]
    return codes if int.from_bytes(codes[1:2]) in HDR_CURVES else b""


def is_hdr(profile: bytes) -> bool:
    """Whether it says that its curve is PQ or HLG, by its `cicp` tag or by the curve itself."""
    curves = tone_curves(profile)
    return bool(hdr_codes(profile) or (curves and curves[0] in HDR_CURVES.values()))


def tone_curves(profile: bytes) -> tuple[Curve, ...]:
    """A profile's tone curves: one if they are all alike, and none if it has no usable ones."""
    tags = _tags(profile)
    names = [b"kTRC"] if space_of(profile) == "GRAY" else [b"rTRC", b"gTRC", b"bTRC"]
    stored = [tags.get(name, b"") for name in names]
    if len(set(stored)) == 1:
        del stored[1:]
    curves = tuple(curve for tag in stored if (curve := _tone_curve(tag)))
    return curves if len(curves) == len(stored) else ()


def _tags(profile: bytes) -> dict[bytes, bytes]:
    """The data of the tags that we read, and none for tables. A list that is cut short is empty."""
    end = _TAG_COUNT.stop + _TAG_ENTRY.size * int.from_bytes(profile[_TAG_COUNT])
    if end > len(profile):
        return {}
    return {
        name: b"" if name in _TABLES else profile[start : start + length]
        for name, start, length in _TAG_ENTRY.iter_unpack(profile[_TAG_COUNT.stop : end])
        if name in _TABLES or name in _READ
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
    # HDR's curves are recognised too, since they call for tone-mapping.
    for known in (SRGB, *HDR_CURVES.values()) if len(lights) >= 256 else ():
        if np.abs(lights - known.to_light(np.linspace(0, 1, len(lights)))).max() < 1e-4:
            return known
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
