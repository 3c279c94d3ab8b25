"""The inner loops of the conic blend and of quasi-linear interpolation."""

import numpy as np

from resamp.arrays import Array
from resamp.core.engines.plans import Abruptness, CellPositions
from resamp.kernels.conic import unevenness
from resamp.kernels.quasi_linear import bent


def are_abrupt(rise: Array, next_rise: Array, test: Abruptness, alpha: bool) -> Array:
    """Which samples take the large tension, given the steps to and from each. Channels are last."""
    abrupt: Array = unevenness(rise, next_rise) > test.threshold
    if alpha:
        # Colour is divided by alpha later, so where alpha varies both need the same weights.
        varies = np.abs(rise[..., -1:]) + np.abs(next_rise[..., -1:]) > test.alpha_varies
        abrupt = np.where(varies, abrupt[..., -1:], abrupt)
    return abrupt


def conic_terms(values: Array, axis: int, test: Abruptness, alpha: bool) -> Array:
    """As `Engine.conic_terms`."""
    samples = np.ascontiguousarray(values.swapaxes(0, axis))
    terms = np.empty((len(samples), 3, *samples.shape[1:]), values.dtype)
    terms[:, 0] = samples
    terms[[0, -1], 1:] = 0
    steps = np.diff(samples, axis=0)
    np.add(steps[1:], steps[:-1], out=terms[1:-1, 1])
    np.subtract(steps[1:], steps[:-1], out=terms[1:-1, 2])
    terms[1:-1, 1:] *= are_abrupt(steps[:-1], steps[1:], test, alpha).astype(values.dtype)[:, None]
    return terms.reshape(-1, *samples.shape[1:]).swapaxes(0, axis)


def mix(near: Array, far: Array, share: Array, finite: bool) -> Array:
    """`near`, moved by `share` of the way to `far`."""
    result: Array = far - near
    result *= share
    result += near
    return result if finite else np.where(share == 0, near, result)


def quasi_linear(
    values: Array,
    slopes: tuple[Array, Array],
    rows: CellPositions,
    columns: CellPositions,
    arc: bool,
    finite: bool,
) -> Array:
    """As `Engine.quasi_linear`, giving working values."""
    r_across, r_down = (r.take(columns.cells, 1) for r in slopes)
    # The share across is the same all the way down a cell, so its top and bottom come first.
    planes = np.ascontiguousarray(values.transpose(2, 0, 1))
    left, right = planes.take(columns.cells, 2), planes.take(columns.cells + 1, 2)
    across = bent(columns.fractions, r_across, arc)
    upper = mix(left[:, :-1], right[:, :-1], across, finite)
    lower = mix(left[:, 1:], right[:, 1:], across, finite)
    down = bent(rows.fractions[:, None], r_down.take(rows.cells, 0), arc)
    out = np.empty((*down.shape, len(planes)), values.dtype)
    for channel, (above, below) in enumerate(zip(upper, lower, strict=True)):
        out[..., channel] = mix(above.take(rows.cells, 0), below.take(rows.cells, 0), down, finite)
    return out
