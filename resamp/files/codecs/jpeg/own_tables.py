"""Encoding with given quantisation tables and subsampling, such as those that a JPEG had before.

Only Pillow's encoder takes tables or writes progressive files, and it knows three subsamplings of
YCbCr. For the others we make the planes ourselves, have Pillow code them, and write the frame
header that describes them.
"""

from collections import defaultdict
from itertools import chain

import numpy as np
from PIL import JpegImagePlugin  # noqa: F401 (Importing it registers the encoder.)

from resamp.arrays import Array, store
from resamp.files.codecs.common import pillow
from resamp.files.codecs.jpeg.frame import ADOBE_TRANSFORM_AT, BASELINE, PROGRESSIVE, Channel, Frame
from resamp.files.codecs.jpeg.segments import (
    ADOBE,
    HUFFMAN_TABLES,
    QUANTISATION_TABLES,
    SCAN,
    Segment,
    split,
)
from resamp.files.formats import JPEG
from resamp.image.picture import Model, Picture
from resamp.metadata.quantisation import BLOCK, Component, Quantisation

_FULL = (1, 1)
_KNOWN_TO_PILLOW = {_FULL: "4:4:4", (2, 1): "4:2:2", (2, 2): "4:2:0"}
_COARSEST_STEP = 255  # in a baseline file
# Fitted Huffman tables keep a file from growing, and a progressive one always has them. Pillow then
# has room for only two bytes a pixel, or 64 KiB if that is more, and fails noisily beyond that.
_ROOM_PER_PIXEL, _LEAST_ROOM = 1.9, 60_000
_BAND_ROWS = 96  # which every subsampling divides
_YCCK = 2  # the transform in Adobe's segment
_TO_YCBCR = np.array(
    [[0.299, -0.168736, 0.5], [0.587, -0.331264, -0.418688], [0.114, 0.5, -0.081312]], np.float32
)
_YCBCR_OF_BLACK = np.array([0, 128, 128], np.float32)


def encoded(pixels: Array, stored: Quantisation, progressive: bool = False) -> list[Segment]:
    """The segments of 8-bit pixels that have a channel for each of the components."""
    components = stored.components
    luma, *others = ((each.across, each.down) for each in components)
    if stored.luma_and_chroma and others in ([], [_FULL, _FULL]):
        if luma in _KNOWN_TO_PILLOW:
            segments = _by_pillow(pixels, components, _KNOWN_TO_PILLOW[luma], progressive)
            if Frame.among(segments).progressive == progressive:
                return segments
        # Most progressive scans hold one component, whose blocks then lie row by row.
        elif luma == (1, 2) and not progressive and 2 * (pixels.shape[1] + BLOCK) <= JPEG.max_side:
            return _as_440(pixels, stored)
    return _scan_by_scan(pixels, stored, progressive)


def _by_pillow(
    pixels: Array,
    components: tuple[Component, ...],
    subsampling: str,
    progressive: bool = False,
    *,
    ycbcr: bool = False,
) -> list[Segment]:
    """The file is a baseline one if Pillow has no room for a progressive one.

    It always has room for a single component whose sides are whole blocks.
    """
    tables = [[min(max(step, 1), _COARSEST_STEP) for step in each.table] for each in components]
    if len(tables) > 1 and tables[-1] == tables[-2]:
        del tables[-1]  # The last table serves all further components.
    picture = Picture.of([pixels])

    def coded(fitted: bool) -> bytes:
        return pillow.encode(
            picture,
            [pixels],
            JPEG,
            mode="YCbCr" if ycbcr else None,
            qtables=tables,
            subsampling=subsampling,
            optimize=fitted,
            progressive=fitted and progressive,
        )

    height, width, channels = pixels.shape
    if channels == 1 and height % BLOCK == width % BLOCK == 0:
        return split(coded(fitted=True))[0]
    data = coded(fitted=False)
    if len(data) < max(_ROOM_PER_PIXEL * height * width, _LEAST_ROOM):
        data = coded(fitted=True)
    return split(data)[0]


