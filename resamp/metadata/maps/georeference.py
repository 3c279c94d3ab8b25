"""Where a picture's pixels lie on a map, and how that follows them."""

from dataclasses import dataclass, replace

import numpy as np

from resamp.arrays import Array
from resamp.geometry.movement import Movement
from resamp.metadata.directories import Entry
from resamp.metadata.parts import Part

COORDINATES = "the GeoTIFF coordinates"

_CURVED = Part(COORDINATES).lost("cannot follow a warp that is not affine")
_NO_POSITION = Part("the GeoTIFF pixel size").lost("cannot follow a turn without a position")
_BEYOND_NUMBERS = Part(COORDINATES).lost("would be too large to state")
_SOME_POINTS = Part("some of the ground control points").lost("cannot follow this warp")
_ALL_POINTS = Part("the ground control points").lost("cannot follow this warp")
_NOISE = 1e-13  # what inverting a matrix leaves of a zero, as a share of the largest term
_PLANE, _SAMPLE, _ORIGIN = [0, 1, 3], 2, 3  # columns of the matrix


@dataclass(frozen=True, eq=False)
class Georeference:
    """The 4x4 `matrix` takes (column, row, sample, 1) to a map's (x, y, z, 1).

    Each row of `points` is one (column, row, sample) and then its (x, y, z). Both count from the
    first pixel's top-left corner, or from its centre if `from_centre`, which is PixelIsPoint.
    `keys` are the tags that name the coordinate system, which no movement changes.
    """

    matrix: Array | None
    points: Array
    from_centre: bool
    keys: dict[int, Entry]
    has_position: bool = True  # Some files give the size of a pixel alone.

    @property
    def is_north_up(self) -> bool:
        """Whether a pixel's size and one point say all that the matrix does."""
        if self.matrix is None:
            return False
        scales = self.matrix[:3, :3]
        is_level = np.array_equal(scales, np.diag(scales.diagonal()))
        return is_level and bool(scales[0, 0] > 0 > scales[1, 1])

    def followed(self, movement: Movement) -> "tuple[Georeference | None, list[Part]]":
        """What is true after the movement, if anything, and what is lost."""
        if self.matrix is not None and movement.matrix is None:
            return None, [_CURVED]
        if not (self.has_position or movement.keeps_directions):
            return None, [_NO_POSITION]
        with np.errstate(all="ignore"):
            matrix, points = self._moved_matrix(movement), self._moved_points(movement)
        if matrix is not None and not np.isfinite(matrix).all():
            return None, [_BEYOND_NUMBERS]
        if matrix is None and len(self.points) > len(points) == 0:
            return None, [_ALL_POINTS]
        losses = [_SOME_POINTS] if len(points) < len(self.points) else []
        return replace(self, matrix=matrix, points=points), losses

    def renumbered(self, gain: float, shift: float) -> "Georeference":
        """The same heights, for samples that were multiplied by `gain` and had `shift` added."""
        matrix, points = self.matrix, self.points.copy()
        with np.errstate(all="ignore"):
            if matrix is not None and matrix[:, _SAMPLE].any():
                matrix = matrix.copy()
                matrix[:, _SAMPLE] /= gain
                matrix[:, _ORIGIN] -= shift * matrix[:, _SAMPLE]
                points[:, _SAMPLE] = gain * points[:, _SAMPLE] + shift
        return replace(self, matrix=matrix, points=points)

    @property
    def _start(self) -> float:
        """How far from the picture's corner the columns and rows start."""
        return 0.5 * self.from_centre

    def _moved_matrix(self, movement: Movement) -> Array | None:
        if self.matrix is None or movement.matrix is None:
            return None
        back = np.linalg.inv(np.vstack([movement.matrix, (0, 0, 1)]))
        back[:2, 2] += self._start * (back[:2, :2].sum(axis=1) - 1)
        matrix = self.matrix.copy()
        matrix[:, _PLANE] = matrix[:, _PLANE] @ back
        steps = matrix[:2, :2]
        steps[np.abs(steps) < _NOISE * np.abs(steps).max()] = 0
        return matrix

    def _moved_points(self, movement: Movement) -> Array:
        """Those that land beyond the output stay too, since they still pin the picture down."""
        points = self.points.copy()
        if len(points):
            points[:, :2] = movement.landing(points[:, :2] + self._start) - self._start
        landed: Array = points[np.isfinite(points).all(axis=1)]
        return landed
