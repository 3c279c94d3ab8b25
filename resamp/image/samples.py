"""Samples with an odd range or associated alpha, brought to the plain form."""

from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array, full_scale, store


class Numbering(NamedTuple):
    """How a file's integers differ from the plain ones: they end at `top`, or are `inverted`."""

    top: int | None = None
    inverted: bool = False

    @staticmethod
    def of_bits(bits: int) -> "Numbering":
        """That of samples which are `widened` from this depth."""
        return Numbering(2**bits - 1)

    def applied(self, samples: Array) -> Array:
        """The plain samples for some of the file's."""
        if self.top and samples.dtype.kind == "u":
            samples = stretched(samples, self.top)
        return ~samples if self.inverted else samples

    def as_line(self, dtype: np.dtype[Any]) -> tuple[float, float]:
        """What it multiplies a sample by, and what it then adds."""
        gain = full_scale(dtype) / self.top if self.top and dtype.kind == "u" else 1
        return (-gain, float(~np.zeros((), dtype))) if self.inverted else (gain, 0)


def widened(samples: Array, bits: int) -> Array:
    """Unsigned samples of `bits` bits, scaled to fill their dtype."""
    return stretched(samples, 2**bits - 1)


def narrowed(samples: Array, bits: int) -> Array:
    """16-bit samples scaled to `bits` bits, which undoes `widened`."""
    return ((samples * np.uint32(2**bits - 1) + 32767) // 65535).astype(np.uint16)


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
