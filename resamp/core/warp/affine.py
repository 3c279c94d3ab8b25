"""The point sampler's short way, for its commonest work: an 8-bit affine warp that shrinks nowhere.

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
from resamp.core.warp.convolution import Box, Convolution, Painter
from resamp.geometry.footprints import SLIGHT_SHRINK
from resamp.geometry.matrices import Perspective
from resamp.geometry.transforms import Transform

_LONGEST_PIECE = 512
_FARTHEST = 1e9


@dataclass(frozen=True)
class LatticeSampler:
    """Draws tiles. Outside `seen`, if that is given, all is `background`."""

    transform: Perspective
    paint: Painter
    background: Array
    seen: Box | None

    @staticmethod
    def of(
        image: Array, background: Array, source: Source, transform: Transform, kernel: Convolution
    ) -> "LatticeSampler | None":
        """None if the work is of another kind."""
        if not (kernel.tabulated and isinstance(transform, Perspective) and transform._flat):
            return None
        matrix = transform.inverse().matrix
        if np.linalg.norm(matrix[:2, :2], 2) > SLIGHT_SHRINK or np.abs(matrix).max() > _FARTHEST:
            return None
        paint = kernel.byte_painter(image, background)
        paint = paint or partial(_through_floats, kernel, source.pixels)
        (height, width), reach = source.shape, kernel.reach
        seen = (
            (-reach, height + reach, -reach, width + reach) if source.edge == "constant" else None
        )
        return LatticeSampler(transform, paint, background, seen)

    def fill(self, x: Array, y: Array, out: Array) -> None:
        """Draw the tile with this row of x and column of y, in pieces if it is a long one."""
        for top in range(0, out.shape[0], _LONGEST_PIECE):
            for left in range(0, out.shape[1], _LONGEST_PIECE):
                rows, columns = slice(top, top + _LONGEST_PIECE), slice(left, left + _LONGEST_PIECE)
                self._piece(x[0, columns], y[rows, 0], out[rows, columns])

    def _piece(self, x: Array, y: Array, out: Array) -> None:
        u, v = self.transform._lattice(x, y)
        (top, bottom), (left, right), seen = _extent(v), _extent(u), self.seen
        if seen and (bottom < seen[0] or top > seen[1] or right < seen[2] or left > seen[3]):
            out[...] = np.tile(self.background, (len(x), 1))
        else:
            self.paint(u, v, (top, bottom, left, right), out)


def _through_floats(
    kernel: Convolution, pixels: Pixels, x: Lattice, y: Lattice, box: Box, out: Array
) -> None:
    from_lanes(kernel.on_lattice(x, y, box), out, pixels.finish)


def _extent(position: Lattice) -> tuple[float, float]:
    (a, b), (c, d) = (sorted((float(part[0]), float(part[-1]))) for part in position)
    return a + c, b + d
