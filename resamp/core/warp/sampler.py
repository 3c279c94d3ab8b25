"""The point sampler: every rotation and warp reads its source through this."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from resamp.arrays import Array
from resamp.core.anti_ringing import limit_points
from resamp.core.edges import bring_near
from resamp.core.engines import numpy_loops
from resamp.core.engines.choice import choose_engine
from resamp.core.engines.padded_pixels import as_items, from_lanes, lane_count, to_lanes
from resamp.core.method import Method, PointReader
from resamp.core.results import stored_background
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.core.warp.affine import AffineSampler
from resamp.core.warp.antialiasing import Antialiaser
from resamp.core.warp.convolution import PointConvolution
from resamp.core.warp.tiles import TILE_PIXELS, halves
from resamp.core.warp.weight_tables import phases_for
from resamp.geometry.footprints import SLIGHT_SHRINK, Footprints, footprints
from resamp.geometry.sizes import Box
from resamp.geometry.transforms import Placement

_WINDOW_PIXELS = 1 << 18
_HANDOVER = 0.05
"""An adaptive method fades into its neutral kernel over this much shrinking, leaving no seam."""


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
        plan = phases_for(kernel, pixels)
        self._reach = max(kernel.radius + plan.margin, (method.tap_count or 0) / 2, 2)
        height, width = placement.shape
        taps = height * width * plan.taps**2 * lane_count(pixels.channels) / 4
        # Much of an antialiased warp's time is outside the loops that an engine runs.
        self._engine = choose_engine(taps / 2 if sampling.antialias else taps)
        self._background = stored_background(image, sampling)
        self._fill = to_lanes(pixels.fill[None])
        self._affine = None
        self._interpolate: PointReader
        if self._adaptive:
            self._interpolate = self._adaptive.at_points(source, self._engine)
        else:
            self._interpolate = convolution = PointConvolution(source, kernel, kernel, self._engine)
            if not sampling.anti_ring:
                self._affine = AffineSampler.of(
                    image, self._background, source, placement, convolution
                )
        # Larger tiles spend less time in Python, but NumPy's plain loops need them in the cache.
        self.tile_pixels = TILE_PIXELS * (2 if sampling.antialias and not self._affine else 1)
        if self._affine and self._engine is not numpy_loops and plan.prepare is None:
            self.tile_pixels = 3 * TILE_PIXELS

    @cached_property
    def _antialias(self) -> Antialiaser:
        return Antialiaser(self._source, self._kernel, self._sampling.anti_ring, self._engine)

    def fill(self, x: Array, y: Array, out: Array) -> None:
        """Draw the tile with this row of x and column of y."""
        if self._affine:
            self._affine.fill(x, y, out)
            return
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
            out[...] = np.tile(self._background, (out.shape[1], 1))
            return
        if seen is None:
            values = self._sample(x, y, box, prints)
        else:
            values = np.repeat(self._fill, len(x), axis=0)
            self._sample_some(values, np.flatnonzero(seen), x, y, prints, self._sample)
        from_lanes(values, out, self._pixels.finish)
        if seen is not None and not self._pixels.coarse:
            out[~seen.reshape(out.shape[:2])] = self._background

    def _seen(self, x: Array, y: Array, box: Box, prints: Footprints | None) -> Array | None:
        """Which points show more than background; None for all."""
        height, width = self._source.shape
        if self._sampling.edge != "constant":
            return None if np.isfinite(box).all() else np.isfinite(x) & np.isfinite(y)
        if box[0] >= -1 and box[1] <= height and box[2] >= -1 and box[3] <= width:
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
        values = np.empty((len(x), self._fill.shape[1]), self._pixels.work)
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
            values = np.empty((len(x), self._fill.shape[1]), self._pixels.work)
            for part in parts:
                self._sample_some(values, part, x, y, None, self._sample)
            return values
        values = self._interpolate(x, y, box)
        if self._sampling.anti_ring:
            limit_points(values[:, : self._pixels.channels], self._source, x, y)
        return values


def _box(x: Array, y: Array) -> Box:
    return float(y.min()), float(y.max()), float(x.min()), float(x.max())
