"""Keeping colours right where a format cannot hold a profile or PNG's colour chunks."""

from dataclasses import replace

import numpy as np

from resamp.colour.declared_curves import profile_of_chunks
from resamp.colour.icc import is_named_srgb
from resamp.errors import Notice
from resamp.files.formats import Format, Holds
from resamp.image.picture import Model, Picture
from resamp.image.srgb import through_profile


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
    if had_profile and shown and not is_named_srgb(icc) and (converted := through_profile(picture)):
        picture, words = converted, f"{words}, and converted the colours to sRGB"
    notice(words)
    return replace(picture, metadata=replace(picture.metadata, icc=b""))


def _profile_of_chunks(picture: Picture, format: Format, notice: Notice) -> bytes:
    profile = profile_of_chunks(picture.metadata.colour_chunks, grey=picture.model == Model.GREY)
    if profile is None:
        notice(f"dropped the declared colour space, which {format.label} cannot hold")
    return profile or b""
