"""Perspective and affine transforms."""

import math

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.geometry import points
from resamp.geometry.sizes import Shape, as_sides
from resamp.geometry.transforms import SPARSE, Jacobian, Pair, Transform, as_numbers


class Perspective(Transform):
    """A 3x3 matrix that takes source (x, y, 1) to a multiple of output (x, y, 1)."""

    def __init__(self, matrix: ArrayLike) -> None:
        forward = as_numbers(matrix, "the matrix")
        if forward.shape == (2, 3):
            forward = np.vstack([forward, [0, 0, 1]])
        if forward.shape != (3, 3):
            raise ResampError(f"a matrix must be 2x3 or 3x3, not of shape {forward.shape}")
        self._is_affine = not forward[2, :2].any()
        # Both matrices are signed so that w is positive on the visible side of the horizon.
        self._forward = forward if forward[2, 2] >= 0 else -forward
        self._backward = _inverted(self._forward)
        self._side_known = self._is_affine

    @property
    def matrix(self) -> Array:
        """A copy of the 3x3 matrix from source to output."""
        return self._forward / (self._forward[2, 2] or 1.0)

    @classmethod
    def from_points(cls, source: ArrayLike, output: ArrayLike) -> "Perspective":
        """The least-squares fit to four or more pairs of (x, y)."""
        matrix = points.fit_perspective(*points.control_points(source, output, 4, "a perspective"))
        return Perspective(matrix)._with_side(matrix)

    @staticmethod
    def from_corners(corners: ArrayLike, shape: Shape | None = None) -> "Perspective":
        """Take four source points, clockwise from top-left, to the output's corner pixels.

        Without a `shape`, the longer of each pair of opposite sides keeps its length.
        """
        quad = points.quadrilateral(corners)
        top, right, bottom, left = np.hypot(*(np.roll(quad, -1, axis=0) - quad).T)
        if shape is None:
            shape = math.floor(max(left, right) + 1.5), math.floor(max(top, bottom) + 1.5)
        shape = tuple(as_sides(shape))
        (y0, y1), (x0, x1) = ((0, side - 1) if side > 1 else (-0.5, 0.5) for side in shape)
        transform = Perspective.from_points(quad, [[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
        transform._shape = shape
        return transform

    def inverse(self) -> "Perspective":
        """The transform that undoes this one."""
        undo = type(self)(self._backward)
        undo._forward, undo._backward = self._backward, self._forward
        undo._side_known = self._side_known
        return undo

    def __matmul__(self, first: Transform) -> Transform:
        if not isinstance(first, Perspective):
            return super().__matmul__(first)
        matrix = self._forward @ first._forward
        both = (Affine if self._is_affine and first._is_affine else Perspective)(matrix)
        both._shape = self._shape
        return both._with_side(matrix) if self._side_known and first._side_known else both

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.matrix.tolist()})"

    def _with_side(self, signed: Array) -> "Perspective":
        """A copy whose visible side is where `signed`, this matrix or its negative, has w > 0."""
        sign = np.sign((signed * self._forward).sum())
        copy = type(self)(self._forward)
        copy._forward, copy._backward = sign * self._forward, sign * self._backward
        copy._side_known, copy._shape = True, self._shape
        return copy

    def _to_source(self, x: Array, y: Array) -> Pair:
        return _project(self._backward, x, y)

    def _to_output(self, x: Array, y: Array) -> Pair:
        return _project(self._forward, x, y)

    def _affine_to_source(self) -> Array | None:
        return self._backward / self._backward[2, 2] if self._is_affine else None

    def _facing(self, source: Shape, output: Shape | None) -> Transform:
        if self._side_known:
            return self
        # A matrix and its negative are the same map, so the images must tell which side is meant.
        x, y = _probes(source)
        signs = np.sign(self._forward[2, 0] * x + self._forward[2, 1] * y + self._forward[2, 2])
        if abs(signs.sum()) == signs.size:
            return self._with_side(signs[0, 0] * self._forward)
        unmirrored = np.sign(np.linalg.det(self._forward)) * self._forward
        sides = self._with_side(unmirrored), self._with_side(-unmirrored)
        for side in sides:
            u, v = side._to_source(*_probes(output or source))
            if ((u >= 0) & (u < source[1]) & (v >= 0) & (v < source[0])).any():
                return side
        return sides[0]

    def _grid(self, x: Array, y: Array, bounds: Shape | None) -> tuple[Array, Array, Jacobian]:
        u, v = self._to_source(x, y)
        (a, b, _), (c, d, _), (e, f, g) = self._backward
        if self._is_affine:
            return u, v, (a / g, b / g, c / g, d / g)
        near_u, near_v = u, v
        # Far from the horizon, w changes by under 0.5% across SPARSE pixels, and so do the slopes.
        nearest = min(e * x[0, i] + f * y[j, 0] + g for i in (0, -1) for j in (0, -1))
        if SPARSE * (abs(e) + abs(f)) < 0.005 * nearest:
            x, y, near_u, near_v = (values[::SPARSE, ::SPARSE] for values in (x, y, u, v))
        if bounds:
            # At the nearest point of the source, the slopes measure the true distance to its
            # outline. Otherwise pixels near the horizon would seem to reach back into the picture.
            near_u, near_v = near_u.clip(0, bounds[1]), near_v.clip(0, bounds[0])
        depth = 1 / (e * x + (f * y + g))
        slopes = a - e * near_u, b - f * near_u, c - e * near_v, d - f * near_v
        for slope in slopes:
            slope *= depth
        return u, v, slopes


class Affine(Perspective):
    """A 2x3 matrix that takes source (x, y, 1) to output (x, y)."""

    def __init__(self, matrix: ArrayLike) -> None:
        super().__init__(matrix)
        if not self._is_affine:
            raise ResampError("the last row of an affine matrix must be 0, 0, 1")

    @classmethod
    def from_points(cls, source: ArrayLike, output: ArrayLike) -> "Affine":
        """The least-squares fit to three or more pairs of (x, y)."""
        return cls(points.fit_affine(*points.control_points(source, output, 3, "an affine fit")))


def translation(x: float, y: float) -> Affine:
    """Move right by `x` and down by `y`."""
    return Affine([[1, 0, x], [0, 1, y]])


def _inverted(matrix: Array) -> Array:
    """The inverse by cofactors, which keeps zeros exact whatever the units of each entry."""
    with np.errstate(all="ignore"):
        cofactors = np.cross(matrix[[1, 2, 0]], matrix[[2, 0, 1]])
        determinant = matrix[0] @ cofactors[0]
        # The determinant counts as zero if it is only the rounding noise of the terms it sums.
        size = np.abs(matrix)
        products = size[1, [1, 2, 0]] * size[2, [2, 0, 1]] + size[1, [2, 0, 1]] * size[2, [1, 2, 0]]
        inverse: Array = cofactors.T / determinant
        if not (abs(determinant) > 1e-12 * (size[0] @ products) and np.isfinite(inverse).all()):
            fault = "is singular: it flattens the image to a line or a point"
            raise ResampError(f"the matrix {fault if np.isfinite(determinant) else 'is too large'}")
    return inverse


def _project(matrix: Array, x: Array, y: Array) -> Pair:
    flat = not matrix[2, :2].any()
    (a, b, c), (d, e, f), (g, h, i) = matrix / matrix[2, 2] if flat else matrix
    u, v = a * x + (b * y + c), d * x + (e * y + f)
    if flat:
        return u, v
    w = g * x + (h * y + i)
    if not (w > 0).all():
        w = np.where(w > 0, w, np.nan)
    u /= w
    v /= w
    return u, v


def _probes(shape: Shape) -> Pair:
    """A row and a column of coordinates that cover an image."""
    return np.linspace(0, shape[1] - 1, 65)[None], np.linspace(0, shape[0] - 1, 65)[:, None]
