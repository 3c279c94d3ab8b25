"""Converting whole pictures to sRGB."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resamp.arrays import Array, convert_depth
from resamp.colour.converters import Converter, plain_inks
from resamp.colour.to_srgb import UNKNOWN_CODES, Conversion, conversion_of
from resamp.errors import FileError, Notice
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster
from resamp.image.srgb_metadata import saying_srgb
from resamp.image.streamed import Samples, Streamed, converted

_PIXELS_AT_ONCE = 1 << 15  # so that the working floats stay in the cache


def conversions_of(picture: Picture) -> list[Conversion]:
    """What each frame needs. Only pages differ."""
    stated = [(page.metadata, page.model) for page in picture.pages]
    stated = stated or [(picture.metadata, picture.model)]
    found = [conversion_of(each.icc, each.colour_chunks, model) for each, model in stated]
    return found if picture.pages else found * len(picture.frames)


def as_srgb(
    picture: Picture, notice: Notice, dtypes: Sequence[np.dtype[Any]] | None = None
) -> Picture:
    """The picture in sRGB, with metadata that says so. Frames keep their dtypes, or get these.

    Pixels that are in memory are converted at once, and others as they are read.
    """
    conversions = conversions_of(picture)
    for text in dict.fromkeys(filter(None, map(_remark_on, conversions))):
        notice(text)
    changes = [each.convert is not None for each in conversions]
    if any(changes):
        is_one = all(each is conversions[0] for each in conversions)
        picture = (picture if is_one else picture.expanded()).positive()
    model = _without_inks(picture.model)
    pages = tuple(
        replace(
            page,
            model=_without_inks(page.model),
            bands=page.bands - (page.model == Model.CMYK),
            metadata=saying_srgb(page.metadata, changed, page.model == Model.CMYK),
        )
        for page, changed in zip(picture.pages, changes, strict=False)
    )
    metadata = saying_srgb(picture.metadata, changes[0], picture.model == Model.CMYK)
    result = _with_samples_converted(picture, conversions, dtypes)
    return replace(result, model=model, metadata=metadata, pages=pages)


def cmyk_as_rgb(
    picture: Picture, notice: Notice, dtypes: Sequence[np.dtype[Any]] | None = None
) -> Picture:
    """The same where nobody asked for it, so that a notice is due even if all is well."""
    if any(each.convert is not plain_inks for each in conversions_of(picture)):
        notice("converted CMYK to sRGB through its colour profile")
    return as_srgb(picture, notice, dtypes)


def _without_inks(model: Model) -> Model:
    return Model.RGB if model == Model.CMYK else model


def _remark_on(conversion: Conversion) -> str:
    """What the user should know of it. Codes that others may know are too good to discard."""
    if conversion.fault == UNKNOWN_CODES:
        raise FileError(conversion.fault)
    if conversion.convert is plain_inks:
        cause = conversion.fault or "it has no colour profile"
        return f"converted CMYK to RGB with approximate colours, since {cause}"
    if conversion.fault:
        return f"the colours may be wrong, since {conversion.fault} and was dropped"
    return "tone-mapped HDR to sRGB" if conversion.is_hdr else ""


def _with_samples_converted(
    picture: Picture, conversions: list[Conversion], dtypes: Sequence[np.dtype[Any]] | None
) -> Picture:
    if picture.palette is not None:
        convert = conversions[0].convert
        if convert is None or picture.bilevel:
            return picture
        return picture.recoloured(
            partial(_converted_pixels, convert, picture.model, picture.palette.dtype)
        )
    dtypes = dtypes or [frame.dtype for frame in picture.frames]
    functions = [
        partial(_converted_pixels, each.convert, _colour_channels(picture, number), dtype)
        if each.convert or dtype != picture.frames[number].dtype
        else None
        for number, (each, dtype) in enumerate(zip(conversions, dtypes, strict=True))
    ]
    channels = picture.channels - (picture.model == Model.CMYK)
    if picture.decoded:
        images = map(partial(_of_samples, channels), picture.decoded, functions, dtypes)
        return picture.with_arrays(list(images))
    frames = [
        frame.then(function, channels, dtype) if function else frame
        for frame, function, dtype in zip(picture.frames, functions, dtypes, strict=True)
    ]
    return replace(picture, frames=frames)


def _colour_channels(picture: Picture, frame: int) -> int:
    """How many of a frame's first channels are its colour. A grey page may have gained two."""
    page = picture.pages[frame] if picture.pages else None
    if page is None or (page.bands == 1 and picture.model == Model.RGB):
        return picture.model
    return page.model


def _of_samples(
    channels: int, image: Samples, function: Callable[[Array], Array] | None, dtype: np.dtype[Any]
) -> Samples:
    if function is None:
        return image
    if isinstance(image, Streamed):
        return converted(image, function)
    return Raster.of(image).then(function, channels, dtype).array()


def _converted_pixels(
    convert: Converter | None, colours: int, dtype: np.dtype[Any], pixels: Array
) -> Array:
    """Convert the first `colours` channels. Alpha and further bands change only their depth."""
    if convert is None:
        return convert_depth(pixels, dtype)
    flat, made = pixels.reshape(-1, pixels.shape[-1]), min(colours, Model.RGB)
    out = np.empty((len(flat), flat.shape[1] - colours + made), dtype)
    with np.errstate(all="ignore"):
        for start in range(0, len(flat), _PIXELS_AT_ONCE):
            run = slice(start, start + _PIXELS_AT_ONCE)
            out[run, :made] = convert(flat[run, :colours], dtype)
        out[:, made:] = convert_depth(flat[:, colours:], dtype)
    return out.reshape(*pixels.shape[:-1], out.shape[1])
