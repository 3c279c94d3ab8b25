"""Settling what a decoded picture's numbers mean, where the file says so in an easily missed way.

This comes before any resampling, so that backgrounds, flattening and --linear need not know of it.
"""

import struct
from dataclasses import replace

import numpy as np

from resamp.arrays import Array, full_scale, store
from resamp.errors import Notice
from resamp.image.picture import Model, Picture
from resamp.metadata.directories import INTEROPERABILITY, PHOTO, Entry
from resamp.metadata.exif import ADOBE_RGB_INDEX, COLOUR_SPACE, INTEROPERABILITY_INDEX
from resamp.metadata.model import Metadata

LARGE_PROFILE_BYTES = 20_000  # Profiles that have no tables of colours are smaller.

_RANGE_AT, _NARROW, _FULL = 3, b"\0", b"\1"  # the last byte of `cICP`
_NARROW_BLACK, _NARROW_WHITE = 16, 235  # in 256ths of the number of values

# Values of EXIF's colour space.
_UNCALIBRATED, _ADOBE_RGB = struct.pack("<H", 65535), struct.pack("<H", 2)


def with_declared_colour(picture: Picture, notice: Notice) -> Picture:
    """The picture in the full range, and with a profile where only its EXIF named Adobe RGB."""
    pages = tuple(
        replace(p, metadata=_with_exif_colour(p.metadata, p.model)) for p in picture.pages
    )
    model = pages[0].model if pages else picture.model
    picture = replace(picture, metadata=_with_exif_colour(picture.metadata, model), pages=pages)
    chunks = picture.metadata.colour_chunks
    coded = chunks.get(b"cICP", b"")
    if coded[_RANGE_AT:] != _NARROW:
        return picture
    notice("expanded narrow-range samples to the full range")
    metadata = replace(
        picture.metadata, colour_chunks=chunks | {b"cICP": coded[:_RANGE_AT] + _FULL}
    )
    return picture.recoloured(lambda pixels: _expanded(pixels, picture.bands), metadata=metadata)


def plainly_means_srgb(metadata: Metadata) -> bool:
    """Whether grey or RGB pixels with this metadata are sRGB, and carry no large profile."""
    from resamp.colour.to_srgb import Conversion, conversion_of

    stated = _with_exif_colour(metadata, Model.RGB)
    is_srgb = conversion_of(stated.icc, stated.colour_chunks, Model.RGB) == Conversion()
    return is_srgb and len(stated.icc) <= LARGE_PROFILE_BYTES


def _expanded(pixels: Array, bands: int) -> Array:
    white = full_scale(pixels.dtype)
    step = (white + 1) / 256
    values = pixels[..., :bands] / np.float32(step) - _NARROW_BLACK
    values *= white / (_NARROW_WHITE - _NARROW_BLACK)
    out = pixels.copy()
    store(values, out[..., :bands])
    return out


def _with_exif_colour(metadata: Metadata, model: Model) -> Metadata:
    """Few programs honour EXIF's word for Adobe RGB, and --strip removes it, unlike a profile."""
    photo = metadata.exif.tags.get(PHOTO)
    if model != Model.RGB or metadata.icc or metadata.colour_chunks or not isinstance(photo, dict):
        return metadata
    space, inner = photo.get(COLOUR_SPACE), photo.get(INTEROPERABILITY)
    index = inner.get(INTEROPERABILITY_INDEX) if isinstance(inner, dict) else None
    code = space.data[:2] if isinstance(space, Entry) else b""
    indexed = isinstance(index, Entry) and index.data.startswith(ADOBE_RGB_INDEX)
    # The standard way is the first. Some cameras use the second.
    if (code == _UNCALIBRATED and indexed) or code == _ADOBE_RGB:
        from resamp.colour.icc import adobe_rgb

        return replace(metadata, icc=adobe_rgb())
    return metadata
