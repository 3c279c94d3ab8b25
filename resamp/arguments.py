"""Checking what Python callers pass, and putting it in the form that the core takes."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array, convert_depth, full_scale
from resamp.colour.parsing import parse_colour
from resamp.errors import ResampError

Background: TypeAlias = float | Sequence[float] | Array | str


def as_image(image: ArrayLike) -> Array:
    """A (height, width, channels) view."""
    try:
        array = np.asarray(image)
    except ValueError:
        raise ResampError("an image must have rows of equal length") from None
    if array.dtype.kind not in "biuf":
        raise ResampError(f"an image must hold real numbers, not {array.dtype}")
    if array.ndim not in (2, 3) or not array.size:
        raise ResampError(
            f"an image must be (height, width) or (height, width, channels), not {array.shape}"
        )
    return np.atleast_3d(array)


def as_fractions(values: Any, count: int, what: str) -> list[Fraction]:
    """`count` finite numbers, as the fractions that were meant: 0.35 is 7/20."""
    try:
        numbers = np.broadcast_to(np.asarray(values, np.float64), count).tolist()
    except (TypeError, ValueError):
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise ResampError(f"{what} must be {count} finite numbers, not {values!r}")
    return [Fraction(n).limit_denominator(10**7) or Fraction(n) for n in numbers]


def with_background(
    image: Array, background: Background, alpha: bool
) -> tuple[Array, tuple[float, ...], bool]:
    """The image, its background as samples, and whether it has alpha: a colour may add that."""
    if not isinstance(background, str):
        try:
            values = np.asarray(background, np.float64).ravel().tolist()
        except (TypeError, ValueError):
            raise ResampError(
                f"background must be numbers or a colour, not {background!r}"
            ) from None
        if alpha and len(values) == image.shape[2] - 1 > 1:
            values.append(full_scale(image.dtype))
        return image, tuple(values), alpha
    *colour, opacity = parse_colour(background)
    colours = image.shape[2] - alpha
    if colours != 3:
        if len(set(colour)) > 1:
            raise ResampError(f"the background {background!r} needs three colour channels")
        colour = colour[:1] * colours
    if opacity < 1 and not alpha:
        plane = convert_depth(np.ones((*image.shape[:2], 1), bool), image.dtype)
        image, alpha = np.concatenate([image, plane], axis=2, dtype=image.dtype), True
    return (
        image,
        tuple(v * full_scale(image.dtype) for v in [*colour, opacity][: image.shape[2]]),
        alpha,
    )
