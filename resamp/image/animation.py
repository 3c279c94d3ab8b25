"""Playing an animation whose frames are patches on a canvas, as GIF's and APNG's are."""

from collections.abc import Callable, Iterable, Iterator
from enum import Enum
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array, full_scale


class Disposal(Enum):
    """What becomes of a patch's area once it has been shown. The values are APNG's."""

    KEEP = 0
    CLEAR = 1
    RESTORE = 2


class Patch(NamedTuple):
    """`blend(pixels, below)` gives the area's new content; without it, `pixels` replace it."""

    pixels: Array
    left: int
    top: int
    disposal: Disposal
    blend: Callable[[Array, Array], Array] | None


def composed(canvas: Array, patches: Iterable[Patch], blank: int) -> Iterator[Array]:
    """Yield `canvas` itself after each patch is drawn on it."""
    for pixels, left, top, disposal, blend in patches:
        area = canvas[top : top + pixels.shape[0], left : left + pixels.shape[1]]
        below = area.copy()
        area[...] = blend(pixels, below) if blend else pixels
        yield canvas
        if disposal != Disposal.KEEP:
            area[...] = below if disposal == Disposal.RESTORE else blank


def over(pixels: Array, below: Array) -> Array:
    """Lay integer pixels over others; both have straight alpha last."""
    white = full_scale(pixels.dtype)
    upper = pixels[..., -1:] / white
    lower = below[..., -1:] / white * (1 - upper)
    total = upper + lower
    share = np.divide(lower, total, out=np.zeros_like(total), where=total > 0)
    colour = pixels[..., :-1] * (1 - share) + below[..., :-1] * share
    return np.asarray(np.rint(np.concatenate([colour, total * white], axis=-1)), pixels.dtype)
