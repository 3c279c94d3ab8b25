"""From the stored bytes of one strip or tile to its samples, whatever the compression."""

from contextlib import suppress

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, FILLORDER, TIFF

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    BAD_PIXELS,
    DamageError,
    library_decoding,
)
from resamp.files.codecs.tiff import embedded, libtiff
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.unpacking import stored_bytes, unpacked

# The codings of few bits that libtiff decodes, and the depth of each.
LOW_DEPTHS: dict[int, int] = {
    COMPRESSION.CCITTRLE: 1,
    COMPRESSION.CCITTFAX3: 1,
    COMPRESSION.CCITTFAX4: 1,
    COMPRESSION.NEXT: 2,
    COMPRESSION.THUNDERSCAN: 4,
}


def decompressed(
    data: bytes, page: Page, is_chroma: bool, shapes: list[tuple[int, ...]], damage: Notice
) -> Array:
    """Decode one segment to at least the last of its `shapes`."""
    across, down = page.subsampling
    if is_chroma and page.subsampling != (1, 1):
        # A plane of chroma is a smaller image of its own.
        shapes = [(d, -(-h // down), -(-w // across), c) for d, h, w, c in shapes]
        chroma = decompressed(data, page, False, shapes, damage)
        return chroma.repeat(down, axis=1).repeat(across, axis=2)
    if page.compression in embedded.COMPRESSIONS:
        return embedded.decode_embedded(data, page, shapes, damage)
    if page.parsed.fillorder == FILLORDER.LSB2MSB:
        data = bytes(imagecodecs.bitorder_decode(data))

    # Rows below the image need not be there, unless further layers follow them.
    depth, height, _, channels = shapes[-1]
    needed = (depth, height if depth == 1 else page.segment[1], shapes[0][2], channels)
    if page.compression in LOW_DEPTHS:
        if (page.bits, depth) != (LOW_DEPTHS[page.compression], 1):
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
