"""TIFF: any dtype, any number of bands, and pages of any size."""

import io
import os
import struct
from typing import Any, BinaryIO

import numpy as np
import tifffile

from resamp import threads
from resamp.arrays import convert_depth
from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    library_encoding,
)
from resamp.files.codecs.tiff.tags import DESCRIPTIVE, IPTC, XMP
from resamp.files.formats import TIFF
from resamp.files.options import WriteOptions
from resamp.image.pages import parted
from resamp.image.picture import Model, Picture
from resamp.metadata.exif import RECORD_BYTES, Directory, append_directory, as_ratio
from resamp.metadata.model import Metadata

DEFAULT_COMPRESSION = 4

_PHOTOMETRIC = {Model.GREY: "minisblack", Model.RGB: "rgb", Model.CMYK: "separated"}
_BYTE, _UNDEFINED = 1, 7
_CLASSIC_BYTES = 2**32 - 2**26  # the most pixel data that leaves 32-bit offsets room for the rest
_FIRST_LINK = 4


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write each frame as a page, compressed with Deflate unless the level is 0."""
    level = DEFAULT_COMPRESSION if options.compression is None else options.compression
    size = sum(np.prod(f.shape, dtype=float) * f.dtype.itemsize for f in picture.frames)
    big = bool(size > _CLASSIC_BYTES)
    held = io.BytesIO()
    directories = []
    with tifffile.TiffWriter(held, byteorder="<", bigtiff=big, shaped=False, ome=False) as file:
        for index in range(len(picture.frames)):
            page = parted(picture, index)
            directories.append(page.metadata.exif.without_dpi().tags)
            settings = {**_pixels(page, level), **_tags(page.metadata)}
            workers = threads.count()
            with library_encoding(TIFF):
                file.write(**settings, software=False, metadata=None, maxworkers=workers)
    if any(directories):
        if big:
            notice("dropped the EXIF data, which is not written to a BigTIFF")
        else:
            _add_exif(held, directories)
    stream.write(held.getbuffer())


def _pixels(page: Picture, level: int) -> dict[str, Any]:
    pixels = page.arrays()[0]
    settings: dict[str, Any] = {
        "photometric": "miniswhite" if page.inverted else _PHOTOMETRIC[page.model]
    }
    if page.bilevel:
        pixels = pixels.astype(bool)
    elif page.palette is not None:
        colours = np.zeros((3, 256**pixels.itemsize), np.uint16)
        colours[:, : len(page.palette)] = convert_depth(page.palette, np.uint16).T
        settings.update(photometric="palette", colormap=colours)
    elif pixels.shape[2] > 1:
        extras = ["unspecified"] * (page.bands - page.model) + ["unassalpha"] * page.alpha
        settings.update(planarconfig="contig", extrasamples=extras)
    if level:
        # Fewer readers know the predictors for other types.
        smooth = page.palette is None and pixels.dtype.kind in "iu" and pixels.itemsize <= 2
        settings.update(compression="zlib", compressionargs={"level": level}, predictor=smooth)
    return {"data": pixels[..., 0] if pixels.shape[2] == 1 else pixels, **settings}


def _tags(metadata: Metadata) -> dict[str, Any]:
    blocks = ((XMP, _BYTE, metadata.xmp), (IPTC, _UNDEFINED, metadata.iptc))
    return {
        "iccprofile": metadata.icc or None,
        "resolution": metadata.dpi and tuple(map(as_ratio, metadata.dpi)),
        "resolutionunit": "inch" if metadata.dpi else None,
        "extratags": [(code, kind, len(data), data, False) for code, kind, data in blocks if data],
    }


def _add_exif(file: io.BytesIO, directories: list[Directory]) -> None:
    """Append a longer copy of each page's directory, since tifffile writes no nested ones."""
    link = _FIRST_LINK  # where the offset of the next directory is stored
    for tags in directories:
        # A directory is a 16-bit count, that many records, and the link to the next one.
        file.seek(link)
        file.seek(int.from_bytes(file.read(4), "little"))
        records = _records(file)
        following = file.read(4)

        # Our tags are laid out as a directory of their own, whose records join the page's.
        base, block = file.seek(0, os.SEEK_END), bytearray()
        ours = append_directory(block, base, _placed(tags), "<", {}) - base
        records += _records(io.BytesIO(block[ours:]))
        records.sort(key=lambda record: int.from_bytes(record[:2], "little"))  # by tag
        block += bytes((base + len(block)) % 2)  # A directory starts at an even offset.
        file.write(block + struct.pack("<H", len(records)) + b"".join(records) + following)
        end = file.tell()
        file.seek(link)
        file.write(struct.pack("<I", base + len(block)))
        link = end - len(following)


def _records(file: BinaryIO) -> list[bytes]:
    return [file.read(RECORD_BYTES) for _ in range(int.from_bytes(file.read(2), "little"))]


def _placed(tags: Directory) -> Directory:
    """The tags that may stand in a page's directory: those on JPEG storage would be lies there."""
    return {code: tag for code, tag in tags.items() if code in DESCRIPTIVE}
