"""Encoding a JPEG in strips, on all cores and while the picture is still being rendered.

Each strip is coded as a file of its own, with the standard Huffman tables. A restart marker resets
a decoder to just the state in which a file starts, so the strips' coded data can be joined with
such markers. The pixels are exactly those of a file coded in one piece.

The strips depend only on the picture's size, and so the bytes depend only on its pixels.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import cycle

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common import libjpeg
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.jpeg.frame import Frame
from resamp.files.codecs.jpeg.segments import END, RESTART_INTERVAL, SCAN, Segment, split
from resamp.files.formats import JPEG
from resamp.image.raster import Raster
from resamp.metadata.quantisation import BLOCK

_RESTARTS = [bytes([0xFF, 0xD0 + number]) for number in range(8)]
_LEAST_STRIP_PIXELS = 1 << 15
_MOST_PIXELS_IN_ONE_PIECE = 1 << 19  # which take a few milliseconds


def encoded(raster: Raster, quality: int, full_chroma: bool) -> list[Segment]:
    """The segments of a baseline file of 8-bit grey or RGB pixels."""
    height, width, _ = raster.shape

    def file_of(pixels: Array) -> bytes:
        subsampling = "444" if full_chroma else "420"
        with library_encoding(JPEG):
            return bytes(libjpeg.encode(pixels, quality, subsampling=subsampling))

    if height * width <= _MOST_PIXELS_IN_ONE_PIECE:
        return split(file_of(raster.array()))[0]
    rows = _strip_height(width)
    *tables, scan = split(file_of(np.zeros((1, 1, raster.shape[2]), np.uint8)))[0]
    frame = Frame.among(tables)
    header = frame._replace(height=height, width=width).segment()
    unit = BLOCK if full_chroma else 2 * BLOCK
    units_in_strip = rows // unit * -(-width // unit)
    scan_header = bytes([0xFF, SCAN]) + (len(scan.data) + 2).to_bytes(2) + scan.data

    def coded(strip: Array) -> bytes:
        return file_of(strip).partition(scan_header)[2].removesuffix(END)

    pieces = [
        piece
        for strip, restart in zip(_map_strips(raster, rows, coded), cycle(_RESTARTS))
        for piece in (strip, restart)
    ]
    return [
        *(header if each.marker == frame.marker else each for each in tables),
        Segment(RESTART_INTERVAL, units_in_strip.to_bytes(2)),
        scan._replace(coded=b"".join(pieces[:-1])),
    ]


def _strip_height(width: int) -> int:
    """Whole coded units, and a power of two, since that most often divides a band's height."""
    rows = 2 * BLOCK
    while rows * width < _LEAST_STRIP_PIXELS:
        rows *= 2
    return rows


def _map_strips(raster: Raster, rows: int, code: Callable[[Array], bytes]) -> Iterator[bytes]:
    """Code each strip of `rows` rows, in order.

    A strip within one band is coded in the thread that rendered it. The others are put together
    and coded in this thread, while the next bands are rendered.
    """

    def divided(top: int, band: Array) -> tuple[Array, list[bytes], Array]:
        """The rows that continue an earlier strip, the whole strips, and the rows left over."""
        start = min(-top % rows, len(band))
        end = len(band) - (len(band) - start) % rows
        whole = [code(band[at : at + rows]) for at in range(start, end, rows)]
        return band[:start], whole, band[end:]

    unfinished: list[Array] = []
    with closing(raster.map(divided)) as bands:
        for before, whole, after in bands:
            unfinished.append(before)
            if sum(map(len, unfinished)) == rows:
                yield code(np.concatenate(unfinished))
                unfinished = []
            yield from whole
            unfinished = [each for each in (*unfinished, after) if len(each)]
    if unfinished:
        yield code(np.concatenate(unfinished))
