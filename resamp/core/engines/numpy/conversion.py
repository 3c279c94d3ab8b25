"""From stored samples to working values, and back."""

from collections.abc import Callable

import numpy as np

from resamp.arrays import Array, store
from resamp.core.engines.light_tables import light_of_levels
from resamp.core.engines.plans import Conversion, Tile


def load(samples: Array, how: Conversion) -> Array:
    """A new, contiguous array of working values."""
    with np.errstate(all="ignore"):
        values = samples.astype(how.work, order="C")
        for channel, curve in enumerate(how.curves):
            if samples.dtype.kind == "u" and samples.dtype.itemsize <= 2:
                tables = light_of_levels(how.curves, 256**samples.itemsize, how.white, how.work)
                values[..., channel] = tables[channel].take(samples[..., channel], mode="clip")
            else:
                exact = samples[..., channel].astype(np.float64)
                values[..., channel] = _through(curve.to_light, exact, how.white)
        # Channel by channel, since NumPy is slow to broadcast along so short an axis.
        if how.alpha:
            opacity = values[..., how.colours] / how.white
            for channel in range(how.colours):
                values[..., channel] *= opacity
        if how.offset is not None:
            for channel, offset in enumerate(how.offset):
                values[..., channel] -= offset
    return values


def finish(values: Array, out: Array, how: Conversion) -> None:
    """Write working values to `out`, overwriting them. Three channels may have a spare fourth."""
    if how.offset is not None:
        for channel, offset in enumerate(how.offset):
            values[..., channel] += offset
    if how.alpha:
        alpha = values[..., how.colours]
        opacity = np.where((alpha == 0) | (alpha < how.clear_below), np.inf, alpha / how.white)
        for channel in range(how.colours):
            values[..., channel] /= opacity
    for channel, curve in enumerate(how.curves):
        values[..., channel] = _through(curve.from_light, values[..., channel], how.white)
    if how.gain != 1:
        values *= how.gain
    if not how.finite and out.dtype.kind != "f":
        np.nan_to_num(values, copy=False)
    store(values, out)


def values_of(tile: Tile, how: Conversion) -> Array:
    """A tile's working values."""
    return load(tile.array, how) if tile.stored else tile.array


def put(values: Array, out: Tile, how: Conversion) -> None:
    """Write working values to a tile of either kind. The values may be overwritten."""
    if out.stored:
        finish(values, out.array, how)
    else:
        out.array[...] = values


def _through(function: Callable[[Array], Array], values: Array, white: float) -> Array:
    """Apply one direction of a curve, mirrored about zero for the negatives that ringing makes."""
    result: Array = np.copysign(function(np.abs(values) / white) * white, values)
    return result
