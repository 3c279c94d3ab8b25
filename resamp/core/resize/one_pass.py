"""Shrinking so strongly that each row of the result reads a large part of the source.

Bands would each need all of that part at once. Instead the source is read once, from the top, and
each few rows add their share to the whole result, which is small.
"""

import numpy as np

from resamp.arrays import Array
from resamp.core.edges import locate
from resamp.core.engines.plans import BACKGROUND, Pass, Tile
from resamp.core.resize.passes import pass_across
from resamp.core.resize.weights import plan_axis, prefilter_tolerance
from resamp.core.source import Source
from resamp.geometry.sizes import Span
from resamp.kernels.kernel import Kernel
from resamp.threads import ordered_map

_SAMPLES_AT_ONCE = 1 << 21
_LEAST_STEP = 16  # At a smaller step the result is not small beside what a band reads.


def suits_one_pass(rows: Span, columns: Span, channels: int) -> bool:
    """Whether both axes shrink greatly, and the step to the next row alone passes many samples."""
    passed = rows.step * columns.length * channels
    return min(rows.step, columns.step) >= _LEAST_STEP and passed > _SAMPLES_AT_ONCE


def shrunk_in_one_pass(source: Source, rows: Span, columns: Span, kernel: Kernel) -> Array:
    """The antialiased result, as (rows, columns, channels) working values."""
    (height, width), pixels, edge = source.shape, source.pixels, source.edge
    tolerance, work = prefilter_tolerance(pixels), pixels.work
    down = plan_axis(rows, kernel, True, tolerance, height, edge, work)
    read, across = pass_across(
        plan_axis(columns, kernel, True, tolerance, width, edge, work), width, edge
    )
    samples = locate(down.first[:, None] + np.arange(down.weights.shape[1]), height, edge)
    # Every weight, in the order of the rows that they apply to. The background comes last.
    order = np.argsort(samples, axis=None, kind="stable")
    outputs, weights = order // samples.shape[1], down.weights.ravel()[order]
    sorted_rows = samples.ravel()[order]
    count = max(1, _SAMPLES_AT_ONCE // (len(read) * pixels.channels))

    def resized(window: Tile, fill: Array, plan: Pass) -> Array:
        values = np.empty((len(plan.first), columns.size, pixels.channels), work)
        source.engine.resize(window, fill, plan, across, True, Tile(values))
        return values

    def share(top: int) -> tuple[Array, Array]:
        part = range(top, min(top + count, height))
        own = slice(*np.searchsorted(sorted_rows, [part.start, part.stop]))
        reached, places = np.unique(outputs[own], return_inverse=True)
        matrix = np.zeros((len(reached), len(part)), work)
        np.add.at(matrix, (places, sorted_rows[own] - top), weights[own])
        plan = Pass(np.zeros(len(reached), np.int64), matrix, np.arange(len(part)))
        return reached, resized(source.inside(part, read), np.zeros_like(pixels.fill), plan)

    # The background's share is the result for a picture of zeros.
    outside = (down.weights * (samples == height)).sum(axis=1, keepdims=True)
    plan = Pass(np.zeros(rows.size, np.int64), outside, np.array([BACKGROUND]))
    total = resized(Tile(np.zeros((1, len(read), pixels.channels), work)), pixels.fill, plan)
    tops = np.unique(sorted_rows[sorted_rows < height] // count) * count
    for reached, values in ordered_map(np.errstate(all="ignore")(share), tops.tolist()):
        total[reached] += values
    return total
