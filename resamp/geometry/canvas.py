"""The output's size and position, for rotations and warps."""

import math

import numpy as np

from resamp.errors import ResampError
from resamp.geometry.matrices import Affine, translation
from resamp.geometry.sizes import Shape, whole_pixels
from resamp.geometry.transforms import Transform


def split_angle(degrees: float) -> tuple[int, float]:
    """The nearest number of quarter turns (0 to 3), and the radians that are left."""
    if not math.isfinite(degrees):
        raise ResampError(f"the angle must be a finite number, not {degrees}")
    degrees = math.fmod(degrees, 360)
    quarters = round(degrees / 90)
    return quarters % 4, math.radians(degrees - 90 * quarters)


def rotation(shape: Shape, degrees: float, canvas: str) -> tuple[Affine, Shape]:
    """The counter-clockwise turn about the centre, and the shape of its canvas."""
    quarters, rest = split_angle(degrees)
    cos, sin = math.cos(rest), math.sin(rest)
    for _ in range(quarters):
        cos, sin = -sin, cos
    height, width = shape
    c, s = abs(cos), abs(sin)
    if canvas == "expand":
        output = whole_pixels(height * c + width * s), whole_pixels(width * c + height * s)
    elif canvas == "crop":
        output = _largest_inside(shape, c, s)
    elif canvas == "same":
        output = shape
    else:
        raise ResampError(f"canvas must be expand, same or crop, not {canvas!r}")
    x, y = (width - 1) / 2, (height - 1) / 2
    new_x, new_y = (output[1] - 1) / 2, (output[0] - 1) / 2
    turn = Affine([[cos, sin, new_x - cos * x - sin * y], [-sin, cos, new_y + sin * x - cos * y]])
    return turn, output


def _largest_inside(shape: Shape, c: float, s: float) -> Shape:
    """The upright w x h of most area with w c + h s <= width and w s + h c <= height."""
    height, width = shape
    if width <= 2 * s * c * height + 1e-9:
        w, h = width / (2 * c), width / (2 * s)
    elif height <= 2 * s * c * width + 1e-9:
        w, h = height / (2 * s), height / (2 * c)
    else:
        slant = c * c - s * s
        w, h = (width * c - height * s) / slant, (height * c - width * s) / slant
    return max(1, math.floor(h + 1e-9)), max(1, math.floor(w + 1e-9))


def place(
    transform: Transform, source: Shape, shape: Shape | None, canvas: str
) -> tuple[Transform, Shape]:
    """The transform as it is to be used on a source of this shape, and the output's shape."""
    if canvas not in ("same", "expand"):
        raise ResampError(f"canvas must be same or expand, not {canvas!r}")
    if canvas == "same":
        shape = shape or transform._shape or source
        return transform._facing(source, shape), shape
    if shape:
        raise ResampError("give a shape or an expanded canvas, not both")
    transform = transform._facing(source, None)
    along = np.linspace(0, 1, 257)
    sides = [np.column_stack([along, np.full_like(along, end)]) for end in (0, 1)]
    outline = np.vstack([*sides, *(side[:, ::-1] for side in sides)]) * source[::-1] - 0.5
    landed = transform(outline)
    if not np.isfinite(landed).all():
        raise ResampError("the canvas cannot expand: part of the image lands beyond the horizon")
    low, high = landed.min(axis=0), landed.max(axis=0)
    width, height = (whole_pixels(extent) for extent in high - low)
    x, y = (np.array([width, height]) - 1 - low - high) / 2
    return translation(x, y) @ transform, (height, width)
