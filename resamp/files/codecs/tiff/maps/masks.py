"""GDAL's masks: a page of one bit for each pixel of the page before it, set where that is valid.

A mask is read as the page's alpha, which is resampled just as missing samples ask, and is written
as a mask again.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC, TIFF

from resamp.arrays import Array, convert_depth, full_scale
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.plain import Form
from resamp.files.codecs.tiff.structure import LONG, SHORT, numbers_entry
from resamp.image.blocks import Blocks
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.metadata.directories import Directory

_BLOCKS_REMEMBERED = 4  # One block of a mask serves several of its page's.


def can_mask(mask: Page, page: Page, form: Form) -> bool:
    """Whether the mask fits the page, and the page has room for alpha."""
    sizes = {(each.depth, each.height, each.width) for each in (mask, page)}
    fits = sizes == {(1, page.height, page.width)} and mask.samples == 1
    return fits and mask.dtype.kind in "bu" and form.palette is None and form.alpha_at is None


def with_mask(pixels: Array, mask: Array) -> Array:
    """The pixels with their mask as alpha."""
    return np.concatenate([pixels, convert_depth(mask != 0, pixels.dtype)], axis=-1)


def masked_blocks(page: Blocks, mask: Blocks) -> Blocks:
    """The same for blocks, which need not be of the same height in the two."""

    def start() -> Callable[[int], Array]:
        pixels_of, mask_of = page.start(), lru_cache(_BLOCKS_REMEMBERED)(mask.start())

        def decode(number: int) -> Array:
            pixels, top = pixels_of(number), number * page.rows
            bottom = top + len(pixels)
            starts = range(top - top % mask.rows, bottom, mask.rows)
            pieces = [mask_of(at // mask.rows)[max(top - at, 0) : bottom - at] for at in starts]
            return with_mask(pixels, np.concatenate(pieces))

        return decode

    height, width, channels = page.shape
    return page._replace(shape=(height, width, channels + 1), start=start)


class MaskWriter:
    """Takes alpha off a page. Rendering what is left, `page`, codes a strip for each band."""

    def __init__(self, page: Picture, level: int) -> None:
        self._frame, self._level = page.frames[0], level
        self._blank = page.metadata.nodata.value if page.metadata.nodata else 0
        self._strips: dict[int, bytes] = {}
        height, width, _ = self._frame.shape
        shape = height, width, page.bands
        colours = Raster(shape, self._frame.dtype, self._frame.band_height, self._render)
        self.page = replace(page.with_frames([colours]), alpha=False)

    @property
    def strips(self) -> list[bytes]:
        """The mask's strips, from the top."""
        return [strip for _, strip in sorted(self._strips.items())]

    @property
    def entries(self) -> Directory:
        """The mask's tags, but for those that say where its strips are."""
        height, width, _ = self._frame.shape
        compression = COMPRESSION.ADOBE_DEFLATE if self._level else COMPRESSION.NONE
        return {
            tags.SUBFILE_TYPE: numbers_entry(LONG, tags.MASK),
            tags.WIDTH: numbers_entry(LONG, width),
            tags.HEIGHT: numbers_entry(LONG, height),
            tags.BITS: numbers_entry(SHORT, 1),
            tags.COMPRESSION: numbers_entry(SHORT, compression),
            tags.PHOTOMETRIC: numbers_entry(SHORT, PHOTOMETRIC.MASK),
            tags.SAMPLES: numbers_entry(SHORT, 1),
            tags.ROWS_PER_STRIP: numbers_entry(LONG, min(self._frame.band_height, height)),
        }

    def _render(self, top: int, out: Array) -> None:
        band = self._frame.band(top)
        # As with nodata, half of the weight is enough, whichever way alpha was rounded.
        white = full_scale(band.dtype)
        is_valid = band[..., -1] >= (white / 2 - 1e-5 if band.dtype.kind == "f" else white // 2)
        out[...] = band[..., :-1]
        out[~is_valid] = self._blank
        bits = np.packbits(is_valid, axis=1).tobytes()
        deflate = TIFF.COMPRESSORS[COMPRESSION.ADOBE_DEFLATE]
        self._strips[top] = bytes(deflate(bits, level=self._level)) if self._level else bits
