"""Black and white, as --depth 1 asks for it."""

from dataclasses import replace
from functools import partial

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale
from resamp.errors import FileError, Notice
from resamp.files.convert.pixels import flattened
from resamp.files.formats import AVIF, JPEG, NPY, Format
from resamp.image.nodata import as_sample
from resamp.image.picture import BLACK_AND_WHITE, Model, Page, Picture, luma
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part
from resamp.metadata.stack import COLOURS

_NO_PLACE = "--depth 1 has no place for"


def black_and_white(
    picture: Picture, format: Format, matte: tuple[float, float, float], notice: Notice
) -> Picture:
    """The picture cut at one half. Whatever is transparent or missing shows the `matte`."""
    if not picture.bilevel:
        picture = _cut(_opaque(picture.with_frames(picture.frames), matte, notice))
    if format is NPY:
        return picture.mapped(lambda indices: indices != 0, palette=None)
    # A format that can be lossless then is, since a lossy coding would bring greys back.
    can_be_lossless = format is not JPEG and not (format is AVIF and picture.animated)
    return replace(picture, lossless=can_be_lossless)


def _opaque(picture: Picture, matte: tuple[float, float, float], notice: Notice) -> Picture:
    """The picture as plain grey or RGB, in which zero is black."""
    picture = picture.expanded().positive()
    are_channels = picture.stack and picture.stack.bands_are_channels and picture.channels > 1
    if are_channels or picture.bands not in (picture.model, Model.RGB):
        bands = picture.channels if are_channels else picture.bands
        raise FileError(f"--depth 1 needs grey or colour, and this has {bands} separate bands")
    if any(map(picture.nodata_of, range(len(picture.frames)))):
        notice(f"dropped the nodata value, which {_NO_PLACE}; missing pixels show the background")
        picture = _filled(picture, matte)
    if picture.model == Model.CMYK:
        from resamp.image.srgb import cmyk_as_rgb

        picture = cmyk_as_rgb(picture, notice)
    if picture.alpha:
        notice("flattened the transparency, since --depth 1 has no alpha")
        picture = flattened(picture, matte)
    return picture


def _filled(picture: Picture, matte: tuple[float, float, float]) -> Picture:
    """The picture with the matte wherever all of a pixel's colours are missing."""

    def fill(nodata: Array, ground: Array, pixels: Array) -> Array:
        colours = pixels[..., : picture.bands]
        is_missing = np.isnan(colours) if np.isnan(nodata[0]) else colours == nodata
        return np.where(is_missing.all(axis=-1, keepdims=True), ground, pixels)

    frames = list(picture.frames)
    for number, frame in enumerate(frames):
        if nodata := picture.nodata_of(number):
            ground = convert_depth(np.array(picture.fractions_of((*matte, 1)), float), frame.dtype)
            filling = partial(fill, as_sample(nodata.value, frame.dtype), ground)
            frames[number] = frame.then(filling, frame.shape[2], frame.dtype)
    return picture.with_frames(frames)


def _cut(picture: Picture) -> Picture:
    pages = tuple(Page(Model.GREY, 1, False, page.metadata) for page in picture.pages)
    stack = picture.stack and picture.stack._replace(order=picture.stack.order.replace(COLOURS, ""))
    cut = picture.mapped(_is_white, model=Model.GREY, palette=BLACK_AND_WHITE)
    return replace(cut, pages=pages, stack=stack).with_metadata(_without_tones)


def _is_white(pixels: Array) -> Array:
    grey = pixels
    if pixels.shape[-1] > 1:
        values = pixels.astype(np.promote_types(pixels.dtype, np.float32))
        grey = luma(*np.split(values, Model.RGB, axis=-1))
    is_white: Array = grey >= full_scale(pixels.dtype) / 2
    return is_white.view(np.uint8)


def _without_tones(metadata: Metadata) -> Metadata:
    """The metadata without what it says of the greys and colours that are gone."""
    names = ["the colour profile"] * bool(metadata.icc)
    if metadata.colour_chunks and not _declares_srgb(metadata):
        names.append("the declared colour space")
    if metadata.description:
        names.append(f"the {metadata.description.program} description")
    return replace(
        metadata,
        icc=b"",
        colour_chunks={},
        quantisation=None,
        nodata=None,
        alpha_is_mask=False,
        description=None,
    ).with_losses(Part(name).lost(_NO_PLACE) for name in names)


def _declares_srgb(metadata: Metadata) -> bool:
    """Whether the colour chunks say only what a viewer would assume without them."""
    from resamp.colour.declared_curves import profile_of_chunks

    return profile_of_chunks(metadata.colour_chunks, grey=False) == b""
