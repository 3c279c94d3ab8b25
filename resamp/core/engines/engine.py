"""What an engine does, and the complete one that NumPy runs. `native` speeds up what it can."""

from resamp.arrays import Array
from resamp.core.engines.plans import (
    Abruptness,
    CellPositions,
    Conversion,
    FootprintPoints,
    Lattice,
    Pass,
    PointWeights,
    Profile,
    RowFilter,
    Tile,
)


class Engine:
    """Executes plans on one image. Each loop is imported when first used, to shorten start-up."""

    affine_tile_pixels = 128 * 160
    """The size of tile that suits its point sampler."""

    strip_samples = 1 << 15
    """The length of row that suits passes which hand their results to one another."""

    def __init__(self, conversion: Conversion) -> None:
        self.conversion = conversion

    def load(self, samples: Array) -> Array:
        """A new, contiguous array of working values."""
        from resamp.core.engines.numpy.conversion import load

        return load(samples, self.conversion)

    def finish(self, values: Array, out: Array) -> None:
        """Write working values to `out` as stored samples. The values are overwritten."""
        from resamp.core.engines.numpy.conversion import finish

        finish(values, out, self.conversion)

    def values_of(self, tile: Tile) -> Array:
        """A tile's working values."""
        return self.load(tile.array) if tile.stored else tile.array

    def put(self, values: Array, out: Tile) -> None:
        """Write working values to a tile of either kind. The values may be overwritten."""
        if out.stored:
            self.finish(values, out.array)
        else:
            out.array[...] = values

    def resize(
        self,
        window: Tile,
        fill: Array,
        down: Pass,
        across: Pass | None,
        down_first: bool,
        out: Tile,
    ) -> None:
        """Filter down, and across unless that is None. `fill` is the background's working value."""
        from resamp.core.engines.numpy.separable import resize

        resize(window, fill, down, across, down_first, out, self.conversion)

    def sample(
        self,
        window: Tile,
        x: Lattice,
        y: Lattice,
        across: PointWeights,
        down: PointWeights,
        out: Tile,
    ) -> None:
        """For each output, weigh and sum the square of taps whose corner is at or before (x, y)."""
        from resamp.core.engines.numpy.sampler import sample

        sample(window, x, y, across, down, out, self.conversion)

    def sum_footprints(
        self,
        window: Tile,
        points: FootprintPoints,
        filters: tuple[RowFilter, ...],
        profile: Profile,
    ) -> Array:
        """(points, channels) working values. The window holds every footprint, and a margin."""
        from resamp.core.engines.numpy.footprints import sum_footprints

        return sum_footprints(
            self.values_of(window), points, filters, profile, self.conversion.finite
        )

    def conic_terms(self, values: Array, axis: int, abruptness: Abruptness) -> Array:
        """Three terms along `axis` for each sample: itself, and its slope and bend if it is abrupt.

        The first and the last sample are never abrupt.
        """
        from resamp.core.engines.numpy.adaptive import conic_terms

        return conic_terms(values, axis, abruptness, self.conversion.alpha)

    def quasi_linear(
        self,
        values: Array,
        slopes: tuple[Array, Array],
        rows: CellPositions,
        columns: CellPositions,
        arc: bool,
        out: Tile,
    ) -> None:
        """Interpolate with bent fractions. `slopes` has each cell's r across, and its r down."""
        from resamp.core.engines.numpy.adaptive import quasi_linear

        self.put(quasi_linear(values, slopes, rows, columns, arc, self.conversion.finite), out)
