"""Transforms that bend straight lines: lenses, thin-plate splines and coordinate maps."""

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.checks import finite_number
from resamp.errors import ResampError
from resamp.geometry.points import conditioner, control_points, fit_affine, homogeneous
from resamp.geometry.sizes import Shape, as_sides
from resamp.geometry.transforms import Pair, Transform, as_numbers, solve

_MOST_SPLINE_POINTS = 5000


class Lens(Transform):
    """The Panorama Tools lens model, about the centre of an image of `shape` (height, width).

    Source radius = (a r^3 + b r^2 + c r + 1 - a - b - c) r, in units of half the shorter side.
    """

    def __init__(self, a: float, b: float, c: float, shape: Shape) -> None:
        a, b, c = (finite_number(value, "a lens coefficient") for value in (a, b, c))
        self._factor = as_numbers([a, b, c, 1 - a - b - c], "the lens coefficients")
        if self._factor[3] <= 0:
            raise ResampError("the lens turns the image inside out: a + b + c must be below 1")
        height, width = as_sides(shape)
        self._centre = (width - 1) / 2, (height - 1) / 2
        self._unit = min(height, width) / 2
        # Past its first peak the polynomial folds back, and would show the picture again.
        turns = np.roots(self._factor * [4, 3, 2, 1])
        self._fold = min((r.real for r in turns if not r.imag and r.real > 0), default=np.inf)

    def _to_source(self, x: Array, y: Array) -> Pair:
        dx, dy = x - self._centre[0], y - self._centre[1]
        r = np.sqrt(dx * dx + dy * dy) / self._unit
        factor = np.where(r <= self._fold, np.polyval(self._factor, r), np.nan)
        return self._centre[0] + dx * factor, self._centre[1] + dy * factor

    def _to_output(self, x: Array, y: Array) -> Pair:
        # From the centre, Newton's steps stay on the near side of the fold.
        none = np.zeros(np.broadcast(x, y).shape)
        return solve(self._to_source, x, y, (none + self._centre[0], none + self._centre[1]))


class ThinPlateSpline(Transform):
    """The least bent warp that takes each `source` point (x, y) exactly to its `output` point."""

    def __init__(self, source: ArrayLike, output: ArrayLike) -> None:
        pairs = np.unique(np.hstack(control_points(source, output, 3, "a spline")), axis=0)
        origins, targets = pairs[:, :2], pairs[:, 2:]
        if len(np.unique(targets, axis=0)) < len(pairs):
            raise ResampError("two different source points go to the same output point")
        if len(pairs) > _MOST_SPLINE_POINTS:
            raise ResampError(f"too many points: a spline takes at most {_MOST_SPLINE_POINTS}")
        self._near = conditioner(targets)
        knots = homogeneous(targets) @ self._near.T
        self._knots = knots[:, :2]
        bending = _thin_plate(((self._knots[:, None] - self._knots) ** 2).sum(axis=-1))
        system = np.block([[bending, knots], [knots.T, np.zeros((3, 3))]])
        try:
            self._loads = np.linalg.solve(system, np.vstack([origins, np.zeros((3, 2))]))
        except np.linalg.LinAlgError:
            raise ResampError("some output points lie too close together for a spline") from None
        self._roughly = fit_affine(origins, targets)

    def _to_source(self, x: Array, y: Array) -> Pair:
        x, y = x * self._near[0, 0] + self._near[0, 2], y * self._near[1, 1] + self._near[1, 2]
        u, v = (a * x + (b * y + c) for a, b, c in self._loads[-3:].T)
        for (knot_x, knot_y), (across, down) in zip(self._knots, self._loads, strict=False):
            bend = _thin_plate((x - knot_x) ** 2 + (y - knot_y) ** 2)
            u += across * bend
            v += down * bend
        return u, v

    def _to_output(self, x: Array, y: Array) -> Pair:
        guess_x, guess_y = (a * x + b * y + c for a, b, c in self._roughly)
        return solve(self._to_source, x, y, (guess_x, guess_y))


def _thin_plate(squared_distance: Array) -> Array:
    bend: Array = squared_distance * np.log(np.maximum(squared_distance, 1e-300))
    return bend


class CoordinateMap(Transform):
    """The source (x, y) of each output pixel, as (height, width, 2). NaN means background."""

    def __init__(self, coordinates: ArrayLike) -> None:
        try:
            self._map = np.asarray(coordinates)
        except ValueError:
            raise ResampError("a map must have rows of equal length") from None
        if self._map.ndim != 3 or self._map.shape[2] != 2 or not self._map.size:
            raise ResampError(
                f"a map must have the shape (height, width, 2), not {self._map.shape}"
            )
        if self._map.dtype.kind not in "iuf":
            raise ResampError(f"a map must hold real numbers, not {self._map.dtype}")
        self._shape = self._map.shape[:2]

    def inverse(self) -> Transform:
        """Always an error: a map may show a source point many times, or never."""
        raise ResampError("a coordinate map cannot be inverted")

    def _to_output(self, x: Array, y: Array) -> Pair:
        raise ResampError("a coordinate map tells only where output pixels come from")

    def _to_source(self, x: Array, y: Array) -> Pair:
        height, width = self._map.shape[:2]
        inside_x, inside_y = (x >= -0.5) & (x <= width - 0.5), (y >= -0.5) & (y <= height - 0.5)
        found = np.zeros((*np.broadcast_shapes(x.shape, y.shape), 2))
        for row, down in _between(np.where(inside_y, y, 0), height):
            for column, across in _between(np.where(inside_x, x, 0), width):
                share = (down * across)[..., None]
                found += np.where(share != 0, self._map[row, column] * share, 0)
        found = np.where((inside_x & inside_y)[..., None] & np.isfinite(found), found, np.nan)
        return found[..., 0], found[..., 1]


def _between(position: Array, size: int) -> list[Pair]:
    """Indices and shares that interpolate linearly: just one pair on whole pixels."""
    if (position == np.floor(position)).all():
        return [(position.astype(np.intp), np.ones_like(position))]
    first = np.floor(position).astype(np.intp).clip(0, max(size - 2, 0))
    share = position - first
    return [(first, 1 - share), (np.minimum(first + 1, size - 1), share)]
