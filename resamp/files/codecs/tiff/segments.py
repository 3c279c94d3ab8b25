"""Decoding a page's strips or tiles, none of which can yield more than its stated size."""

import math
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from tifffile import COMPRESSION, FILLORDER, PREDICTOR, TIFF

from resamp import threads
from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    DamageError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.streams import read_at, read_samples, require_bytes, sample_blocks
from resamp.files.codecs.tiff import libtiff, tags
from resamp.files.codecs.tiff.decompression import LOW_DEPTHS, decompressed
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.structure import BAD_DIRECTORY, Structure
from resamp.image.blocks import Blocks, rows_in_block

# Only tifffile knows how to call these decoders, and it gives them the segment's size.
_CAMERAS = (COMPRESSION.EER_V0, COMPRESSION.EER_V1, COMPRESSION.EER_V2, COMPRESSION.JETRAW)
_JPEG_START = b"\xff\xd8"

_HARMLESS_SAMPLES = 1 << 26
_MOST_TILE_EXCESS, _MOST_GRID_EXCESS = 4, 1024  # as multiples of the image's samples
_SEGMENT_OVERHEAD = 1 << 12  # bytes for a segment's own headers
_SAMPLES_PER_TASK = 1 << 18


class _Place(NamedTuple):
    """Where a segment starts. `channel` is 0 unless the channels are separate."""

    channel: int
    layer: int
    row: int
    column: int


def check_segments(page: Page, structure: Structure) -> None:
    """Refuse a page whose strips or tiles cannot be what its directory says."""
    if not all(page.segment):
        raise DamageError(BAD_DIRECTORY)
    count = math.prod(map(len, _grid(page)))
    samples = page.depth * page.height * page.width * page.samples
    each = math.prod(page.segment) * _channels(page)
    if max(each / _MOST_TILE_EXCESS, each * count / _MOST_GRID_EXCESS) > max(
        samples, _HARMLESS_SAMPLES / _MOST_TILE_EXCESS
    ):
        raise DamageError("its tiles are far larger than the image")
    if _is_one_block(page):
        require_bytes(structure.stream, page.shift + page.starts[0] + samples * page.dtype.itemsize)
        return
    require_bytes(structure.stream, page.end)
    if min(len(page.starts), len(page.lengths)) < count or not any(page.lengths):
        raise DamageError("some of its strips or tiles are missing")
    plausible = count * (2 * each * page.dtype.itemsize + _SEGMENT_OVERHEAD)
    if sum(page.lengths) > structure.length + plausible:
        raise DamageError("its strips or tiles overlap")
    if page.compression not in LOW_DEPTHS and page.compression not in TIFF.DECOMPRESSORS:
        name = getattr(page.parsed.compression, "name", page.compression)
        raise DamageError(f"its compression, {name}, is not one that resamp reads")


def is_split_jpeg(page: Page, structure: Structure) -> bool:
    """Whether it is old-style JPEG whose headers stand apart from its strips or tiles."""
    return page.compression == COMPRESSION.OJPEG and not all(
        start + len(_JPEG_START) <= structure.length
        and read_at(structure.stream, start, len(_JPEG_START)) == _JPEG_START
        for start in page.starts
    )


