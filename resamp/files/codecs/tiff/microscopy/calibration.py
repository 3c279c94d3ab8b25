"""The physical size of a pixel, and what becomes of it when the pixels move."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from resamp.geometry.movement import Movement
from resamp.metadata.parts import STALE, Part

LOST_PIXEL_SIZE = Part("the pixel size").lost(STALE)

_METRES = {
    name: metres
    for metres, names in {
        1e-12: "pm",
        1e-10: "\u00e5 angstrom",
        1e-9: "nm nanometer nanometre",
        1e-6: "um \u00b5m \u03bcm micron microns micrometer micrometre",
        1e-3: "mm millimeter millimetre",
        1e-2: "cm centimeter centimetre",
        0.0254: "in inch inches",
        1.0: "m meter metre",
        1e3: "km",
    }.items()
    for name in names.split()
}
_SKEW = 1e-3  # the cosine of an angle that still passes for a right one
_LARGEST = 1e30  # which keeps later arithmetic finite


class Length(NamedTuple):
    """A distance between samples."""

    value: float
    unit: str

    def times(self, factor: float) -> "Length":
        """A multiple of it."""
        return Length(self.value * factor, self.unit)


Pixel = tuple[Length | None, Length | None]
"""A pixel's width and height, each if it is known."""


def number(text: str | None) -> float | None:
    """The number that a text states, unless it is too large to be meant."""
    try:
        value = float(text or "")
    except ValueError:
        return None
    return value if abs(value) < _LARGEST else None


def length(text: str | None, unit: str) -> Length | None:
    """The length that a text states, if it is a positive one."""
    value = number(text)
    return Length(value, unit) if value and value > 1 / _LARGEST else None


def decimal(value: float) -> str:
    """A number as text, without the noise of floating point."""
    return repr(float(f"{value:.14g}") + 0.0)


def in_one_unit(*lengths: Length | None) -> list[float] | None:
    """The lengths in the unit of the first, if all are known and their units can be compared."""
    known = [each for each in lengths if each]
    if len(known) < len(lengths):
        return None
    if len({each.unit for each in known}) == 1:
        return [each.value for each in known]
    metres = [_METRES.get(each.unit.lower(), 0.0) for each in known]
    if not all(metres):
        return None
    return [each.value * (size / metres[0]) for each, size in zip(known, metres, strict=True)]


def voxel_of(pixel: Pixel, spacing: Length | None) -> tuple[float, float, float] | None:
    """The distances in depth, down and across, as a `Stack` has them."""
    values = in_one_unit(*pixel, spacing)
    return (values[2], values[1], values[0]) if values else None


def combined(movements: Sequence[Movement]) -> Movement | None:
    """One movement that does the work of them all; None if the pixels have not moved."""
    if len(movements) < 2:
        return movements[0] if movements else None
    source, output, matrix = movements[0].source, movements[-1].output, np.eye(3)
    for each in movements:
        if each.matrix is None:
            return Movement(source, output)
        matrix = np.vstack([each.matrix, (0, 0, 1)]) @ matrix
    return Movement(source, output, matrix[:2])


def followed_pixel(pixel: Pixel, movement: Movement | None) -> Pixel | None:
    """The size of the output's pixels; None if they are not all one rectangle in the specimen."""
    if movement is None or not any(pixel):
        return pixel
    if movement.matrix is None:
        return None
    (a, b), (c, d) = movement.matrix[:, :2].tolist()
    width, height = pixel
    if not (area := abs(a * d - b * c)):
        return None
    if movement.keeps_axes and a and d:
        return width and width.times(1 / abs(a)), height and height.times(1 / abs(d))
    if movement.exchanges_axes:
        return height and height.times(1 / abs(b)), width and width.times(1 / abs(c))
    if not (width and (sides := in_one_unit(width, height))):
        return None
    # The steps through the specimen from one output pixel to the next, across and down.
    across, down = np.array([[d, -c], [-b, a]]) / area * sides
    steps = math.hypot(*across), math.hypot(*down)
    if abs(across @ down) > _SKEW * steps[0] * steps[1]:
        return None
    return Length(steps[0], width.unit), Length(steps[1], width.unit)