def _as_440(pixels: Array, stored: Quantisation) -> list[Segment]:
    """A unit of 4:4:0 is coded as one of 4:2:2 whose two luma blocks were one above the other."""
    height, width, _ = pixels.shape
    rows, columns = -(-height // (2 * BLOCK)), -(-width // BLOCK)
    luma, *chroma = _planes(pixels, stored)
    beside = np.empty((rows * BLOCK, columns * 2 * BLOCK, 3), np.uint8)
    units = _padded(luma, 2 * BLOCK, BLOCK).reshape(rows, 2, BLOCK, columns, BLOCK)
    beside[..., 0] = units.transpose(0, 2, 3, 1, 4).reshape(beside.shape[:2])
    for index, plane in enumerate(chroma, 1):
        # The encoder averages each pair, and so gets the plane back.
        beside[..., index] = _padded(plane, BLOCK, BLOCK).repeat(2, axis=1)
    segments = _by_pillow(beside, stored.components, "4:2:2", ycbcr=True)
    frame = Frame.among(segments)
    channels = (frame.channels[0]._replace(across=1, down=2), *frame.channels[1:])
    header = frame._replace(height=height, width=width, channels=channels).segment()
    return [header if each.marker == frame.marker else each for each in segments]


def _scan_by_scan(pixels: Array, stored: Quantisation, progressive: bool) -> list[Segment]:
    """A scan of one component is coded just as a grey picture is, whatever its subsampling."""
    tables, channels = [], []
    # The components take turns, so that a progressive picture is in colour from the start.
    rounds: defaultdict[int, list[Segment]] = defaultdict(list)
    for index, plane in enumerate(_planes(pixels, stored)):
        component, scans = stored.components[index], 0
        channels.append(Channel(index + 1, component.across, component.down, index))
        blocks = _padded(plane, BLOCK, BLOCK)[..., None]
        for each in _by_pillow(blocks, (component,), "4:4:4", progressive):
            if each.marker == QUANTISATION_TABLES:
                tables.append(each._replace(data=bytes([index]) + each.data[1:]))
            elif each.marker == HUFFMAN_TABLES:
                rounds[scans].append(each)
            elif each.marker == SCAN:
                rounds[scans].append(each._replace(data=bytes([1, index + 1]) + each.data[2:]))
                scans += 1
    marker = PROGRESSIVE if progressive else BASELINE
    header = Frame(marker, 8, pixels.shape[0], pixels.shape[1], tuple(channels)).segment()
    segments = [*tables, header, *chain.from_iterable(rounds.values())]
    if stored.luma_and_chroma and len(channels) == Model.RGB:
        return segments
    version = (100).to_bytes(2).ljust(ADOBE_TRANSFORM_AT, b"\0")
    return [ADOBE.of(version + bytes([_YCCK if stored.luma_and_chroma else 0])), *segments]


def _planes(pixels: Array, stored: Quantisation) -> list[Array]:
    """Each component's samples as they are coded: converted, and averaged where subsampled."""
    most_across = max(each.across for each in stored.components)
    most_down = max(each.down for each in stored.components)
    bands: list[list[Array]] = [[] for _ in stored.components]
    for top in range(0, len(pixels), _BAND_ROWS):
        values = pixels[top : top + _BAND_ROWS].astype(np.float32)
        if stored.luma_and_chroma and len(bands) != Model.GREY:
            values[..., :3] = values[..., :3] @ _TO_YCBCR + _YCBCR_OF_BLACK
        if len(bands) == Model.CMYK:
            # Inks are stored inverted, but for the three that YCCK converts.
            inks = values[..., 3 if stored.luma_and_chroma else 0 :]
            np.subtract(255, inks, out=inks)
        for index, component in enumerate(stored.components):
            down, across = most_down // component.down, most_across // component.across
            full = _padded(values[..., index], down, across)
            cells = [full[y::down, x::across] for y in range(down) for x in range(across)]
            band = np.empty(cells[0].shape, np.uint8)
            store(np.mean(cells, axis=0), band)
            bands[index].append(band)
    return [np.concatenate(each) for each in bands]


def _padded(plane: Array, down: int, across: int) -> Array:
    """The plane with its last row and column repeated, up to multiples of these numbers."""
    return np.pad(plane, [(0, -plane.shape[0] % down), (0, -plane.shape[1] % across)], "edge")
