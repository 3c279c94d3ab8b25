"""How each page stores its pixels, which tifffile parses and we check.

tifffile passes on whatever a damaged tag holds, such as a tuple or a text in place of a number.
A `Page` has only values that the rest of our code can rely on.
"""

import math
import numbers
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, PHOTOMETRIC, PLANARCONFIG

from resamp.arrays import Array
from resamp.colour.spaces import BT601_WEIGHTS
from resamp.files.codecs.common.damage import DamageError, UnsupportedError, library_decoding
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.structure import BAD_DIRECTORY, Directory, Structure

PACKED_RGB = (5, 6, 5)  # the only unequal depths that are in use
_SUBSAMPLINGS = (1, 2, 4)
_USUAL_SUBSAMPLING = (2, 2)
# Some programs write an 8-bit white as 256, and weights to three places.
_LEVEL_TOLERANCE, _WEIGHT_TOLERANCE = 1, 0.002


@dataclass(frozen=True)
class Page:
    """One directory of the image itself. It holds `depth` planes, nearly always one.

    A segment is a strip or a tile. It holds all channels, or one if they are `separate`.
    """

    parsed: Any  # tifffile's page
    directory: Directory
    depth: int
    height: int
    width: int
    samples: int
    bits: int  # 8 if it is `packed_rgb`
    packed_rgb: bool
    dtype: np.dtype[Any]
    photometric: PHOTOMETRIC
    extras: tuple[int, ...]  # what each sample beyond the colour's own means
    colour_map: Array | None  # (3, entries)
    compression: int
    group_3_options: int
    separate: bool
    tiled: bool
    segment: tuple[int, int, int]  # its depth, height and width
    starts: tuple[int, ...]
    lengths: tuple[int, ...]
    subsampling: tuple[int, int]  # how many pixels share their chroma, across and down
    weights: tuple[float, ...]  # how much red, green and blue count in the luma
    levels: tuple[float, ...] | None  # each channel's black and white, unless they are the usual
    shift: int = 0  # how far this slice of a stack lies behind the one that `starts` points to

    @property
    def end(self) -> int:
        """Where the last of its data ends."""
        return self.shift + max(map(sum, zip(self.starts, self.lengths, strict=False)), default=0)


def pages_of(structure: Structure) -> tuple[list[Page], list[Any]]:
    """The pages of the image, and tifffile's pages for the previews, masks and reduced copies."""
    structure.stream.seek(0)
    with library_decoding(BAD_DIRECTORY):
        file: Any = tifffile.TiffFile(
            structure.stream, name="", is_ome=False, is_lsm=False, is_scanimage=False
        )
        # From here on, the flag only makes tifffile allow for the faults of Zeiss's directories.
        file.is_lsm = file.pages.first.is_lsm
        parsed, is_copy = [], []
        for index in range(len(structure.directories)):
            parsed.append(page := file.pages[index])
            is_copy.append(bool(page.is_reduced or page.is_mask))
    if all(is_copy):
        is_copy = [False] * len(parsed)
    rows = list(zip(parsed, structure.directories, is_copy, strict=True))
    pages = [_checked(page, directory, structure) for page, directory, copy in rows if not copy]
    return pages, [page for page, _, copy in rows if copy]


def mask_after(page: Page, copies: dict[int, Any], structure: Structure) -> Page | None:
    """The full-size mask that follows a page, among `copies` by their offsets, if there is one."""
    offset = page.directory.following
    while (parsed := copies.get(offset)) is not None:
        directory = structure.directory_at[offset]
        if structure.number(directory, tags.SUBFILE_TYPE) == tags.MASK:
            return _checked(parsed, directory, structure)
        offset = directory.following
    return None


