"""Bringing metadata up to date, and into the places that a format has for it."""

from dataclasses import replace
from typing import Any

from resamp.errors import Notice
from resamp.files.formats import TIFF, Format, Holds
from resamp.image.picture import Picture
from resamp.metadata import photoshop
from resamp.metadata.exif import DESCRIPTION
from resamp.metadata.model import Metadata


def carried(picture: Picture, format: Format, strip: bool, notice: Notice) -> Picture:
    """The picture with the metadata that `format` holds; with `strip`, only that on colour."""
    metadata = picture.metadata
    needs = Holds.CICP if b"cICP" in metadata.colour_chunks else Holds.COLOUR_CHUNKS
    if (metadata.colour_chunks and needs not in format.holds) or (
        metadata.icc and Holds.ICC not in format.holds
    ):
        from resamp.files.convert.colour import with_colours_for

        picture = with_colours_for(picture, format, notice)

    def fitted(metadata: Metadata, size: tuple[int, int]) -> Metadata:
        kept = metadata.stripped() if strip else _held(metadata.resized(*size), format, notice)
        return _with_parts_held(kept, format, notice)

    pages = tuple(
        replace(page, metadata=fitted(page.metadata, size))
        for page, size in zip(picture.pages, picture.sizes, strict=False)
    )
    return replace(picture, metadata=fitted(picture.metadata, picture.sizes[0]), pages=pages)


def _with_parts_held(metadata: Metadata, format: Format, notice: Notice) -> Metadata:
    """Leave the encoder only the parts that are its own to write, and report the others."""
    for part in metadata.parts:
        if not part.format:
            notice(f"dropped {part.name}")
        elif part.format != format.name:
            notice(f"dropped {part.name}, which {format.label} cannot hold")
    return replace(metadata, parts=tuple(p for p in metadata.parts if p.format == format.name))


def _held(metadata: Metadata, format: Format, notice: Notice) -> Metadata:
    holds = format.holds
    if Holds.EXIF in holds:
        if metadata.exif.displaces_maker_note(in_block=format is not TIFF):
            notice("moved the camera's maker note, so some programs may no longer read it")
        # EXIF has room for what the format itself lacks.
        if metadata.dpi and Holds.DPI not in holds:
            metadata = replace(metadata, exif=metadata.exif.with_dpi(metadata.dpi), dpi=None)
        if metadata.text and Holds.TEXT not in holds and DESCRIPTION not in metadata.exif.tags:
            exif = metadata.exif.with_description("\n".join(metadata.comments))
            metadata = replace(metadata, exif=exif, text=())
    resources = photoshop.summary(metadata.photoshop)
    for needs, name, present, words in (
        (Holds.DPI, "dpi", metadata.dpi, "the resolution (DPI)"),
        (Holds.EXIF, "exif", metadata.exif.tags, "the EXIF data"),
        (Holds.XMP, "xmp", metadata.xmp, "the XMP data"),
        (Holds.IPTC, "iptc", metadata.iptc, "the IPTC data"),
        (Holds.IPTC, "photoshop", resources, resources),
        (Holds.TEXT, "text", metadata.text, "the text comments"),
    ):
        if present and needs not in holds:
            notice(f"dropped {words}, which {format.label} cannot hold")
            blank: dict[str, Any] = {name: getattr(Metadata(), name)}
            metadata = replace(metadata, **blank)
    # Only PNG has a place for the aspect ratio, and only PNG holds all the colour chunks.
    if metadata.aspect and len(set(metadata.aspect)) > 1 and Holds.COLOUR_CHUNKS not in holds:
        notice("dropped the pixel aspect ratio")
    return metadata
