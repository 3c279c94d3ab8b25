"""Converting to sRGB unasked, where a format cannot say what the picture's colours are.

Most pictures with a profile need no conversion, so the code that converts is imported late.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from resamp.choices import Depth
from resamp.colour import icc
from resamp.colour.declared_curves import declares_hdr, overrides_profile
from resamp.errors import Notice
from resamp.files.formats import NPY, TIFF, Format, Holds
from resamp.image.picture import Model, Picture

if TYPE_CHECKING:
    from resamp.colour.to_srgb import Conversion


def needs_srgb(picture: Picture, format: Format, depth: Depth | None = None) -> bool:
    """Whether the picture would look wrong otherwise, in this format and at this --depth."""
    if depth == "1":  # Half of HDR's range of values is no middle grey.
        return _conversion(picture).is_hdr
    if picture.model == Model.CMYK:
        return Holds.CMYK not in format.holds
    metadata, is_deep = picture.metadata, picture.frames[0].dtype.itemsize > 1
    # Arrays and measurements are data, whose numbers matter more than their look.
    if format is NPY or (format is TIFF and metadata.nodata):
        return False
    has_hdr_codes = declares_hdr(metadata.colour_chunks)
    has_only_8_bits = format.dtypes == ("uint8",)
    if has_hdr_codes and Holds.CICP in format.holds:
        return False
    if Holds.ICC in format.holds:
        # An HDR profile would say all that is needed, but HDR that lost its depth shows bands.
        is_lost = (is_deep and has_only_8_bits) if icc.is_hdr(metadata.icc) else has_hdr_codes
        return is_lost and _conversion(picture).is_hdr
    convert, is_hdr, fault = _conversion(picture)
    is_shallow = has_only_8_bits or (depth == "8" if depth else not is_deep)
    return is_hdr or (picture.model == Model.RGB and is_shallow and bool(convert) and not fault)


def srgb_for(
    picture: Picture, format: Format, notice: Notice, dtypes: Sequence[np.dtype[Any]] | None = None
) -> Picture:
    """Convert a picture that `needs_srgb`, and say why."""
    from resamp.image.srgb import as_srgb, cmyk_as_rgb

    if picture.model == Model.CMYK:
        return cmyk_as_rgb(picture, notice, dtypes)
    if not _conversion(picture).is_hdr:
        by_profile = picture.metadata.icc and not overrides_profile(picture.metadata.colour_chunks)
        what = "the colour profile" if by_profile else "the declared gamma and primaries"
        notice(
            f"dropped {what}, which {format.label} cannot hold, and converted the colours to sRGB"
        )
    return as_srgb(picture, notice, dtypes)


def _conversion(picture: Picture) -> "Conversion":
    from resamp.colour.to_srgb import conversion_of

    return conversion_of(picture.metadata.icc, picture.metadata.colour_chunks, picture.model)
