"""Colours as single 32-bit numbers, which are quick to compare, sort and look up."""

import numpy as np

from resamp.arrays import Array

MOST_COLOURS = 256  # in a palette of PNG or GIF
CLEAR = 0  # the number of every invisible pixel
OPAQUE = 255
LEAST_OPAQUE_NUMBER = OPAQUE << 24

_NUMBER = np.dtype("<u4")  # Red is the lowest byte, and alpha the highest.
_HALF_OPAQUE = 128


def packed(pixels: Array, *, cut_alpha: bool = False) -> Array:
    """8-bit RGB or RGBA as numbers. With `cut_alpha`, each is made either opaque or clear."""
    rgba = np.full((*pixels.shape[:-1], 4), OPAQUE, np.uint8)
    for channel in range(3 if cut_alpha else pixels.shape[-1]):
        rgba[..., channel] = pixels[..., channel]
    numbers = rgba.view(_NUMBER)[..., 0]
    if pixels.shape[-1] == 4:
        numbers *= pixels[..., 3] >= (_HALF_OPAQUE if cut_alpha else 1)
    return numbers


def unpacked(numbers: Array) -> Array:
    """The numbers as RGBA, on a new last axis."""
    return np.ascontiguousarray(numbers, _NUMBER)[..., None].view(np.uint8)


def counted(numbers: Array) -> tuple[Array, Array]:
    """The different numbers in order, and how often each occurs."""
    ordered = np.sort(numbers, axis=None)
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    starts = np.flatnonzero(is_first)
    return ordered[starts], np.diff(starts, append=len(ordered))


def distinct(numbers: Array) -> Array:
    """The different numbers in order."""
    return counted(numbers)[0]


def is_partly_transparent(pixels: Array) -> bool:
    """Whether cutting the alpha of this RGB or RGBA would change it."""
    alpha = pixels[..., 3:]
    return bool(((alpha > 0) & (alpha < OPAQUE)).any())
