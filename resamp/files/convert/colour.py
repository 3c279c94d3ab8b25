"""Keeping colours right where a profile or a colour model cannot be carried as it is."""

import struct
from dataclasses import replace

import numpy as np

from resamp.arrays import Array, convert_depth
from resamp.colour.curves import SRGB, Curve
from resamp.colour.declared_curves import HLG, PQ, chunk_curve, profile_curves
from resamp.errors import Notice
from resamp.files.formats import Format, Holds
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster

# The x and y of white, red, green and blue, by the primaries' numbers in ITU-T H.273.
_PRIMARIES = {
    1: (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06),
    9: (0.3127, 0.329, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    12: (0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),
}
_SRGB_PRIMARIES = _PRIMARIES[1]
_RAMP = np.linspace(0, 1, 1024)


def grey_as_rgb(profile: bytes) -> bytes:
    """An RGB profile whose greys are those of a grey profile."""
    curves = profile_curves(profile)
    return _built(Model.RGB, curves[0] if curves else SRGB, _SRGB_PRIMARIES)


def cmyk_as_rgb(picture: Picture, notice: Notice) -> Picture:
    """Convert to sRGB through the picture's profile, or by plain arithmetic without one."""
    plain = replace(picture.metadata, icc=b"")
    if converted := _as_srgb(picture):
        notice("converted CMYK to sRGB through its colour profile")
        return replace(converted, metadata=plain)
    notice("converted CMYK to RGB with no usable colour profile, so colours are approximate")

    def convert(pixels: Array) -> Array:
        paper = 1 - convert_depth(pixels[..., :4], np.float64)
        rgb = convert_depth(paper[..., :3] * paper[..., 3:], pixels.dtype)
        return np.concatenate([rgb, pixels[..., 4:]], axis=-1)

    return picture.mapped(convert, model=Model.RGB, metadata=plain)


def with_colours_for(picture: Picture, format: Format, notice: Notice) -> Picture:
    """Say in a profile what colour chunks said; convert to sRGB if profiles are not held."""
    icc = picture.metadata.icc or _profile_of_chunks(picture, format, notice)
    had_profile = bool(picture.metadata.icc)
    picture = replace(picture, metadata=replace(picture.metadata, icc=icc, colour_chunks={}))
    if not icc or Holds.ICC in format.holds:
        return picture
    what = "the colour profile" if had_profile else "the declared gamma and primaries"
    words = f"dropped {what}, which {format.label} cannot hold"
    # Arrays and deep samples are data, whose numbers matter more than their look.
    shown = format.dtypes is not None and picture.frames[0].dtype == np.uint8
    named_srgb = b"sRGB" in icc or "sRGB".encode("utf-16-be") in icc
    if had_profile and shown and not named_srgb and (converted := _as_srgb(picture)):
        picture, words = converted, f"{words}, and converted the colours to sRGB"
    notice(words)
    return replace(picture, metadata=replace(picture.metadata, icc=b""))


def _profile_of_chunks(picture: Picture, format: Format, notice: Notice) -> bytes:
    """Empty where the chunks mean sRGB, which is what a file without a profile means."""
    chunks = picture.metadata.colour_chunks
    curve = chunk_curve(chunks) or SRGB
    primaries: tuple[float, ...] | None = _SRGB_PRIMARIES
    if b"cICP" in chunks:
        primaries = _PRIMARIES.get(int.from_bytes(chunks[b"cICP"][:1]))
    elif b"sRGB" not in chunks and len(chunks.get(b"cHRM", b"")) == 32:
        primaries = tuple(each / 100_000 for each in struct.unpack(">8I", chunks[b"cHRM"]))
    if primaries and curve not in (PQ, HLG):
        near = np.abs(curve.to_light(_RAMP) - SRGB.to_light(_RAMP)).max() < 0.01
        if near and np.allclose(primaries, _SRGB_PRIMARIES, atol=0.002):
            return b""
        if profile := _built(picture.model, curve, primaries):
            return profile
    notice(f"dropped the declared colour space, which {format.label} cannot hold")
    return b""


def _built(model: Model, curve: Curve, primaries: tuple[float, ...]) -> bytes:
    """A profile of this curve and these chromaticities; empty if they make none."""
    from imagecodecs import CmsError, cms_profile

    points = [value for at in (0, 2, 4, 6) for value in (*primaries[at : at + 2], 1.0)]
    table = convert_depth(curve.to_light(_RAMP), np.uint16)
    try:
        profile = cms_profile(
            "gray" if model == Model.GREY else "rgb",
            whitepoint=points[:3],
            primaries=None if model == Model.GREY else points[3:],
            transferfunction=table,
        )
    except CmsError:
        return b""
    # A fixed date of creation keeps the output the same from run to run.
    return profile[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + profile[36:]


def _as_srgb(picture: Picture) -> Picture | None:
    """The picture converted through its RGB or CMYK profile; `None` if that is unusable."""
    profile, model = picture.metadata.icc, picture.model
    if profile[16:20].strip() != model.name.encode():
        return None
    from imagecodecs import CmsError, cms_profile, cms_transform

    def convert(pixels: Array) -> Array:
        dtype = np.uint8 if pixels.dtype == np.uint8 else np.uint16
        rgb = cms_transform(
            np.ascontiguousarray(convert_depth(pixels[..., :model], dtype)),
            profile,
            cms_profile("srgb"),
            colorspace=model.name.lower(),
            outcolorspace="rgb",
        )
        return np.concatenate([convert_depth(rgb, pixels.dtype), pixels[..., model:]], axis=-1)

    try:
        convert(np.zeros((1, 1, model), np.uint8))
    except (CmsError, ValueError):
        return None
    if picture.palette is None:
        # Preparing a transform is slow, so each frame is made a single band.
        picture = picture.with_frames([_whole(frame) for frame in picture.frames])
    return picture.recoloured(convert, model=Model.RGB)


def _whole(frame: Raster) -> Raster:
    return Raster(
        frame.shape, frame.dtype, frame.shape[0], lambda _, out: np.copyto(out, frame.array())
    )
