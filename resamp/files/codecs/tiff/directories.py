"""TIFF's directories, which tifffile parses and we check.

tifffile passes on whatever a damaged tag holds, such as a tuple or a text in place of a number.
A `Page` has only values that the rest of our code can rely on.
"""

import math
import numbers
import struct
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG

from resamp import threads
from resamp.arrays import Array
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.streams import read_at, require_bytes
from resamp.files.codecs.tiff import tags

_BAD_DIRECTORY = "a page's directory is invalid"
_SHORTEST_FILE = 16
_MOST_PLANES = 1 << 16
_LARGEST_HARMLESS_TILE = 1 << 26  # in samples


@dataclass(frozen=True)
class Page:
    """One directory of the image itself. It holds `depth` planes, nearly always one."""

    parsed: Any  # tifffile's page
    depth: int
    height: int
    width: int
    samples: int
    bits: int
    dtype: np.dtype[Any]
    photometric: PHOTOMETRIC
    extras: tuple[int, ...]  # what each sample beyond the colour's own means
    colour_map: Array | None  # (3, entries)
    decodes_as_rgb: bool  # whether the JPEG decoder converts its YCbCr
    software: object

    def has_tag(self, code: int) -> bool:
        """Whether the directory has this tag."""
        return code in self.parsed.tags

    def tag_bytes(self, code: int, stream: BinaryIO) -> bytes:
        """A tag's value as it is stored, or nothing if there is no such tag."""
        if (tag := self.parsed.tags.get(code)) is None:
            return b""
        with library_decoding(_BAD_DIRECTORY):
            stream.seek(tag.valueoffset)
            return stream.read(tag.valuebytecount)

    def planes(self, stream: BinaryIO) -> Array:
        """Decode the samples, as (depth, height, width, channels)."""
        page = self.parsed
        with library_decoding(_BAD_DIRECTORY):
            tile, grid, samples = page.chunks, page.chunked, page.size
        starts, lengths = _whole_numbers(page.dataoffsets), _whole_numbers(page.databytecounts)
        if math.prod(_whole_numbers(tile)) > max(_LARGEST_HARMLESS_TILE, 4 * samples):
            raise DamageError("its tiles are far larger than the image")
        require_bytes(stream, max(map(sum, zip(starts, lengths, strict=False)), default=0))
        if len(starts) < math.prod(_whole_numbers(grid)) or not any(lengths):
            raise DamageError("some of its strips or tiles are missing")
        if page.compression not in tifffile.TIFF.DECOMPRESSORS:
            name = getattr(page.compression, "name", page.compression)
            raise DamageError(f"its compression, {name}, is not one that resamp reads")
        workers = threads.count()
        with library_decoding():
            stored = page.asarray(squeeze=False, maxworkers=workers)
        # Its axes are separate channels, depth, height, width and interleaved channels.
        if stored.shape[1:4] != (self.depth, self.height, self.width):
            raise DamageError(_BAD_DIRECTORY)
        planes = np.moveaxis(stored, 0, -1).reshape(*stored.shape[1:4], -1)
        return np.ascontiguousarray(planes, planes.dtype.newbyteorder("="))


def pages_of(stream: BinaryIO) -> tuple[list[Page], bool]:
    """The pages of the image, and whether previews, masks or reduced copies are stored too."""
    parsed = _parsed_pages(stream)
    full = [page for page in parsed if not _is_copy(page)] or parsed
    pages = [_checked(page) for page in full]
    return pages, len(full) < len(parsed) or any(page.has_tag(tags.SUB_IMAGES) for page in pages)


def _is_copy(page: Any) -> bool:
    with library_decoding(_BAD_DIRECTORY):
        return bool(page.is_reduced or page.is_mask)


def _parsed_pages(stream: BinaryIO) -> list[Any]:
    """All directories. tifffile stops quietly at one that is cut off, which we must not."""
    require_bytes(stream, _SHORTEST_FILE)
    pages: dict[int, Any] = {}
    loops = False
    with library_decoding(_BAD_DIRECTORY):
        file = tifffile.TiffFile(stream, name="", is_ome=False, is_lsm=False, is_scanimage=False)
        for page in file.pages:
            if loops := pages.setdefault(page.offset, page) is not page:
                break
    if loops:
        raise DamageError("its pages form a loop")
    if not pages:
        raise TruncatedError
    with library_decoding(_BAD_DIRECTORY):
        last_link = file.pages.next_page_offset or 0
    link = read_at(stream, last_link, file.tiff.offsetsize)
    (following,) = struct.unpack(file.tiff.offsetformat, link)
    if following and following not in pages:
        raise TruncatedError
    return list(pages.values())


def _checked(page: Any) -> Page:
    if isinstance(page.bitspersample, tuple):
        raise DamageError("its channels differ in depth")
    depth, height, width = _whole_numbers((page.imagedepth, page.imagelength, page.imagewidth))
    samples, bits = _whole_numbers((page.samplesperpixel, page.bitspersample))
    photometric, compression = _whole_numbers((page.photometric, page.compression))
    if not samples or not 0 < depth <= _MOST_PLANES:
        raise DamageError(_BAD_DIRECTORY)
    # With any other layout, tifffile would leave part of the array that it returns unwritten.
    (planar,) = _whole_numbers((page.planarconfig,)) if samples > 1 else (PLANARCONFIG.CONTIG,)
    if planar not in tuple(PLANARCONFIG):
        raise DamageError("its channels are neither interleaved nor separate")
    if photometric not in tuple(PHOTOMETRIC):
        raise UnsupportedError(f"its kind of colour, number {photometric}, is unknown")
    if page.dtype is None:
        raise UnsupportedError(f"its {bits}-bit samples are of an unknown type")
    with library_decoding(_BAD_DIRECTORY):
        colour_map = page.colormap if photometric == PHOTOMETRIC.PALETTE else None
        software = page.software
    is_jpeg = compression in (COMPRESSION.JPEG, COMPRESSION.OJPEG)
    return Page(
        parsed=page,
        depth=depth,
        height=height,
        width=width,
        samples=samples,
        bits=bits,
        dtype=page.dtype.newbyteorder("="),
        photometric=PHOTOMETRIC(photometric),
        extras=_whole_numbers(page.extrasamples),
        colour_map=colour_map if isinstance(colour_map, np.ndarray) else None,
        decodes_as_rgb=is_jpeg and planar == PLANARCONFIG.CONTIG,
        software=software,
    )


def _whole_numbers(values: object) -> tuple[int, ...]:
    """The values, which must be a sequence of integers that are not negative."""
    if not isinstance(values, tuple | list | bytes | np.ndarray) or not all(
        isinstance(each, numbers.Integral) and int(each) >= 0 for each in values
    ):
        raise DamageError(_BAD_DIRECTORY)
    return tuple(map(int, values))
