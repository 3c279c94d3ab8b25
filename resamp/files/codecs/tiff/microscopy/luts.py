"""Grey measurements whose page says in which colours to show them.

ImageJ stores a LUT as a palette, and an inverting one as min-is-white. The samples are what was
measured all the same, so they are resampled as they are.
"""

from dataclasses import replace

import numpy as np
from tifffile import PHOTOMETRIC

from resamp.arrays import Array
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.plain import Form, form_of
from resamp.files.codecs.tiff.structure import SHORT, Structure

_ENTRIES = 256
_GENTLE_STEP = 24 * 256  # the mean change between a ramp's neighbouring colours is less than this


def lut_of(page: Page, structure: Structure) -> Array | None:
    """The page's 16-bit (256, 3) LUT, unless it has none or its samples only number colours."""
    tag = page.directory.get(tags.COLOUR_MAP)
    if tag is None or (tag.kind, tag.length, page.samples) != (SHORT, 3 * _ENTRIES, 1):
        return None
    lut = structure.numbers(tag).astype(np.uint16).reshape(3, _ENTRIES).T
    lut = lut * np.uint16(257) if lut.max() < _ENTRIES else lut
    if page.photometric != PHOTOMETRIC.PALETTE:
        return lut if page.photometric <= PHOTOMETRIC.MINISBLACK else None
    steps = np.abs(np.diff(lut.astype(int), axis=0)).max(axis=1)
    is_ramp = steps.sum() < _GENTLE_STEP * np.count_nonzero(steps)
    return lut if is_ramp and (page.bits, page.dtype.kind) == (8, "u") else None


def as_measured(page: Page, form: Form, has_lut: bool) -> tuple[Page, Form]:
    """The page and its form, changed so that decoding leaves its samples' numbers alone."""
    is_inverted = page.photometric == PHOTOMETRIC.MINISWHITE and page.dtype.kind == "u"
    if not (has_lut and page.photometric == PHOTOMETRIC.PALETTE) and not is_inverted:
        return page, form
    page = replace(page, photometric=PHOTOMETRIC.MINISBLACK)
    return page, form_of(page, False)._replace(inverted=is_inverted)
