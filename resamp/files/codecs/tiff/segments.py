"""Decoding a page's strips or tiles, none of which can yield more than its stated size."""

import math
import threading
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, FILLORDER, PREDICTOR, TIFF

from resamp import threads
from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    BAD_PIXELS,
    DamageError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.streams import read_at, read_samples, require_bytes
from resamp.files.codecs.tiff import embedded, libtiff, tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.structure import BAD_DIRECTORY, Structure
from resamp.files.codecs.tiff.unpacking import stored_bytes, unpacked

# The codings of few bits that libtiff decodes, and the depth of each.
_LOW_DEPTHS: dict[int, int] = {
    COMPRESSION.CCITTRLE: 1,
    COMPRESSION.CCITTFAX3: 1,
    COMPRESSION.CCITTFAX4: 1,
    COMPRESSION.NEXT: 2,
    COMPRESSION.THUNDERSCAN: 4,
}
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
    if page.compression not in _LOW_DEPTHS and page.compression not in TIFF.DECOMPRESSORS:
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

    planes = np.empty(shape, page.dtype)
    places = [_Place(*each) for each in product(*_grid(page))]
    channels, reading = _channels(page), threading.Lock()
    stated_rows = structure.number(page.directory, tags.ROWS_PER_STRIP)
    step = max(_SAMPLES_PER_TASK // (math.prod(page.segment) * channels), 1)

    def decode(first: int) -> None:
        for index, place in enumerate(places[first : first + step], first):
            area = tuple(slice(at, at + n) for at, n in zip(place[1:], page.segment, strict=True))
            target = planes[(*area, slice(place.channel, place.channel + channels))]
            if not page.starts[index] or not page.lengths[index]:
                target[...] = page.parsed.nodata  # GDAL leaves out the segments that have no data.
                continue
            with reading:
                start = page.starts[index] + page.shift
                data = read_at(structure.stream, start, page.lengths[index])
            shapes = _shapes(page, target.shape, stated_rows)
            if page.compression in _CAMERAS:
                with library_decoding():
                    samples = page.parsed.decode(data, index)[0]
            else:
                samples = _samples(data, page, place, shapes, damage)
            target[...] = samples[tuple(map(slice, target.shape))]

    threads.for_each(decode, range(0, len(places), step))
    return planes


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


def _samples(
    data: bytes, page: Page, place: _Place, shapes: list[tuple[int, ...]], damage: Notice
) -> Array:
    """Decode one segment to at least the last of its `shapes`."""
    across, down = page.subsampling
    if page.separate and place.channel in (1, 2) and page.subsampling != (1, 1):
        # A plane of chroma is a smaller image of its own.
        shapes = [(d, -(-h // down), -(-w // across), c) for d, h, w, c in shapes]
        chroma = _samples(data, page, place._replace(channel=0), shapes, damage)
        return chroma.repeat(down, axis=1).repeat(across, axis=2)
    if page.compression in embedded.COMPRESSIONS:
        return embedded.decode_embedded(data, page, shapes, damage)
    if page.parsed.fillorder == FILLORDER.LSB2MSB:
        data = bytes(imagecodecs.bitorder_decode(data))

    # Rows below the image need not be there, unless further layers follow them.
    depth, height, _, channels = shapes[-1]
    needed = (depth, height if depth == 1 else page.segment[1], shapes[0][2], channels)
    if page.compression in _LOW_DEPTHS:
        if (page.bits, depth) != (_LOW_DEPTHS[page.compression], 1):
            raise DamageError("its compression does not suit its depth")
        size = (height, needed[2] * channels)
        if page.bits == 1:
            return _fax_samples(data, page, size, damage).reshape(needed)
        return libtiff.decode_strip(data, page.compression, size, page.bits).reshape(needed)
    raw: bytes | Array = data
    if page.compression == COMPRESSION.LZW:
        # imagecodecs' own decoder follows a damaged code to memory that it has not set.
        raw = libtiff.decode_strip(data, page.compression, (1, stored_bytes(page, needed)))
    elif page.compression != COMPRESSION.NONE:
        most = stored_bytes(page, shapes[0])
        with library_decoding():
            raw = TIFF.DECOMPRESSORS[page.compression](data, out=most)
    stored = np.frombuffer(raw, np.uint8)
    if len(stored) >= stored_bytes(page, needed):
        return unpacked(stored, page, needed)
    if len(stored) == stored_bytes(page, shapes[-1]):
        return unpacked(stored, page, shapes[-1])
    raise DamageError(BAD_PIXELS)


def _fax_samples(data: bytes, page: Page, size: tuple[int, int], damage: Notice) -> Array:
    """Both our fax decoders patch over bad codes in silence, but seldom in the same way."""
    options, results = page.group_3_options, []
    with suppress(DamageError):
        results.append(libtiff.decode_strip(data, page.compression, size, 1, options))
    settings = {"t4options": options} if page.compression == COMPRESSION.CCITTFAX3 else {}
    with suppress(DamageError), library_decoding():
        results.append(TIFF.DECOMPRESSORS[page.compression](data, *size, **settings))
    if not results:
        raise DamageError(BAD_PIXELS)
    if len(results) == 1 or not np.array_equal(results[0], results[1]):
        damage(embedded.DAMAGED)
    return results[0]
