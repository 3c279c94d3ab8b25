"""The point sampler: every rotation and warp reads its source through this."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from resamp.arrays import Array, as_items
from resamp.core.anti_ringing import limit_points
from resamp.core.edges import bring_near
from resamp.core.method import Method, PointReader
from resamp.core.results import stored_background
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.core.warp.affine import affine_grid, quick_matrix
from resamp.core.warp.antialiasing import Antialiaser
from resamp.core.warp.convolution import PointConvolution
from resamp.core.warp.tiles import TILE_PIXELS
from resamp.core.warp.weight_tables import point_plans
from resamp.geometry.footprints import SLIGHT_SHRINK, Footprints, footprints, halves
from resamp.geometry.magnification import typical_scale
from resamp.geometry.sizes import Box
from resamp.geometry.transforms import Placement

_WINDOW_PIXELS = 1 << 18
_LONGEST_AFFINE_PIECE = 512  # A long, slanted tile would need a window far larger than itself.
_HANDOVER = 0.05
"""An adaptive method fades into its kernel over this much shrinking, leaving no seam."""


class PointSampler:
    """Draws tiles of `image` as seen through `placement`, with a settled method."""

    def __init__(
        self, image: Array, placement: Placement, method: Method, sampling: Sampling
    ) -> None:
        self._placement, self._sampling = placement, sampling
        self._source = source = Source.of(image, sampling)
        self._pixels = pixels = source.pixels
        self._kernel = kernel = method.kernel
        self._adaptive = method.adaptive
        (plan,) = point_plans([kernel], pixels)
        self._reach = max(kernel.radius + plan.margin, (method.tap_count or 0) / 2, 2)
        self._background = stored_background(image, sampling)
        self._convolution = PointConvolution(source, kernel, kernel)
        self._interpolate: PointReader = self._convolution
        if self._adaptive:
            self._interpolate = self._adaptive.at_scale(typical_scale(placement)).at_points(source)
        # Weights that are worked out for each point cost far more than its coordinates do.
        is_quick = plan.weights.table is not None and not (self._adaptive or sampling.anti_ring)
        self._affine = quick_matrix(placement) if is_quick else None
        # Larger tiles spend less time in Python, but what is worked on has to stay in the cache.
        self.tile_pixels = TILE_PIXELS * (2 if sampling.antialias and not self._affine else 1)
        if self._affine and pixels.coarse and plan.prepare is None:
            self.tile_pixels = source.engine.affine_tile_pixels

    @cached_property
    def _antialias(self) -> Antialiaser:
        return Antialiaser(self._source, self._kernel, self._sampling.anti_ring)

    def fill(self, x: Array, y: Array, out: Array) -> None:
        """Draw the tile with this row of x and column of y."""
        if self._affine is None:
            self._fill_point_by_point(x, y, out)
            return
        longest = _LONGEST_AFFINE_PIECE
        for top in range(0, out.shape[0], longest):
            for left in range(0, out.shape[1], longest):
                rows, columns = slice(top, top + longest), slice(left, left + longest)
                self._fill_affine(self._affine, x[:, columns], y[rows], out[rows, columns])

    def _fill_affine(self, matrix: list[list[float]], x: Array, y: Array, out: Array) -> None:
        grid = affine_grid(matrix, x[0], y[:, 0])
        (top, bottom, left, right), (height, width), reach = (
            grid.box,
            self._source.shape,
            self._reach,
        )
        if self._shows_no_outline(grid.box):
            grid.draw(self._convolution, out)
        elif min(bottom, right) < -reach or top > height + reach or left > width + reach:
            self._fill_with_background(out)
        elif self._pixels.coarse:  # Rounding then makes a sum over background exactly that.
            grid.draw(self._convolution, out)
        else:
            self._fill_point_by_point(x, y, out)

    def _fill_point_by_point(self, x: Array, y: Array, out: Array) -> None:
        prints = None
        if self._sampling.antialias:
            bounds = self._source.shape if self._sampling.edge == "constant" else None
            x, y, jacobian = self._placement.grid(x, y, bounds)
            prints = footprints(jacobian, out.shape[:2])
        else:
            x, y = self._placement.to_source(x, y)
        x, y = x.ravel(), y.ravel()
        box = _box(x, y)
        seen = self._seen(x, y, box, prints)
        if seen is not None and not seen.any():
            self._fill_with_background(out)
            return
        if seen is None:
            values = self._sample(x, y, box, prints)
        else:
            values = np.tile(self._pixels.fill, (len(x), 1))
            self._sample_some(values, np.flatnonzero(seen), x, y, prints, self._sample)
        self._source.engine.finish(values.reshape(out.shape), out)
        if seen is not None and not self._pixels.coarse:
            out[~seen.reshape(out.shape[:2])] = self._background

    def _fill_with_background(self, out: Array) -> None:
        out[...] = np.tile(self._background, (out.shape[1], 1))

    def _shows_no_outline(self, box: Box) -> bool:
        """Whether every point in a finite box shows some of the picture."""
        height, width = self._source.shape
        is_inside = box[0] >= -1 and box[1] <= height and box[2] >= -1 and box[3] <= width
        return is_inside or self._sampling.edge != "constant"

    def _seen(self, x: Array, y: Array, box: Box, prints: Footprints | None) -> Array | None:
        """Which points show more than background; None for all."""
        height, width = self._source.shape
        if self._sampling.edge != "constant":
            return None if np.isfinite(box).all() else np.isfinite(x) & np.isfinite(y)
        if self._shows_no_outline(box):
            return None
        tall: Array | float = self._reach
        wide: Array | float = self._reach
        if prints:
            tall = self._reach * prints.height
            wide = self._reach * prints.width + np.abs(prints.shear) * tall
        seen: Array = (
            (x >= -wide) & (x <= width - 1 + wide) & (y >= -tall) & (y <= height - 1 + tall)
        )
        return seen

    @staticmethod
    def _sample_some(
        values: Array,
        index: Array,
        x: Array,
        y: Array,
        prints: Footprints | None,
        sample: Callable[[Array, Array, Box, Footprints | None], Array],
    ) -> None:
        """Fill in `values` for the points at `index` alone."""
        if len(index):
            x, y = x.take(index), y.take(index)
            found = sample(x, y, _box(x, y), prints.at(index) if prints else None)
            as_items(values)[index] = as_items(found)

    def _sample(self, x: Array, y: Array, box: Box, prints: Footprints | None) -> Array:
        """Antialias the points where the warp shrinks, and interpolate the others."""
        if prints is None:
            return self._plain(x, y, box)
        shrinks = prints.shrink > SLIGHT_SHRINK
        if shrinks.all():
            return self._shrunk(x, y, box, prints)
        values = np.empty((len(x), self._pixels.channels), self._pixels.work)
        self._sample_some(values, np.flatnonzero(shrinks), x, y, prints, self._shrunk)
        self._sample_some(values, np.flatnonzero(~shrinks), x, y, None, self._sample)
        return values

    def _shrunk(self, x: Array, y: Array, box: Box, prints: Footprints | None) -> Array:
        assert prints
        values = self._antialias(x, y, prints)
        if self._adaptive and len(index := np.flatnonzero(prints.shrink < 1 + _HANDOVER)):
            share = (1 + _HANDOVER - prints.shrink[index, None]) / _HANDOVER
            values[index] += share * (self._plain(x[index], y[index], box) - values[index])
        return values

    def _plain(self, x: Array, y: Array, box: Box) -> Array:
        """Interpolate, in groups of points that are close enough to share a window."""
        (height, width), edge, reach = self._source.shape, self._source.edge, self._reach
        if box[0] < -height - reach - 1 or box[1] > 2 * height + reach:
            y = bring_near(y, height, edge, reach)
            box = _box(x, y)
        if box[2] < -width - reach - 1 or box[3] > 2 * width + reach:
            x = bring_near(x, width, edge, reach)
            box = _box(x, y)
        area = (box[1] - box[0] + 2 * reach) * (box[3] - box[2] + 2 * reach)
        if area > _WINDOW_PIXELS and (parts := halves(x, y, 2 * reach, 2 * reach)):
            values = np.empty((len(x), self._pixels.channels), self._pixels.work)
            for part in parts:
                self._sample_some(values, part, x, y, None, self._sample)
            return values
        values = self._interpolate(x, y, box)
        if self._sampling.anti_ring:
            limit_points(values, self._source, x, y)
        return values


def _box(x: Array, y: Array) -> Box:
    return float(y.min()), float(y.max()), float(x.min()), float(x.max())
