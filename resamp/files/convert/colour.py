"""Keeping colours right: one truthful statement of them, in a form that the format holds."""

from dataclasses import replace

from resamp.colour import icc
from resamp.colour.declared_curves import declares_hdr, overrides_profile, profile_of_chunks
from resamp.errors import Notice
from resamp.files.formats import Format, Holds
from resamp.image.picture import Model, Picture
from resamp.metadata.model import Metadata

_SPACES = {Model.GREY: "GRAY", Model.RGB: "RGB", Model.CMYK: "CMYK"}
_LIGHT_LEVELS = (b"cLLI", b"mDCV")
_OVERRIDDEN = "dropped the colour profile, which the declared colour space (cICP) overrides"


def with_colours_for(picture: Picture, format: Format, notice: Notice) -> Picture:
    """Say in a profile what colour chunks said, or else drop it with a notice."""
    told: dict[str, None] = {}  # Pages repeat one another's notices.
    pages = tuple(
        replace(page, metadata=_matching(page.metadata, page.model, told.setdefault))
        for page in picture.pages
    )
    # Pages are written with their own metadata, whose model need not be the whole picture's.
    metadata = _matching(picture.metadata, picture.model, _ignore if pages else told.setdefault)
    for text in told:
        notice(text)
    own_profile = metadata.icc
    if metadata.colour_chunks and Holds.COLOUR_CHUNKS not in format.holds:
        light = _light_levels_held(metadata, format, notice)
        metadata = _with_chunks_held(metadata, picture.model, format, notice)
        metadata = replace(metadata, colour_chunks=metadata.colour_chunks | light)
    picture = replace(picture, metadata=metadata, pages=pages)
    if not metadata.icc or Holds.ICC in format.holds:
        return picture
    what = (
        "the colour profile" if own_profile == metadata.icc else "the declared gamma and primaries"
    )
    notice(f"dropped {what}, which {format.label} cannot hold")
    return replace(picture, metadata=replace(picture.metadata, icc=b""))


def _ignore(text: str) -> None:
    """Take a notice that needs no telling."""


def _matching(metadata: Metadata, model: Model, notice: Notice) -> Metadata:
    """The metadata with a profile for this model's pixels, or with none."""
    space = icc.space_of(metadata.icc)
    if not icc.is_profile(metadata.icc) or space == _SPACES[model]:
        return metadata
    profile = b""
    if (space, model) == ("GRAY", Model.RGB):
        profile = icc.grey_as_rgb(metadata.icc)
    elif (space, model) == ("RGB", Model.GREY):
        profile = icc.rgb_as_grey(metadata.icc)
    if not profile:
        notice("dropped the colour profile, which is for another kind of pixel")
    return replace(metadata, icc=profile)


def _light_levels_held(metadata: Metadata, format: Format, notice: Notice) -> dict[bytes, bytes]:
    """HDR's light levels stand beside the colour space, in the formats that hold `cICP`."""
    light = {name: data for name, data in metadata.colour_chunks.items() if name in _LIGHT_LEVELS}
    if light and Holds.CICP not in format.holds:
        notice(f"dropped the HDR light levels, which {format.label} cannot hold")
        return {}
    return light


def _agree(profile: bytes, other: bytes) -> bool:
    from resamp.colour.to_srgb import looks_the_same

    return looks_the_same(profile, other)


def _with_chunks_held(metadata: Metadata, model: Model, format: Format, notice: Notice) -> Metadata:
    """Settle between the chunks and the profile, for a format that holds at most `cICP`."""
    chunks, profile = metadata.colour_chunks, metadata.icc
    coded = overrides_profile(chunks)
    if profile and not coded:
        return replace(metadata, colour_chunks={})
    held = {b"cICP": chunks[b"cICP"]} if coded and Holds.CICP in format.holds else {}
    if (held and not profile) or (declares_hdr(chunks) and icc.is_hdr(profile)):
        return replace(metadata, colour_chunks=held)
    declared = profile_of_chunks(chunks, grey=model == Model.GREY)
    if declared is None and not held:
        # A profile beside `cICP` is meant for just this case.
        notice(f"dropped the declared colour space, which {format.label} cannot hold")
    elif profile and (declared is None or not _agree(profile, declared)):
        # In other formats than PNG it is the profile that would count.
        notice(_OVERRIDDEN)
        profile = b"" if held else declared or b""
    elif not profile:
        profile = declared or b""
    return replace(metadata, icc=profile, colour_chunks=held)
