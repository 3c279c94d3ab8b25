"""Checking what Python callers pass, and putting it in the form that the pipeline takes."""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.checks import one_or_many, shown, whole_number
from resamp.errors import ResampError
from resamp.geometry.sizes import scaled_size

Background: TypeAlias = float | Sequence[float] | Array | str


def as_samples(image: ArrayLike) -> Array:
    """An array of real numbers, of any dimension."""
    try:
        array = np.asarray(image)
    except ValueError:
        raise ResampError("an image must have rows of equal length") from None
    if array.dtype.kind not in "biuf":
        raise ResampError(f"an image must hold real numbers, not {array.dtype}")
    return array


def as_image(image: ArrayLike) -> Array:
    """A view of the image as (height, width, channels)."""
    array = as_samples(image)
    if array.ndim not in (2, 3) or not array.size:
        raise ResampError(
            f"an image must be (height, width) or (height, width, channels), not {array.shape}"
            + ("; say with axes= which axes to resample" if array.size and array.ndim else "")
        )
    return np.atleast_3d(array)


def mask_of(image: ArrayLike) -> Array | None:
    """Where a masked array is masked; None for any other image."""
    # A caller who has a masked array has imported its module, which is slow to import.
    masked = sys.modules.get("numpy.ma")
    return masked.getmaskarray(image) if masked and masked.isMaskedArray(image) else None


def fill_value_of(image: ArrayLike) -> Any:
    """The fill value that a masked array was given; None if it has NumPy's, or is not masked."""
    masked = sys.modules.get("numpy.ma")
    if not (masked and isinstance(image, masked.MaskedArray)):
        return None
    # NumPy's default does not fit every dtype, so it cannot be passed on.
    with np.errstate(over="ignore"):
        value, usual = image.view().fill_value, masked.default_fill_value(image.dtype)
        return None if value.item() == usual else value


def as_axes(axes: Any, shape: tuple[int, ...], count: int | None = None) -> list[int]:
    """Different axes of an array of this shape, counted from zero. There must be `count`."""
    numbers = [
        whole_number(axis, f"an axis of a {len(shape)}-D array", -len(shape), len(shape) - 1)
        % len(shape)
        for axis in one_or_many(axes)
    ]
    if not numbers or len(set(numbers)) < len(numbers):
        raise ResampError(f"axes must name at least one axis, and none twice, not {shown(axes)}")
    if count not in (None, len(numbers)):
        raise ResampError(f"axes must be the {count} axes of a plane, (y, x), not {shown(axes)}")
    if not all(shape):
        raise ResampError(f"an array of shape {shape} has no samples")
    return numbers


def as_new_sizes(scale: Any, shape: Any, lengths: Sequence[Fraction]) -> list[int]:
    """The size of each axis of these lengths, by `scale` or else by `shape`."""
    if shape is None:
        scales = as_scales(scale, len(lengths))
    else:
        sides = one_or_many(shape)
        if len(sides) != len(lengths):
            raise ResampError(f"shape needs a number for each of the axes, not {shown(shape)}")
        known = [
            None if side is None else whole_number(side, "a side in shape", 1) / length
            for side, length in zip(sides, lengths, strict=True)
        ]
        given = set(filter(None, known))
        if None in known and len(given) != 1:
            raise ResampError(f"a None in shape has no one scale to keep, in {shown(shape)}")
        scales = [each or min(given) for each in known]
    return [scaled_size(*each) for each in zip(lengths, scales, strict=True)]


def as_scales(scale: Any, count: int) -> list[Fraction]:
    """A scale for each of so many axes, from one number or from one for each."""
    scales = as_fractions(scale, count, "scale")
    if min(scales) <= 0:
        raise ResampError(f"scale must be above zero, not {shown(scale)}")
    return scales


def as_nodata(nodata: Any) -> float | None:
    """A number, which may be NaN or infinite. An integer stays one, and so stays exact."""
    if nodata is None:
        return None
    if isinstance(nodata, int | np.integer):
        return int(nodata)
    if not isinstance(nodata, Real):
        raise ResampError(f"nodata must be a number or None, not {shown(nodata)}")
    return float(nodata)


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