def _checked(page: Any, directory: Directory, structure: Structure) -> Page:
    packed_rgb = page.bitspersample == PACKED_RGB
    if isinstance(page.bitspersample, tuple) and not packed_rgb:
        raise UnsupportedError("its channels differ in depth")
    depth, height, width = _whole_numbers((page.imagedepth, page.imagelength, page.imagewidth))
    samples, bits = _whole_numbers((page.samplesperpixel, 8 if packed_rgb else page.bitspersample))
    photometric, compression = _whole_numbers((page.photometric, page.compression))
    if not samples or not depth or page.offset != directory.offset:
        raise DamageError(BAD_DIRECTORY)
    if compression == COMPRESSION.OJPEG and photometric <= PHOTOMETRIC.MINISBLACK:
        samples = 1
    elif samples in (3, 4) and not directory.get(tags.PHOTOMETRIC) and not page.photometric:
        photometric = PHOTOMETRIC.RGB
    (planar,) = _whole_numbers((page.planarconfig,)) if samples > 1 else (PLANARCONFIG.CONTIG,)
    if planar not in tuple(PLANARCONFIG):
        raise DamageError("its channels are neither interleaved nor separate")
    if photometric not in tuple(PHOTOMETRIC):
        raise UnsupportedError(f"its kind of colour, number {photometric}, is unknown")
    if page.dtype is None:
        raise UnsupportedError(f"its {bits}-bit samples are of an unknown type")
    if packed_rgb and (samples, planar) != (3, PLANARCONFIG.CONTIG):
        raise UnsupportedError("its channels differ in depth")
    with library_decoding(BAD_DIRECTORY):
        colour_map = page.colormap if photometric == PHOTOMETRIC.PALETTE else None
        tiled = bool(page.is_tiled)
    sides = (page.tiledepth, page.tilelength, page.tilewidth)
    layers, rows, columns = _whole_numbers(sides if tiled else (1, page.rowsperstrip, width))
    starts = _whole_numbers(page.dataoffsets)
    is_ycbcr = photometric == PHOTOMETRIC.YCBCR and samples >= 3
    lengths = _lengths(page, directory, starts, structure.length)
    is_whole = compression == COMPRESSION.NONE and sum(lengths) >= height * width * 3 * bits // 8
    return Page(
        parsed=page,
        directory=directory,
        depth=depth,
        height=height,
        width=width,
        samples=samples,
        bits=bits,
        packed_rgb=packed_rgb,
        dtype=page.dtype.newbyteorder("="),
        photometric=PHOTOMETRIC(photometric),
        extras=_whole_numbers(page.extrasamples),
        colour_map=colour_map if isinstance(colour_map, np.ndarray) else None,
        compression=compression,
        group_3_options=structure.number(directory, tags.GROUP_3_OPTIONS),
        separate=planar == PLANARCONFIG.SEPARATE,
        tiled=tiled,
        segment=(layers, rows if tiled else rows or height, columns),
        starts=starts,
        lengths=lengths,
        subsampling=_subsampling(directory, structure, is_whole) if is_ycbcr else (1, 1),
        weights=_weights(directory, structure) if is_ycbcr else BT601_WEIGHTS,
        levels=_levels(directory, structure, photometric, bits)
        if page.dtype.kind == "u" and samples >= 3
        else None,
    )


def _lengths(page: Any, directory: Directory, starts: tuple[int, ...], end: int) -> tuple[int, ...]:
    """The segments' lengths. Where they are not stated, each reaches as far as it can."""
    lengths = _whole_numbers(page.databytecounts)
    is_stated = any(map(directory.get, tags.LENGTHS_OF.values())) and lengths != (0,)
    # Zeiss states the lengths from before compression.
    if is_stated and not (page.parent.is_lsm and page.compression != COMPRESSION.NONE):
        return lengths
    bounds = sorted({*starts, end})
    following = dict(pairwise(bounds))
    room = tuple(following.get(start, start) - start for start in starts)
    return tuple(map(min, room, lengths)) if is_stated else room


def _subsampling(directory: Directory, structure: Structure, is_whole: bool) -> tuple[int, int]:
    stated = structure.numbers(directory.get(tags.YCBCR_SUBSAMPLING)).tolist()
    if not stated:
        return (1, 1) if is_whole else _USUAL_SUBSAMPLING
    if len(stated) != 2 or not all(each in _SUBSAMPLINGS for each in stated):
        raise DamageError("its chroma subsampling is invalid")
    return int(stated[0]), int(stated[1])


def _weights(directory: Directory, structure: Structure) -> tuple[float, ...]:
    stated = structure.numbers(directory.get(tags.YCBCR_WEIGHTS)).astype(float)
    if len(stated) != 3 or not (stated > 0).all() or not math.isclose(sum(stated), 1, abs_tol=0.02):
        return BT601_WEIGHTS
    is_usual = np.allclose(stated, BT601_WEIGHTS, atol=_WEIGHT_TOLERANCE)
    return BT601_WEIGHTS if is_usual else tuple(stated.tolist())


def _levels(
    directory: Directory, structure: Structure, photometric: int, bits: int
) -> tuple[float, ...] | None:
    """ReferenceBlackWhite as fractions of the highest sample. For chroma, black means neutral.

    Programs copy this tag to pages of another depth or colour, so it counts only if it is
    plausible: each black near its usual place, and each white in the top quarter.
    """
    stated = structure.numbers(directory.get(tags.REFERENCE_BLACK_WHITE)).astype(float)
    if len(stated) != 6 or photometric not in (PHOTOMETRIC.RGB, PHOTOMETRIC.YCBCR):
        return None
    top = 2**bits - 1
    neutral = (top + 1) / 2 * (photometric == PHOTOMETRIC.YCBCR)
    distances = np.abs(stated - (0, top, neutral, top, neutral, top))
    if not _LEVEL_TOLERANCE < distances.max() < top / 4:
        return None
    return tuple((stated / top).tolist())


def _whole_numbers(values: object) -> tuple[int, ...]:
    """The values, which must be a sequence of integers that are not negative."""
    if not isinstance(values, tuple | list | bytes | np.ndarray) or not all(
        isinstance(each, int | numbers.Integral) and int(each) >= 0 for each in values
    ):
        raise DamageError(BAD_DIRECTORY)
    return tuple(map(int, values))
