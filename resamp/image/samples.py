"""Samples with an odd range or associated alpha, brought to the plain form."""

import numpy as np

from resamp.arrays import Array, full_scale, store


def widened(samples: Array, bits: int) -> Array:
    """Unsigned samples of `bits` bits, scaled to fill their dtype."""
    return stretched(samples, 2**bits - 1)


def stretched(samples: Array, top: int) -> Array:
    """Unsigned samples whose white is `top`, scaled to fill their dtype."""
    white = int(np.iinfo(samples.dtype.str).max)
    if top == white:
        return samples
    wide = np.uint32 if samples.itemsize <= 2 else np.uint64
    values: Array = np.minimum(samples, top).astype(wide)
    values *= white
    values += top // 2  # so that the division rounds to the nearest
    values //= top
    return values.astype(samples.dtype)


def unassociated(pixels: Array) -> Array:
    """Premultiplied pixels with their last channel, alpha, divided out."""
    values = pixels.astype(np.promote_types(pixels.dtype, np.float32))
    opacity = values[..., -1:] / full_scale(pixels.dtype)
    with np.errstate(all="ignore"):
        np.divide(values[..., :-1], opacity, out=values[..., :-1], where=opacity > 0)
    out = np.empty_like(pixels)
    store(values, out)
    return out
