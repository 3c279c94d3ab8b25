"""TIFF: any dtype, any number of bands, and pages of any size."""

import io
import os
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import tifffile

from resamp import threads
from resamp.arrays import convert_depth
from resamp.errors import Notice
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.ledger import KEY, samples_key, stale_part
from resamp.files.codecs.tiff.libtiff import encode_group_4
from resamp.files.codecs.tiff.structure import (
    BYTE,
    SHORT,
    UNDEFINED,
    Dialect,
    append_directory,
    numbers_entry,
)
from resamp.files.formats import TIFF
from resamp.files.options import WriteOptions
from resamp.image.pages import parted
from resamp.image.picture import Model, Picture
from resamp.metadata.exif import Directory, Entry, as_ratio
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, notices
from resamp.metadata.photoshop import resource_block

DEFAULT_COMPRESSION = 4

_PHOTOMETRIC = {Model.GREY: "minisblack", Model.RGB: "rgb", Model.CMYK: "separated"}
_CLASSIC_BYTES = 2**32 - 2**26  # the most pixel data that leaves 32-bit offsets room for the rest
# In a page's directory these would be taken for statements about its own pixels.
_NOT_FROM_EXIF = tags.BLOCKS | {*tags.OF_SAMPLES, *tags.CONTENT} - tags.COLORIMETRY


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write each frame as a page, with Deflate or, if it is 1-bit, Group 4. Level 0 is neither."""
    level = DEFAULT_COMPRESSION if options.compression is None else options.compression
    size = sum(np.prod(f.shape, dtype=float) * f.dtype.itemsize for f in picture.frames)
    dialect = Dialect("<", big=bool(size > _CLASSIC_BYTES))
    held = io.BytesIO()
    directories = []
    losses: list[Part] = []
    with tifffile.TiffWriter(
        held, byteorder="<", bigtiff=dialect.big, shaped=False, ome=False
    ) as file:
        for index in range(len(picture.frames)):
            page = parted(picture, index)
            entries = dict(_exif_entries(page.metadata, losses))
            is_fax = page.bilevel and level > 0
            entries.update(_part_entries(page, is_fax or page.inverted, losses))
            if is_fax:
                settings = _group_4_pixels(page)
                entries[tags.COMPRESSION] = numbers_entry(SHORT, tifffile.COMPRESSION.CCITTFAX4)
            else:
                settings = _pixels(page, level)
            directories.append(entries)
            settings.update(_tags(page.metadata), maxworkers=threads.count())
            with library_encoding(TIFF):
                file.write(**settings, software=False, metadata=None)
    if any(directories):
        _add_entries(held, directories, dialect)
    for line in notices(losses):
        notice(line)
    stream.write(held.getbuffer())


def _group_4_pixels(page: Picture) -> dict[str, Any]:
    """tifffile lacks this coding, so it gets the finished strip under the name of another."""
    black = page.arrays()[0][..., 0] == 0
    with library_encoding(TIFF):
        strip = encode_group_4(black)
    return {
        "data": iter([strip]),
        "shape": black.shape,
        "dtype": bool,
        "rowsperstrip": len(black),
        "photometric": "miniswhite",
        "compression": "zlib",
    }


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
    blocks = (
        (tags.XMP, BYTE, metadata.xmp),
        (tags.IPTC, UNDEFINED, metadata.iptc),
        (tags.PHOTOSHOP, BYTE, resource_block(metadata, with_iptc=False)),
    )
    density = metadata.dpi or metadata.aspect  # Without a unit, it gives only the pixels' shape.
    return {
        "iccprofile": metadata.icc or None,
        "resolution": density and tuple(map(as_ratio, density)),
        "resolutionunit": "inch" if metadata.dpi else "none" if density else None,
        "extratags": [(code, kind, len(data), data, False) for code, kind, data in blocks if data],
    }


def _exif_entries(
    metadata: Metadata, losses: list[Part]
) -> Iterator[tuple[int, Entry | Directory]]:
    """The tags of EXIF's first directory that may stand in a page's. The others join `losses`."""
    for code, entry in metadata.exif.without_dpi().tags.items():
        if code in tags.STALE:
            losses.append(stale_part(tags.STALE[code]))
        elif code in _NOT_FROM_EXIF:
            losses.append(Part(f"the EXIF tag {code}").lost("would mean something else in a TIFF"))
        elif code not in tags.STRUCTURAL:
            yield code, entry


def _part_entries(
    page: Picture, min_is_white: bool, losses: list[Part]
) -> Iterator[tuple[int, Entry]]:
    """The carried tags. Those that describe samples of another kind join `losses`."""
    dtype = page.frames[0].dtype if page.palette is None else page.palette.dtype
    samples = samples_key(page.model, page.bands, dtype, page.palette is not None, min_is_white)
    for part in page.metadata.parts:
        assert isinstance(part.key, bytes)
        code, kind = KEY.unpack_from(part.key)
        if part.key[KEY.size :] in (b"", samples):
            yield code, Entry(kind, part.data)
        else:
            losses.append(part.lost(STALE))


def _add_entries(file: io.BytesIO, directories: list[Directory], dialect: Dialect) -> None:
    """Append a longer copy of each page's directory, since tifffile writes no nested ones."""
    link = dialect.link
    place = link.size  # where the offset of the next directory is stored
    file.seek(place)
    (offset,) = link.unpack(file.read(link.size))
    for entries in directories:
        file.seek(offset)
        (count,) = dialect.counter.unpack(file.read(dialect.counter.size))
        records = [file.read(dialect.record.size) for _ in range(count)]
        (offset,) = link.unpack(file.read(link.size))

        base, block = file.seek(0, os.SEEK_END), bytearray()
        by_code = {dialect.record.unpack(record)[0]: record for record in records}
        longer = append_directory(block, base, entries, dialect, by_code)
        file.write(block)
        file.seek(place)
        file.write(link.pack(longer))
        place = base + len(block) - link.size
