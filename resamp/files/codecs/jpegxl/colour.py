"""Translating between a header's colour space, and a profile or PNG's colour chunks."""

import math
import struct
from dataclasses import replace

import numpy as np

from resamp.colour import curves, icc
from resamp.colour.curves import HLG_NITS, PQ_NITS, Curve, is_plausible_gamma, power_curve
from resamp.colour.declared_curves import UNITS_IN_A_NIT, curve_and_primaries, stated_peak
from resamp.colour.primaries import matrix_of_chromaticities, matrix_of_colourants
from resamp.errors import Notice
from resamp.files.codecs.common.ledger import with_parts
from resamp.files.codecs.jpegxl.codestream import colour_space as stated
from resamp.files.codecs.jpegxl.codestream.colour_space import ColourSpace
from resamp.files.codecs.jpegxl.codestream.header import USUAL_NITS, Header
from resamp.files.codecs.jpegxl.codestream.profile import MOST_PROFILE_BYTES
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part

_CURVES = {
    stated.SRGB: curves.SRGB,
    stated.BT709: curves.VIDEO,
    stated.LINEAR: power_curve(1),
    stated.PQ: curves.PQ,
    stated.HLG: curves.HLG,
    stated.DCI: power_curve(2.6),
}
# The numbers that ITU-T H.273 has for a white and its primaries.
_CODED_PRIMARIES: dict[tuple[tuple[float, ...], tuple[float, ...]], int] = {
    (stated.D65, stated.SRGB_COLOURS): 1,
    (stated.D65, stated.BT2020_COLOURS): 9,
    (stated.DCI_WHITE, stated.P3_COLOURS): 11,
    (stated.D65, stated.P3_COLOURS): 12,
}
_FULL_RANGE_RGB = b"\0\1"  # the last two bytes of `cICP`
_SRGB_TO_XYZ = (
    (0.412391, 0.357584, 0.180481),
    (0.212639, 0.715169, 0.072192),
    (0.019331, 0.119195, 0.950532),
)
_SAME_MATRIX, _SAME_CURVE = 0.003, 0.5 / 255  # how much the rounding in a profile may change them
_SHORTEST_PROFILE = 132  # a header and a count of tags


def curve_of(space: ColourSpace) -> Curve | None:
    """The transfer curve, unless the header calls it unknown."""
    if space.curve == stated.GAMMA and is_plausible_gamma(space.gamma):
        return power_curve(space.gamma)
    return _CURVES.get(space.curve)


def has_codes(space: ColourSpace) -> bool:
    """Whether `cICP` has a number for its white and primaries."""
    return (space.white, space.colours) in _CODED_PRIMARIES


def with_colour(metadata: Metadata, header: Header) -> Metadata:
    """The metadata with the header's colour space, or with that among its losses."""
    space = header.space
    if header.nits != USUAL_NITS and space.curve not in curves.HDR_CURVES:
        metadata = with_parts(metadata, [Part("the stated brightness of white")])
    if space.has_profile or space == ColourSpace(space.is_grey):
        return replace(metadata, icc=header.profile)
    primaries, curve = _CODED_PRIMARIES.get((space.white, space.colours)), curve_of(space)
    if primaries is None and space.curve in curves.HDR_CURVES:
        lost = Part("the unusual primaries of its HDR colours, for those of BT.2020", content=True)
        metadata = with_parts(metadata, [lost])
        primaries = _CODED_PRIMARIES[stated.D65, stated.BT2020_COLOURS]
    if primaries and space.curve not in (stated.GAMMA, stated.DCI, stated.UNKNOWN):
        chunks = {b"cICP": bytes([primaries, space.curve]) + _FULL_RANGE_RGB}
        if space.curve == stated.PQ and USUAL_NITS != header.nits < PQ_NITS:
            chunks[b"cLLI"] = struct.pack(">I4x", round(header.nits * UNITS_IN_A_NIT))
        return replace(metadata, colour_chunks=chunks)
    points = space.white + space.colours
    if curve and (profile := icc.built_profile(curve, points, grey=space.is_grey)):
        return replace(metadata, icc=profile)
    lost = Part("the declared colour space", content=True).lost("is unknown or impossible")
    return with_parts(metadata, [lost])


