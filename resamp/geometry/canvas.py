"""The output's size and position, for rotations and warps."""

import math

import numpy as np

from resamp.choices import RotationCanvas, WarpCanvas
from resamp.errors import ResampError
from resamp.geometry.matrices import Affine, translation
from resamp.geometry.sizes import Shape, whole_pixels
from resamp.geometry.transforms import Placement, Transform, facing, implied_shape


def split_angle(degrees: float) -> tuple[int, float]:
    """The nearest number of quarter turns (0 to 3), and the radians that are left."""
    degrees = math.fmod(degrees, 360)
    quarters = round(degrees / 90)
    return quarters % 4, math.radians(degrees - 90 * quarters)


def rotation(shape: Shape, degrees: float, canvas: RotationCanvas) -> Placement:
    """The counter-clockwise turn about the centre, on its canvas."""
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
    else:
        output = shape
    x, y = (width - 1) / 2, (height - 1) / 2
    new_x, new_y = (output[1] - 1) / 2, (output[0] - 1) / 2
    turn = Affine([[cos, sin, new_x - cos * x - sin * y], [-sin, cos, new_y + sin * x - cos * y]])
    return Placement(turn, output)


def _largest_inside(shape: Shape, c: float, s: float) -> Shape:
    """The largest upright rectangle inside an image turned by an angle of cosine c and sine s.

    That is the w x h of most area with w c + h s <= width and w s + h c <= height. In a thin
    image only one of the two bounds is reached; otherwise both are.
    """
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
    transform: Transform, source: Shape, shape: Shape | None, canvas: WarpCanvas
) -> Placement:
    """The transform as it is to be used on a source of this shape, and the output's shape."""
    if canvas == "same":
        shape = shape or implied_shape(transform) or source
        return Placement(facing(transform, source, shape), shape)
    if shape:
        raise ResampError("give a shape or an expanded canvas, not both")
    transform = facing(transform, source, None)
    along = np.linspace(0, 1, 257)
    sides = [np.column_stack([along, np.full_like(along, end)]) for end in (0, 1)]
    outline = np.vstack([*sides, *(side[:, ::-1] for side in sides)]) * source[::-1] - 0.5
    landed = transform(outline)
    if not np.isfinite(landed).all():
        raise ResampError("the canvas cannot expand: part of the image lands beyond the horizon")
    low, high = landed.min(axis=0), landed.max(axis=0)
    width, height = (whole_pixels(extent) for extent in high - low)
    x, y = (np.array([width, height]) - 1 - low - high) / 2
    return Placement(translation(x, y) @ transform, (height, width))
