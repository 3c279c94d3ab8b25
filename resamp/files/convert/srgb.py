"""Converting to sRGB unasked, where a format cannot say what the picture's colours are."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from resamp.colour import icc
from resamp.colour.declared_curves import declares_hdr, overrides_profile
from resamp.errors import Notice
from resamp.files.formats import NPY, TIFF, Format, Holds
from resamp.image.picture import Model, Picture
from resamp.image.srgb import as_srgb, cmyk_as_rgb, conversions_of


def needs_srgb(picture: Picture, format: Format, dtype: np.dtype[Any]) -> bool:
    """Whether the picture would look wrong otherwise, if it is written with this dtype."""
    if picture.model == Model.CMYK:
        return Holds.CMYK not in format.holds
    metadata = picture.metadata
    # Arrays and measurements are data, whose numbers matter more than their look.
    if format is NPY or (format is TIFF and metadata.nodata):
        return False
    if declares_hdr(metadata.colour_chunks) and Holds.CICP in format.holds:
        return False
    has_only_8_bits = format.dtypes == ("uint8",)
    if Holds.ICC in format.holds:
        if icc.is_hdr(metadata.icc):
            # Deep HDR that lost its depth would show bands.
            return has_only_8_bits and picture.frames[0].dtype.itemsize > 1 and _is_hdr(picture)
        return declares_hdr(metadata.colour_chunks) and _is_hdr(picture)
    conversion = conversions_of(picture)[0]
    is_shown = picture.model == Model.RGB and (has_only_8_bits or dtype == np.uint8)
    return conversion.is_hdr or (is_shown and bool(conversion.convert) and not conversion.fault)


def srgb_for(
    picture: Picture, format: Format, notice: Notice, dtypes: Sequence[np.dtype[Any]] | None = None
) -> Picture:
    """Convert a picture that `needs_srgb`, and say why."""
    metadata = picture.metadata
    if picture.model == Model.CMYK:
        return cmyk_as_rgb(picture, notice, dtypes)
    if not _is_hdr(picture):
        by_profile = metadata.icc and not overrides_profile(metadata.colour_chunks)
        what = "the colour profile" if by_profile else "the declared gamma and primaries"
        notice(
            f"dropped {what}, which {format.label} cannot hold, and converted the colours to sRGB"
        )
    return as_srgb(picture, notice, dtypes)


def _is_hdr(picture: Picture) -> bool:
    return conversions_of(picture)[0].is_hdr