def space_for(metadata: Metadata, is_grey: bool, notice: Notice) -> tuple[ColourSpace, bytes]:
    """The colour space to state, and the profile if that is what states it."""
    profile = metadata.icc
    if b"cICP" in metadata.colour_chunks:
        if declared := curve_and_primaries(metadata.colour_chunks):
            if space := _space_of(*declared, is_grey):
                return space, b""
            profile = icc.built_profile(*declared, grey=is_grey)
        else:
            notice("dropped the declared colour space, which JPEG XL cannot hold")
    if icc.is_profile(profile) and _SHORTEST_PROFILE <= len(profile) <= MOST_PROFILE_BYTES:
        return ColourSpace(is_grey, has_profile=True), profile
    if profile:
        notice("dropped the colour profile, which is damaged or too large for JPEG XL")
    return ColourSpace(is_grey), b""


def nits_for(space: ColourSpace, metadata: Metadata, notice: Notice) -> float:
    """The brightness to state. Of HDR's light levels, only the peak of PQ has a place."""
    chunks, is_pq = metadata.colour_chunks, space.curve == stated.PQ
    # In `cLLI`, the peak is followed by the brightest frame's average.
    if b"mDCV" in chunks or any(chunks.get(b"cLLI", b"")[4 * is_pq :]):
        notice(f"dropped the HDR light levels{' but the peak' * is_pq}, which JPEG XL cannot hold")
    if is_pq:
        return min(max(stated_peak(chunks) or PQ_NITS, 1), PQ_NITS)
    return HLG_NITS if space.curve == stated.HLG else USUAL_NITS


def space_like(profile: bytes, is_grey: bool) -> ColourSpace | None:
    """The colours of a profile as numbers that a header can state, if there are such."""
    if (codes := icc.hdr_codes(profile)) and (declared := curve_and_primaries({b"cICP": codes})):
        return _space_of(*declared, is_grey)
    tone_curves = icc.tone_curves(profile)
    is_apt = icc.space_of(profile) == ("GRAY" if is_grey else "RGB")
    if not is_apt or icc.needs_tables(profile) or len(tone_curves) != 1:
        return None
    colours = stated.SRGB_COLOURS if is_grey else _colours_of(profile)
    return _space_of(tone_curves[0], stated.D65 + colours, is_grey) if colours else None


def _colours_of(profile: bytes) -> tuple[float, ...] | None:
    """The x and y of a profile's primaries, once they are adapted to D65."""
    colourants = icc.colourants(profile)
    matrix = None if colourants is None else matrix_of_colourants(colourants)
    if matrix is None or not np.allclose(matrix.sum(axis=1), 1):
        return None
    for colours in (stated.SRGB_COLOURS, stated.P3_COLOURS, stated.BT2020_COLOURS):
        known = matrix_of_chromaticities(stated.D65 + colours)
        if known is not None and np.abs(matrix - known).max() < _SAME_MATRIX:
            return colours
    xyz = _SRGB_TO_XYZ @ matrix
    with np.errstate(all="ignore"):
        points = (xyz[:2] / xyz.sum(axis=0)).T.ravel()
    return tuple(points.tolist()) if ((points > 0) & (points < 1)).all() else None


def _space_of(curve: Curve, points: tuple[float, ...], is_grey: bool) -> ColourSpace | None:
    """The colour space with these chromaticities, if the curve is a known one or a power."""
    space = ColourSpace(True) if is_grey else ColourSpace(white=points[:2], colours=points[2:])
    middle = float(curve.to_light(np.array([0.5]))[0])
    candidates = [space._replace(curve=code) for code in _CURVES]
    if 0 < middle < 0.5:
        candidates.append(space._replace(curve=stated.GAMMA, gamma=-math.log2(middle)))
    ramp = np.linspace(0, 1, 256)
    for candidate in candidates:
        if other := curve_of(candidate):
            # sRGB's steps are about even to the eye.
            one, two = (curves.SRGB.from_light(each.to_light(ramp)) for each in (curve, other))
            if np.abs(one - two).max() < _SAME_CURVE:
                return candidate
    return None
