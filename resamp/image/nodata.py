"""Which of a picture's samples are missing: from a file's numbers to those that it holds now."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.checks import shown
from resamp.choices import NodataChoice
from resamp.errors import ResampError
from resamp.image.picture import Picture
from resamp.image.samples import Numbering
from resamp.metadata.model import MASK, NODATA, Nodata

_IGNORED = "--nodata none ignores"
_LARGEST_SINGLE = float(np.finfo(np.float32).max)
_NEARLY_LARGEST = 3.4028e38  # Programs print float32's limit to as few as six digits.
_LARGEST_PLAIN = 1e16  # Whole numbers below this are written without an exponent.


def as_sample(nodata: float, dtype: np.dtype[Any], top: int | None = None) -> Array:
    """The nodata value as one sample of this dtype, which must be able to hold it.

    Unsigned samples that do not fill their dtype go no higher than `top`.
    """
    what = f"{dtype.name} sample"
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            sample = np.array([float(nodata)], dtype)
        if np.isinf(sample[0]) == np.isinf(float(nodata)):
            return sample
    else:
        limits = np.iinfo(dtype.str) if dtype.kind != "b" else None
        low, high = (limits.min, limits.max) if limits else (0, 1)
        if dtype.kind == "u" and top is not None and top < high:
            high, what = top, f"sample from 0 to {top}"
        if low <= nodata <= high and nodata % 1 == 0:
            return np.array([int(nodata)], dtype)
    raise ResampError(f"the nodata value is {shown(nodata)}, which no {what} can be")


def as_text(value: float) -> str:
    """The shortest text that reads back as exactly this value."""
    is_whole = isinstance(value, int) or (abs(value) < _LARGEST_PLAIN and value % 1 == 0)
    return str(int(value)) if is_whole else repr(value)


def marked(page: Picture, asked: NodataChoice, numbering: Numbering) -> Picture:
    """A newly decoded page, with the nodata value that was asked for or else declared.

    Either is one of the file's own numbers, and the page gets the sample that this has become.
    """
    if asked == "none":
        return _unmarked(page)
    declared, dtype = page.metadata.nodata, page.frames[0].dtype
    if page.metadata.alpha_is_mask and dtype.kind == "f":
        page = page.mapped(_without_hidden_nan)
    stated = declared.stated if asked is None and declared else asked
    if stated is None:
        return page
    if page.bilevel:
        # Which bit is white differs from format to format, so a change of it is no news.
        bit = int(as_sample(stated, dtype, 1)[0])
        value = stated = bit ^ numbering.inverted
    elif page.palette is not None:
        value = stated = int(as_sample(stated, dtype)[0])
        page = replace(page, palette=_reaching(page.palette, value))
    else:
        sample = as_sample(stated, dtype, numbering.top)
        value, stated = numbering.applied(sample).item(), sample.item()
        if dtype == np.float32 and _NEARLY_LARGEST <= abs(value) < _LARGEST_SINGLE:
            page = page.mapped(partial(_with_limit_as, value))
    return replace(page, metadata=replace(page.metadata, nodata=Nodata(value, stated)))


def _unmarked(page: Picture) -> Picture:
    old = page.metadata
    lost = [NODATA] * bool(old.nodata) + [MASK] * old.alpha_is_mask
    metadata = replace(old, nodata=None, alpha_is_mask=False)
    page = page.without_alpha() if old.alpha_is_mask else page
    return replace(page, metadata=metadata.with_losses(each.lost(_IGNORED) for each in lost))


def _reaching(palette: Array, index: int) -> Array:
    """The palette with opaque black entries as far as this index."""
    black = np.zeros((max(index + 1 - len(palette), 0), palette.shape[1]), palette.dtype)
    black[:, 3:] = full_scale(palette.dtype)
    return np.concatenate([palette, black])


def _without_hidden_nan(pixels: Array) -> Array:
    """A weight of zero does not keep NaN or infinity out of a sum."""
    cleared: Array = np.where((pixels[..., -1:] == 0) & ~np.isfinite(pixels), 0, pixels)
    return cleared


def _with_limit_as(value: float, pixels: Array) -> Array:
    """A file that states float32's limit in too few digits may hold either number."""
    merged: Array = np.where(pixels == np.sign(value) * _LARGEST_SINGLE, value, pixels)
    return merged.astype(pixels.dtype, copy=False)
