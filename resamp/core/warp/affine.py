"""A quicker path for the commonest warp: an affine one that shrinks nowhere, such as a rotation.

There each source coordinate is a term for the row plus a term for the column, so no array of
coordinates, footprints or masks is needed.
"""

from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.plans import Lattice, Tile
from resamp.core.warp.convolution import PointConvolution
from resamp.geometry.footprints import SLIGHT_SHRINK
from resamp.geometry.sizes import Box
from resamp.geometry.transforms import Placement

_FARTHEST = 1e9  # Beyond this, sums of coordinates lose too many digits.


@dataclass(frozen=True)
class AffineGrid:
    """The source points of one tile of the output, and the box that holds them."""

    x: Lattice
    y: Lattice
    box: Box

    def draw(self, convolution: PointConvolution, out: Array) -> None:
        """Draw the tile's stored samples."""
        convolution.draw(self.x, self.y, self.box, Tile(out, stored=True))


def quick_matrix(placement: Placement) -> list[list[float]] | None:
    """The 2x3 matrix from output to source, if the warp is of this kind."""
    matrix = placement.affine_to_source
    if matrix is None or np.abs(matrix).max() > _FARTHEST:
        return None
    return matrix[:2].tolist() if np.linalg.norm(matrix[:2, :2], 2) <= SLIGHT_SHRINK else None


def affine_grid(matrix: list[list[float]], x: Array, y: Array) -> AffineGrid:
    """The source points for these rising columns `x` and rows `y` of the output."""
    across, down = (Lattice(b * y + c, a * x) for a, b, c in matrix)
    return AffineGrid(across, down, (*_extent(down), *_extent(across)))


def _extent(position: Lattice) -> tuple[float, float]:
    """Each term only rises or only falls, so its extremes are at its ends."""
    (a, b), (c, d) = (sorted((terms.item(0), terms.item(-1))) for terms in position)
    return a + c, b + d
