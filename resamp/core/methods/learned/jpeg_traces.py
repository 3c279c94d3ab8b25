"""Telling from its pixels alone whether a picture has been through JPEG.

JPEG rounds most cosine coefficients of each 8x8 block to zero. Blocks cut along its grid therefore
have far smaller coefficients than blocks cut halfway between its lines. All 64 places of the grid
are tried, since the picture may have been cropped, mirrored or turned since.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from resamp.arrays import Array

_BLOCK = 8
_PATCH_SIDE = 6 * _BLOCK - 1
_PATCHES_ALONG = 4
_FEWEST_BLOCKS = 6
_LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])
_NEGLIGIBLE = 0.2 / 255
"""A coefficient below this share of the picture's range is lost in the rounding to 8 bits."""

_STANDARD_ERRORS = 3
_TELLING_LOG_RATIO = 0.35
"""Reached near quality 92, where both sets of weights do equally well on made-up scenes."""

_COSINES = np.cos(np.outer(np.arange(_BLOCK) + 0.5, np.arange(_BLOCK)) * np.pi / _BLOCK)
_COSINES /= np.linalg.norm(_COSINES, axis=0)
_TRANSFORM = np.kron(_COSINES, _COSINES)[:, 1:].astype(np.float32)
"""From a block's samples to its coefficients, without the one that is its mean."""


def shows_jpeg_blocks(
    shape: tuple[int, int], colours: Callable[[int, int, int, int], Array]
) -> bool:
    """Whether JPEG has coarsened the picture, of which only a few patches are read.

    `colours(top, bottom, left, right)` gives a rectangle of it, without alpha.
    """
    return jpeg_evidence(shape, colours) > _TELLING_LOG_RATIO


def jpeg_evidence(shape: tuple[int, int], colours: Callable[[int, int, int, int], Array]) -> float:
    """How much smaller the coefficients surely are on one grid than between its lines, as a log."""
    if min(shape) < 2 * _BLOCK:
        return 0
    patches = [
        _luma(colours(*down, *across))
        for down in _patches(shape[0])
        for across in _patches(shape[1])
    ]
    patches = [patch for patch in patches if np.isfinite(patch).all()]
    if not patches or not (extent := np.ptp(patches)):
        return 0
    scaled = ((np.array(patches) - np.min(patches)) / extent).astype(np.float32)
    level, variance = np.empty((2, _BLOCK, _BLOCK))
    blocks = sliding_window_view(scaled, (_BLOCK, _BLOCK), axis=(1, 2))
    for row, column in np.ndindex(_BLOCK, _BLOCK):
        on_grid = blocks[:, row::_BLOCK, column::_BLOCK].reshape(-1, _BLOCK**2)
        sizes = np.abs(on_grid @ _TRANSFORM)
        sizes = sizes[sizes.max(axis=1) > _NEGLIGIBLE]
        if len(sizes) < _FEWEST_BLOCKS:
            return 0  # Nearly all are flat: the picture is blank, or is enlarged pixel art.
        levels = np.log(sizes + _NEGLIGIBLE).mean(axis=1)
        level[row, column], variance[row, column] = levels.mean(), levels.var() / len(levels)
    level_between, variance_between = np.roll([level, variance], _BLOCK // 2, axis=(1, 2))
    evidence = level_between - level - _STANDARD_ERRORS * np.sqrt(variance + variance_between)
    return float(evidence.max())


def _patches(length: int) -> list[tuple[int, int]]:
    """The bounds of patches spread along an axis, which all start a whole number of blocks in."""
    side = min(length, _PATCH_SIDE)
    count = min(_PATCHES_ALONG, length // side)
    centres = (np.arange(count) + 0.5) * length / count
    return [
        (start, start + side)
        for start in (_BLOCK * int((centre - side / 2) // _BLOCK) for centre in centres)
    ]


def _luma(colours: Array) -> Array:
    weights = _LUMA_WEIGHTS if colours.shape[2] == len(_LUMA_WEIGHTS) else np.ones(colours.shape[2])
    with np.errstate(invalid="ignore", over="ignore"):
        luma: Array = colours @ weights
    return luma
