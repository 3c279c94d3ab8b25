"""Bringing metadata up to date, and into the places that a format has for it."""

from dataclasses import replace
from typing import Any

from resamp.choices import DpiChoice
from resamp.errors import Notice
from resamp.files.formats import JPEG, TIFF, Format, Holds
from resamp.files.options import WriteOptions
from resamp.image.pages import OTHER_PAGES
from resamp.image.picture import Picture
from resamp.metadata import photoshop
from resamp.metadata.directories import PHOTO, Entry
from resamp.metadata.exif import DESCRIPTION, Exif
from resamp.metadata.following import resized, with_xmp_edited
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part, notices
from resamp.metadata.xmp.attachments import NO_EXTENSION, NO_THUMBNAILS, dangling_pointers

# EXIF's tags on how the old file stored its pixels, from the depth to JPEG's tables.
_STORAGE = frozenset(
    {258, 259, 262, 266, 277, 278, 284, 317, 320, 322, 323, 338, 339, 347}
    | {512, 515, 517, 518, 530, 532, 37122}
)
# Those that are true of any JPEG of ours, and which the standard asks of one.
_CHROMA_COEFFICIENTS, _CHROMA_POSITION, _COMPONENTS = 529, 531, 37121
_CENTRED = Entry(3, b"\1\0")


def carried(picture: Picture, format: Format, options: WriteOptions, notice: Notice) -> Picture:
    """The picture with the metadata that `format` holds; with --strip, only that on colour."""
    every = [picture.metadata, *(page.metadata for page in picture.pages)]
    if any(each.icc or each.colour_chunks for each in every):
        from resamp.files.convert.colour import with_colours_for

        picture = with_colours_for(picture, format, notice)

    dpi = options.dpi
    if dpi and not format.holds & (Holds.DPI | Holds.EXIF):
        notice(f"--dpi is ignored for {format.label}")
        dpi = None

    told: dict[str, None] = {}  # Pages repeat one another's notices.
    tell = told.setdefault
    lost: list[Part] = []

    def fitted(metadata: Metadata, size: tuple[int, int]) -> Metadata:
        if options.strip:
            metadata = replace(metadata.stripped(), dpi=metadata.dpi if dpi else None)
            metadata = _with_dpi_in_place(_at_dpi(metadata, format, dpi, tell), format)
        else:
            metadata = _at_dpi(_current(metadata, size, format), format, dpi, tell)
            if options.strip_gps:
                from resamp.metadata.location.removal import without_location

                metadata = without_location(metadata, format.name)
            metadata = _held(metadata, format, tell)
        if format is not TIFF and (metadata.nodata or metadata.map):
            from resamp.files.convert.maps import without_map

            metadata = without_map(metadata)
        # The encoder is left only the parts that are its own to write.
        foreign = [part for part in metadata.parts if part.format != format.name]
        lost.extend(p.lost(f"{format.label} cannot hold") if p.format else p for p in foreign)
        return replace(metadata, parts=tuple(p for p in metadata.parts if p.format == format.name))

    pages = tuple(
        replace(page, metadata=fitted(page.metadata, size))
        for page, size in zip(picture.pages, picture.sizes, strict=False)
    )
    first = fitted(picture.metadata, picture.sizes[0])
    lost = [part for part in lost if not (pages and part == OTHER_PAGES)]
    for text in (*told, *notices(lost)):
        notice(text)
    return replace(picture, metadata=first, pages=pages)


def _current(metadata: Metadata, size: tuple[int, int], format: Format) -> Metadata:
    """The metadata with the new size, and without what it says of the old file's other bytes."""
    exif = _without_storage(metadata.exif, format)
    metadata = replace(metadata, exif=exif)
    if Holds.EXIF in format.holds or not exif.tags:  # Otherwise one notice covers all of it.
        metadata = metadata.with_losses(map(Part, exif.skipped))
    if Holds.XMP in format.holds:
        pointers = dangling_pointers(loss_is_told=any(part.content for part in metadata.parts))
        metadata = with_xmp_edited(metadata, NO_THUMBNAILS, NO_EXTENSION, pointers)
    return resized(metadata, size)


def _without_storage(exif: Exif, format: Format) -> Exif:
    of_jpeg = {_CHROMA_COEFFICIENTS, _CHROMA_POSITION, _COMPONENTS}
    untrue = _STORAGE if format is JPEG else _STORAGE | of_jpeg
    tags = exif.without(*untrue).tags
    if isinstance(photo := tags.pop(PHOTO, None), dict) and photo.keys() - untrue:
        tags[PHOTO] = {code: tag for code, tag in photo.items() if code not in untrue}
    if _CHROMA_POSITION in tags:
        tags[_CHROMA_POSITION] = _CENTRED
    return replace(exif, tags=tags)


def _at_dpi(metadata: Metadata, format: Format, dpi: DpiChoice, notice: Notice) -> Metadata:
    """What `--dpi N` does. `--dpi scale` has been applied already, as the pixels moved."""
    if dpi is None or dpi == "scale":
        return metadata
    from resamp.metadata.restating import CALIBRATED, at_resolution

    description = metadata.description
    if format is TIFF and description and description.is_calibrated and not description.stripped:
        notice(CALIBRATED)
        return metadata
    return at_resolution(metadata, dpi, notice)


def _with_dpi_in_place(metadata: Metadata, format: Format) -> Metadata:
    """EXIF has room for the resolution, where the format itself has none."""
    if metadata.dpi and Holds.EXIF in format.holds and Holds.DPI not in format.holds:
        return replace(metadata, exif=metadata.exif.with_dpi(metadata.dpi), dpi=None)
    return metadata


def _held(metadata: Metadata, format: Format, notice: Notice) -> Metadata:
    holds, metadata = format.holds, _with_dpi_in_place(metadata, format)
    if Holds.EXIF in holds:
        if metadata.exif.displaces_maker_note(in_block=format is not TIFF):
            notice("moved the camera's maker note, so some programs may no longer read it")
        if metadata.text and Holds.TEXT not in holds and DESCRIPTION not in metadata.exif.tags:
            exif = metadata.exif.with_description("\n".join(metadata.comments))
            metadata = replace(metadata, exif=exif, text=())
            notice(f"moved the text comments into the EXIF description, for {format.label}")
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
    if metadata.description and format is not TIFF:
        what = f"the {metadata.description.program} description of axes, channels and scale"
        notice(f"dropped {what}, which {format.label} cannot hold")
    if metadata.aspect and len(set(metadata.aspect)) > 1 and Holds.ASPECT not in holds:
        notice("dropped the pixel aspect ratio")
    return metadata
