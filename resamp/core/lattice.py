"""The point sampler's short way, for its commonest work: an 8-bit affine warp that shrinks nowhere.

There each source coordinate is a term for the row plus a term for the column, so no array of
coordinates, footprints or masks is needed.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.core.convolving import Box, Convolution, Painter
from resamp.core.lanes import from_lanes
from resamp.core.loops import Lattice
from resamp.core.pixels import Pixels
from resamp.geometry.footprints import SLIGHT_SHRINK
from resamp.geometry.matrices import Perspective
from resamp.geometry.sizes import Shape
from resamp.geometry.transforms import Transform

_LONGEST_TILE = 512


@dataclass(frozen=True)
class LatticeSampler:
    """Draws tiles of a source of `shape`."""

    transform: Perspective
    shape: Shape
    paint: Painter

    @staticmethod
    def of(
        image: Array, background: Array, pixels: Pixels, transform: Transform, kernel: Convolution
    ) -> "LatticeSampler | None":
        """None if the work is of another kind."""
        if not (kernel.tabulated and isinstance(transform, Perspective) and transform._flat):
            return None
        if np.linalg.norm(transform.inverse().matrix[:2, :2], 2) > SLIGHT_SHRINK:
            return None
        paint = kernel.byte_painter(image, background) or partial(_through_floats, kernel, pixels)
        return LatticeSampler(transform, image.shape[:2], paint)

    def drew(self, x: Array, y: Array, out: Array) -> bool:
        """Draw the tile, unless it misses the source or is so long that its window is wasteful."""
        u, v = self.transform._lattice(x[0], y[:, 0])
        (top, bottom), (left, right) = _extent(v), _extent(u)
        misses = bottom < 0 or right < 0 or top > self.shape[0] or left > self.shape[1]
        if misses or max(out.shape[:2]) > _LONGEST_TILE:
            return False
        self.paint(u, v, (top, bottom, left, right), out)
        return True


def _through_floats(
    kernel: Convolution, pixels: Pixels, x: Lattice, y: Lattice, box: Box, out: Array
) -> None:
    from_lanes(kernel.on_lattice(x, y, box), out, pixels.finish)


def _extent(position: Lattice) -> tuple[float, float]:
    (a, b), (c, d) = (sorted((float(part[0]), float(part[-1]))) for part in position)
    return a + c, b + d
