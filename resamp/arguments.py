"""Checking what Python callers pass, and putting it in the form that the pipeline takes."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.checks import shown
from resamp.errors import ResampError

Background: TypeAlias = float | Sequence[float] | Array | str


def as_image(image: ArrayLike) -> Array:
    """A view of the image as (height, width, channels)."""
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
    except (TypeError, ValueError, OverflowError):
        numbers = [math.nan]
    if not all(map(math.isfinite, numbers)):
        raise ResampError(f"{what} must be {count} finite numbers, not {shown(values)}")
    # A number too small for that denominator stays as it is, and does not become zero.
    return [Fraction(n).limit_denominator(10**7) or Fraction(n) for n in numbers]


def as_background(background: Background) -> str | tuple[float, ...]:
    """A colour as text, or else samples."""
    if isinstance(background, str):
        return background
    try:
        return tuple(np.asarray(background, np.float64).ravel().tolist())
    except (TypeError, ValueError, OverflowError):
        raise ResampError(
            f"background must be numbers or a colour, not {shown(background)}"
        ) from None
