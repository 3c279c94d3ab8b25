"""A quicker path for the commonest warp: an affine one of 8-bit samples that shrinks nowhere.

There each source coordinate is a term for the row plus a term for the column, so no array of
coordinates, footprints or masks is needed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy_loops import Lattice
from resamp.core.engines.padded_pixels import from_lanes
from resamp.core.pixels import Pixels
from resamp.core.source import Source
from resamp.core.warp.convolution import Painter, PointConvolution
from resamp.geometry.footprints import SLIGHT_SHRINK
from resamp.geometry.sizes import Box
from resamp.geometry.transforms import Placement

_LONGEST_PIECE = 512
_FARTHEST = 1e9


@dataclass(frozen=True)
class AffineSampler:
    """Draws tiles through the matrix `to_source`. Outside `seen`, if given, all is `background`."""

    to_source: Array
    paint: Painter
    background: Array
    seen: Box | None

    @staticmethod
    def of(
        image: Array,
        background: Array,
        source: Source,
        placement: Placement,
        kernel: PointConvolution,
    ) -> "AffineSampler | None":
        """None if the work is of another kind."""
        matrix = placement.affine_to_source
        if matrix is None or not kernel.tabulated:
            return None
        if np.linalg.norm(matrix[:2, :2], 2) > SLIGHT_SHRINK or np.abs(matrix).max() > _FARTHEST:
            return None
        paint = kernel.byte_painter(image, background)
        paint = paint or partial(_through_floats, kernel, source.pixels)
        (height, width), reach = source.shape, kernel.reach
        seen = (
            (-reach, height + reach, -reach, width + reach) if source.edge == "constant" else None
        )
        return AffineSampler(matrix, paint, background, seen)

    def fill(self, x: Array, y: Array, out: Array) -> None:
        """Draw the tile with this row of x and column of y, in pieces if it is a long one."""
        for top in range(0, out.shape[0], _LONGEST_PIECE):
            for left in range(0, out.shape[1], _LONGEST_PIECE):
                rows, columns = slice(top, top + _LONGEST_PIECE), slice(left, left + _LONGEST_PIECE)
                self._piece(x[0, columns], y[rows, 0], out[rows, columns])

    def _piece(self, x: Array, y: Array, out: Array) -> None:
        (a, b, c), (d, e, f) = self.to_source[:2].tolist()
        u, v = (b * y + c, a * x), (e * y + f, d * x)
        (top, bottom), (left, right), seen = _extent(v), _extent(u), self.seen
        if seen and (bottom < seen[0] or top > seen[1] or right < seen[2] or left > seen[3]):
            out[...] = np.tile(self.background, (len(x), 1))
        else:
            self.paint(u, v, (top, bottom, left, right), out)


def _through_floats(
    kernel: PointConvolution, pixels: Pixels, x: Lattice, y: Lattice, box: Box, out: Array
) -> None:
    from_lanes(kernel.on_lattice(x, y, box), out, pixels.finish)


def _extent(position: Lattice) -> tuple[float, float]:
    (a, b), (c, d) = (sorted((float(part[0]), float(part[-1]))) for part in position)
    return a + c, b + d
