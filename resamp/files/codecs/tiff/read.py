"""Decoding TIFF: every page in its plain form, whatever its layout and sample type."""

import struct
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from resamp import threads
from resamp.arrays import Array, convert_depth
from resamp.colour.spaces import from_lab, from_ycbcr
from resamp.errors import FileError, Notice
from resamp.files.codecs.base import Contents, require_bytes
from resamp.image.orientation import upright, upright_size
from resamp.image.pages import joined
from resamp.image.picture import BLACK_AND_WHITE, Model, Picture
from resamp.image.samples import unassociated, widened
from resamp.metadata.exif import DESCRIPTION, GPS, ORIENTATION, PHOTO, Entry, Exif
from resamp.metadata.model import Metadata

XMP, IPTC, ICC = 700, 33723, 34675
# Names, dates, authors, ratings and the resolution: the tags that are not about storage.
DESCRIPTIVE = frozenset(
    {269, DESCRIPTION, 271, 272, 282, 283, 285, 296, 305, 306, 315, 316, 18246, 18249, 33432}
    | {*range(40091, 40096), ORIENTATION, PHOTO, GPS}
)

_GEOGRAPHIC = (33550, 33922, 34264, 34735)
_SUB_IMAGES = 330
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_MODELS = {
    PHOTOMETRIC.MINISWHITE: Model.GREY,
    PHOTOMETRIC.MINISBLACK: Model.GREY,
    PHOTOMETRIC.MASK: Model.GREY,
    PHOTOMETRIC.PALETTE: Model.RGB,
    PHOTOMETRIC.RGB: Model.RGB,
    PHOTOMETRIC.YCBCR: Model.RGB,
    PHOTOMETRIC.CIELAB: Model.RGB,
    PHOTOMETRIC.SEPARATED: Model.CMYK,
}


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read every page's directory."""
    pages = _pages(stream)
    full = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
    if len(full) < len(pages) or any(_SUB_IMAGES in page.tags for page in full):
        notice("dropped the previews, masks or reduced copies stored beside the image")
    metadata = [_metadata(page, stream, notice) for page in full]
    sizes = [
        upright_size((int(page.imagelength), int(page.imagewidth)), each.orientation)
        for page, each in zip(full, metadata, strict=True)
        for _ in range(min(page.imagedepth, 1 << 16))
    ]

    def decode(_: int) -> Picture:
        pictures = [
            upright(_plain(pixels, page, each, notice), each.orientation)
            for page, each in zip(full, metadata, strict=True)
            for pixels in _planes(page, stream)
        ]
        return joined(pictures, notice)

    pixel_bytes = max(page.samplesperpixel * -(-page.bitspersample // 8) for page in full)
    return Contents(sizes, int(pixel_bytes), decode)


def _pages(stream: BinaryIO) -> list[Any]:
    """All pages. tifffile stops quietly at a directory that is cut off, which we must not."""
    require_bytes(stream, 16)
    try:
        file = tifffile.TiffFile(stream, name="", is_ome=False, is_lsm=False, is_scanimage=False)
    except tifffile.TiffFileError as error:
        # These are its words for a directory that the file ends in the middle of.
        raise EOFError if "corrupted IFD" in str(error) else error from None
    pages: dict[int, Any] = {}
    for page in file.pages:
        if pages.setdefault(page.offset, page) is not page:
            raise ValueError("its pages form a loop")
    if not pages:
        raise EOFError
    position = file.pages.next_page_offset
    require_bytes(stream, (position or 0) + file.tiff.offsetsize)
    stream.seek(position or 0)
    (following,) = struct.unpack(file.tiff.offsetformat, stream.read(file.tiff.offsetsize))
    if following and following not in pages:
        raise EOFError
    return list(pages.values())


def _metadata(page: Any, stream: BinaryIO, notice: Notice) -> Metadata:
    def block(code: int) -> bytes:
        if (tag := page.tags.get(code)) is None:
            return b""
        stream.seek(tag.valueoffset)
        return stream.read(tag.valuebytecount)

    exif = Exif.read(stream, page.offset, DESCRIPTIVE)
    description = exif.tags.get(DESCRIPTION)
    if isinstance(description, Entry):
        # These descriptions state the array's shape, and would mislead once it has changed.
        if description.data.startswith((b'{"shape":', b"shape=")):
            exif = exif.without(DESCRIPTION)
        elif description.data.startswith(b"ImageJ=") or b"<OME" in description.data:
            notice("dropped the ImageJ or OME description, which gives the old geometry")
            exif = exif.without(DESCRIPTION)
    if any(code in page.tags for code in _GEOGRAPHIC):
        notice("dropped the GeoTIFF coordinates")
    dpi = exif.dpi if exif.dpi != (1, 1) else None
    exif = replace(exif.without_dpi(), maker_note_offset=0, order="<")
    if page.software == "tifffile.py":
        exif = exif.without(305)
    return Metadata(icc=block(ICC), dpi=dpi, exif=exif, xmp=block(XMP), iptc=block(IPTC))


def _planes(page: Any, stream: BinaryIO) -> Array:
    """The samples as (depth, height, width, channels)."""
    if page.photometric not in _MODELS or page.dtype is None or page.dtype.kind == "c":
        kind = getattr(page.photometric, "name", page.photometric)
        raise FileError(f"unsupported TIFF file: {kind} with {page.dtype} samples")
    if page.chunks and np.prod(page.chunks, dtype=float) > max(1 << 26, 4 * page.size):
        raise ValueError("its tiles are far larger than the image")
    extents = zip(page.dataoffsets, page.databytecounts, strict=False)
    require_bytes(stream, max(start + length for start, length in extents))
    if len(page.dataoffsets) < np.prod(page.chunked) or not any(page.databytecounts):
        raise ValueError("some of its strips or tiles are missing")
    samples = page.asarray(squeeze=False, maxworkers=threads.count())
    planes = np.moveaxis(samples, 0, -1).reshape(*samples.shape[1:4], -1)
    return np.ascontiguousarray(planes, planes.dtype.newbyteorder("="))


def _plain(pixels: Array, page: Any, metadata: Metadata, notice: Notice) -> Picture:
    photometric, model = page.photometric, _MODELS[page.photometric]
    if photometric == PHOTOMETRIC.PALETTE:
        indices = pixels.astype(np.uint8) if pixels.dtype == bool else pixels
        picture = Picture.of([indices[..., :1]], palette=_palette(page), metadata=metadata)
        if pixels.shape[2] == 1:
            return picture
        colours = picture.expanded().arrays()[0]
        pixels = np.dstack([colours, convert_depth(pixels[..., 1:], colours.dtype)])
    elif pixels.dtype == bool:
        white = pixels != (photometric == PHOTOMETRIC.MINISWHITE)
        if pixels.shape[2] == 1:
            indices = white.astype(np.uint8)
            return Picture.of([indices], palette=BLACK_AND_WHITE, metadata=metadata)
        pixels = pixels * np.uint8(255)
    elif pixels.dtype.kind == "u" and isinstance(page.bitspersample, int):
        pixels = widened(pixels, page.bitspersample)
    if pixels.shape[2] < model:
        model = Model.GREY

    extras = list(page.extrasamples)[: pixels.shape[2] - model]
    if not extras and model == Model.RGB and pixels.shape[2] == 4:
        extras = [EXTRASAMPLE.UNASSALPHA]
    alphas = [at for at, kind in enumerate(extras) if kind != EXTRASAMPLE.UNSPECIFIED]
    if alphas:
        order = list(range(pixels.shape[2]))
        order.append(order.pop(alphas[0] - len(extras)))
        pixels = pixels if order == sorted(order) else pixels.take(order, axis=-1)
        if extras[alphas[0]] == EXTRASAMPLE.ASSOCALPHA:
            pixels = unassociated(pixels)

    # Floats are measurements: their numbers stay, and the picture says which end is white.
    inverted = photometric == PHOTOMETRIC.MINISWHITE and pixels.dtype.kind == "f"
    if photometric == PHOTOMETRIC.MINISWHITE and not inverted:
        greys = pixels[..., : pixels.shape[2] - bool(alphas)]
        np.invert(greys, out=greys)
    elif photometric == PHOTOMETRIC.YCBCR and model == Model.RGB:
        if page.compression not in _JPEG or page.planarconfig != 1:
            pixels[..., :3] = from_ycbcr(pixels[..., :3])
    elif photometric == PHOTOMETRIC.CIELAB and model == Model.RGB:
        notice("converted Lab to sRGB")
        pixels[..., :3] = from_lab(pixels[..., :3])
        metadata = replace(metadata, icc=b"")
    return Picture.of(
        [pixels], model=model, alpha=bool(alphas), metadata=metadata, inverted=inverted
    )


def _palette(page: Any) -> Array:
    """8-bit entries where that is all they are, in any of the ways that writers store those."""
    colours: Array = page.colormap.T
    if colours.max() < 256:
        return colours.astype(np.uint8)
    if not (colours % 257).any() or not (colours % 256).any():
        return (colours >> 8).astype(np.uint8)
    return np.ascontiguousarray(colours, np.uint16)