def planes_of(page: Page, structure: Structure, damage: Notice) -> Array:
    """Decode the samples, as (depth, height, width, channels)."""
    check_segments(page, structure)
    shape = (page.depth, page.height, page.width, page.samples)
    if is_split_jpeg(page, structure):
        if page.depth > 1 or page.bits != 8 or page.samples not in (1, 3):
            raise UnsupportedError("its old-style JPEG is neither 8-bit grey nor 8-bit colour")
        rgba = libtiff.decode_old_jpeg(structure, page.directory, shape[1:3])
        return np.ascontiguousarray(rgba[None, ..., : page.samples])
    if _is_one_block(page):
        stored = page.dtype.newbyteorder(structure.dialect.order)
        start = page.starts[0] + page.shift
        return read_samples(structure.stream, start, math.prod(shape), stored).reshape(shape)

    planes, segments = np.empty(shape, page.dtype), _Segments(page, structure, damage)
    places = [_Place(*each) for each in product(*_grid(page))]
    step = max(_SAMPLES_PER_TASK // (math.prod(page.segment) * _channels(page)), 1)
    threads.for_each(
        lambda first: segments.draw(places[first : first + step], planes, 0),
        range(0, len(places), step),
    )
    return planes


def blocks_of(page: Page, structure: Structure, damage: Notice) -> Blocks:
    """The same for a page of one plane that is no split JPEG, in whole strips or rows of tiles."""
    check_segments(page, structure)
    shape = (page.height, page.width, page.samples)
    if _is_one_block(page):
        stored = page.dtype.newbyteorder(structure.dialect.order)
        start = page.starts[0] + page.shift
        return sample_blocks(structure.stream, start, shape, stored, structure.reading)

    segments, (channels, layers, _, columns) = _Segments(page, structure, damage), _grid(page)
    rows = rows_in_block(page.width * page.samples * page.dtype.itemsize, page.segment[1])

    def decode(number: int) -> Array:
        top, bottom = number * rows, min((number + 1) * rows, page.height)
        block = np.empty((bottom - top, *shape[1:]), page.dtype)
        corners = product(channels, layers, range(top, bottom, page.segment[1]), columns)
        segments.draw([_Place(*each) for each in corners], block[None], top)
        return block

    return Blocks(shape, page.dtype, rows, lambda: decode)


class _Segments:
    """One page's strips or tiles, which any thread may decode."""

    def __init__(self, page: Page, structure: Structure, damage: Notice) -> None:
        self._page, self._structure, self._damage = page, structure, damage
        self._stated_rows = structure.number(page.directory, tags.ROWS_PER_STRIP)
        self._grid, self._blank = _grid(page), 0.0
        if page.directory.get(tags.GDAL_NODATA):
            from resamp.files.codecs.tiff.maps.read import blank_sample

            with structure.reading:
                self._blank = blank_sample(page, structure)

    def draw(self, places: list[_Place], planes: Array, top: int) -> None:
        """Decode some into (depth, rows, width, channels), whose first row is the page's `top`."""
        page, channels = self._page, _channels(self._page)
        for place in places:
            corner = place.layer, place.row - top, place.column
            area = tuple(slice(at, at + n) for at, n in zip(corner, page.segment, strict=True))
            target = planes[(*area, slice(place.channel, place.channel + channels))]
            target[...] = self._decoded(place, target.shape)

    def _decoded(self, place: _Place, inside: tuple[int, ...]) -> Any:
        page, index = self._page, 0
        for at, axis in zip(place, self._grid, strict=True):
            index = index * len(axis) + at // axis.step
        if not page.starts[index] or not page.lengths[index]:
            return self._blank  # GDAL leaves out the segments that have no data.
        with self._structure.reading:
            start = page.starts[index] + page.shift
            data = read_at(self._structure.stream, start, page.lengths[index])
        if page.compression in _CAMERAS:
            with library_decoding():
                samples = page.parsed.decode(data, index)[0]
        else:
            shapes = _shapes(page, inside, self._stated_rows)
            is_chroma = page.separate and place.channel in (1, 2)
            samples = decompressed(data, page, is_chroma, shapes, self._damage)
        return samples[tuple(map(slice, inside))]


def _channels(page: Page) -> int:
    return 1 if page.separate else page.samples


def _grid(page: Page) -> list[range]:
    """The segments' first channels, layers, rows and columns, in the order of storage."""
    sides = zip((page.depth, page.height, page.width), page.segment, strict=True)
    return [range(0, page.samples, _channels(page)), *(range(0, *each) for each in sides)]


def _is_one_block(page: Page) -> bool:
    """Whether the file holds the samples just as an array does, but for their byte order."""
    is_raw = (page.compression, page.parsed.predictor, page.parsed.fillorder, page.subsampling) == (
        COMPRESSION.NONE,
        PREDICTOR.NONE,
        FILLORDER.MSB2LSB,
        (1, 1),
    )
    if not is_raw or page.tiled or page.separate or page.packed_rgb or not page.starts:
        return False
    ends = tuple(map(sum, zip(page.starts, page.lengths, strict=False)))
    size = page.depth * page.height * page.width * page.samples * page.dtype.itemsize
    # Where one strip holds the whole image, its stated length is often wrong.
    is_whole = (
        sum(page.lengths) >= size or len(page.starts) == math.prod(map(len, _grid(page))) == 1
    )
    is_padded = page.depth > 1 and sum(page.lengths) > size
    is_in_order = page.starts[1:] == ends[:-1] and all(page.starts)
    return page.bits == 8 * page.dtype.itemsize and is_whole and is_in_order and not is_padded


def _shapes(page: Page, inside: tuple[int, ...], stated_rows: int) -> list[tuple[int, ...]]:
    """The shapes that a segment may have, from the largest to the part `inside` the image."""
    depth, height, width = page.segment
    channels = inside[-1]
    # Some writers fill a strip up to the rows per strip, even if the whole image has fewer.
    is_filled = not page.tiled and stated_rows * width * channels <= _HARMLESS_SAMPLES
    shapes = [
        (depth, max(height, stated_rows * is_filled), width, channels),
        (depth, height, width, channels),
        (*inside[:2], width, channels),
        inside,
    ]
    return list(dict.fromkeys(shapes))
