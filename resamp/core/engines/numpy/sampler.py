"""A square of taps at each point."""

from functools import lru_cache

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.numpy.conversion import finish, values_of
from resamp.core.engines.numpy.padded_pixels import batches, from_lanes, spread, to_lanes, weigh
from resamp.core.engines.plans import Conversion, Lattice, PointWeights, Tile


def sample(
    window: Tile,
    x: Lattice,
    y: Lattice,
    across: PointWeights,
    down: PointWeights,
    out: Tile,
    how: Conversion,
) -> None:
    """As `Engine.sample`."""
    # Stored samples are padded before they are converted, while they are still small.
    pixels = values_of(window._replace(array=to_lanes(window.array)), how)
    stride, lanes = window.array.shape[1], pixels.shape[1]
    columns, rows = _Positions(x, across, lanes, how), _Positions(y, down, lanes, how)
    corners = rows.whole * stride + columns.whole
    values = np.empty((len(corners), lanes), how.work)
    for part in batches(len(corners), across.taps):
        index = corners[part] + np.arange(across.taps)[:, None]
        sums, line = np.empty((2, *index.shape, lanes), how.work)
        for row, weights in enumerate(rows.weights(part)):
            target = line if row else sums
            pixels[row * stride :].take(index, 0, target, "wrap")
            weigh(target, weights, how.finite)
            if row:
                sums += line
        weigh(sums, columns.weights(part), how.finite)
        np.add.reduce(sums, axis=0, out=values[part])
    if out.stored:
        samples = np.empty(values.shape, out.array.dtype)
        finish(values, samples, how)
        values = samples
    from_lanes(values, out.array)


class _Positions:
    """Along one axis, each point's first tap (`whole`) and its weights."""

    def __init__(self, position: Lattice, plan: PointWeights, lanes: int, how: Conversion) -> None:
        self._plan, self._lanes, self._work = plan, lanes, how.work
        phases = 1 << plan.phase_bits
        self._in_phases = (position.by_row[:, None] * phases + position.by_column * phases).ravel()
        self._steps = self._in_phases.astype(np.intp)
        self.whole = self._steps >> plan.phase_bits

    def weights(self, part: slice) -> Array:
        """(taps, points, lanes)."""
        plan, steps = self._plan, self._steps[part]
        if plan.table is None:
            exact = plan.exact(self._in_phases[part] - steps)
            return spread(exact.T.astype(self._work), self._lanes)
        phase = steps & (1 << plan.phase_bits) - 1
        if not plan.interpolated:
            nearest: Array = _spread_table(plan, self._lanes).take(phase, 1, mode="wrap")
            return nearest
        weights, slopes = _with_slopes(plan).take(phase, 2, mode="wrap")
        slopes *= (self._in_phases[part] - steps).astype(self._work)
        slopes += weights
        return spread(slopes, self._lanes)


@lru_cache(maxsize=32)
def _spread_table(plan: PointWeights, lanes: int) -> Array:
    assert plan.table is not None
    return spread(np.ascontiguousarray(plan.table.T), lanes)


@lru_cache(maxsize=32)
def _with_slopes(plan: PointWeights) -> Array:
    """(2, taps, phases): the weights at the start of each phase, and their change over it."""
    assert plan.table is not None
    return np.ascontiguousarray([plan.table[:-1].T, np.diff(plan.table, axis=0).T])
