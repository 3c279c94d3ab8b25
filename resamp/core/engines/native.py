"""The engine whose loops are in C. This file only puts plans into the form that they take."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import Curve
from resamp.core.engines.engine import Engine
from resamp.core.engines.light_tables import least_light_of_levels, light_of_levels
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
from resamp.native import loops

_INTEGERS = (np.dtype(np.uint8), np.dtype(np.uint16))
_MOST_POINT_TAPS = 256
_QUAD = 4  # the channels that the loops for points take at once
_BLOCK_ROWS, _BLOCK_COLUMNS = 64, 128  # what such a block reads of the source stays in the cache


class NativeEngine(Engine):
    """Plain samples are read and written by each loop itself. Others are converted around it."""

    affine_tile_pixels = 128 * 512
    strip_samples = 1 << 11

    def __init__(self, conversion: Conversion, instructions: int) -> None:
        super().__init__(conversion)
        self._instructions = instructions
        self._reads_plainly = (
            not (conversion.alpha or conversion.curves) and conversion.offset is None
        )
        self._writes_plainly = self._reads_plainly and conversion.gain == 1

    def load(self, samples: Array) -> Array:
        if not self._can_convert(samples):
            return super().load(samples)
        values = np.empty(samples.shape, self.conversion.work)
        tables = self._tables(light_of_levels, samples.dtype)
        self._convert(loops.load, _with_packed_rows(samples), values, tables)
        return values

    def finish(self, values: Array, out: Array) -> None:
        if self._can_convert(out) and _has_packed_rows(out):
            tables = self._tables(least_light_of_levels, out.dtype)
            self._convert(loops.finish, _with_packed_rows(values), out, tables)
        else:
            super().finish(values, out)

    def resize(
        self,
        window: Tile,
        fill: Array,
        down: Pass,
        across: Pass | None,
        down_first: bool,
        out: Tile,
    ) -> None:
        target = self._target(out)
        arguments = self._instructions, self._readable(window), target, fill, _arrays_of(down)
        if across is None:
            loops.resize(*arguments)
        else:
            loops.resize(*arguments, _arrays_of(across), across.offset, down_first)
        self._deliver(target, out)

    def sample(
        self,
        window: Tile,
        x: Lattice,
        y: Lattice,
        across: PointWeights,
        down: PointWeights,
        out: Tile,
    ) -> None:
        if across.table is None or down.table is None or across.taps > _MOST_POINT_TAPS:
            super().sample(window, x, y, across, down, out)
            return
        target = self._target(out)
        rows, columns, _ = target.shape
        # A single row is a list of points, which may lie anywhere in the window.
        block = min(rows, _BLOCK_ROWS), min(columns, _BLOCK_COLUMNS) if rows > 1 else columns
        tables = across.table, down.table, across.phase_bits, across.interpolated
        for source, part in _in_quads(self._readable(window), target):
            loops.sample(self._instructions, source, part, x, y, *tables, block)
        self._deliver(target, out)

    def sum_footprints(
        self,
        window: Tile,
        points: FootprintPoints,
        filters: tuple[RowFilter, ...],
        profile: Profile,
    ) -> Array:
        values = np.empty((len(points.x), window.array.shape[2]), self.conversion.work)
        x, y, height, shear, filter = map(np.ascontiguousarray, points)
        plan = *_packed(filters), profile.values, profile.radius, profile.steps
        for source, part in _in_quads(self._readable(window), values):
            loops.sum_footprints(
                self._instructions, source, part, (x, y, height, shear, filter), *plan
            )
        return values

    def conic_terms(self, values: Array, axis: int, abruptness: Abruptness) -> Array:
        shape = [3 * side if number == axis else side for number, side in enumerate(values.shape)]
        terms = np.empty(shape, values.dtype)
        source, alpha = _with_packed_rows(values), self.conversion.alpha
        loops.conic_terms(self._instructions, source, terms, axis == 1, alpha, *abruptness)
        return terms

    def quasi_linear(
        self,
        values: Array,
        slopes: tuple[Array, Array],
        rows: CellPositions,
        columns: CellPositions,
        arc: bool,
        out: Tile,
    ) -> None:
        source, target = _with_packed_rows(values), self._target(out)
        loops.quasi_linear(self._instructions, source, target, *slopes, rows, columns, arc)
        self._deliver(target, out)

    def _can_convert(self, samples: Array) -> bool:
        """Curves are Python functions, so they reach the loops only as tables of levels."""
        is_work = samples.dtype == self.conversion.work
        return samples.dtype in _INTEGERS or (is_work and not self.conversion.curves)

    def _tables(
        self,
        make: Callable[[tuple[Curve, ...], int, float, np.dtype[Any]], Array],
        dtype: np.dtype[Any],
    ) -> Array | None:
        how = self.conversion
        return make(how.curves, 256**dtype.itemsize, how.white, how.work) if how.curves else None

    def _convert(
        self, loop: Callable[..., None], source: Array, out: Array, tables: Array | None
    ) -> None:
        how = self.conversion
        loop(
            self._instructions,
            source,
            out,
            tables,
            how.offset,
            how.alpha,
            how.white,
            how.gain,
            how.clear_below,
        )

    def _readable(self, tile: Tile) -> Array:
        if tile.stored and not (self._reads_plainly and self._can_convert(tile.array)):
            return self.load(tile.array)
        return _with_packed_rows(tile.array)

    def _target(self, out: Tile) -> Array:
        """Where a loop is to write: to the tile itself if it can, or else to working values."""
        is_plain = not out.stored or (self._writes_plainly and self._can_convert(out.array))
        if is_plain and _has_packed_rows(out.array):
            return out.array
        return np.empty(out.array.shape, self.conversion.work)

    def _deliver(self, target: Array, out: Tile) -> None:
        if target is not out.array:
            self.put(target, out)


def _has_packed_rows(array: Array) -> bool:
    return bool(array[0].flags.c_contiguous and array.flags.aligned)


def _with_packed_rows(array: Array) -> Array:
    return array if _has_packed_rows(array) else array.copy()


def _arrays_of(plan: Pass) -> tuple[Array, Array, Array]:
    return plan.first, plan.weights, plan.samples


def _in_quads(source: Array, out: Array) -> Iterator[tuple[Array, Array]]:
    """Pairs of a source and an output with up to four channels, which together fill `out`."""
    if source.shape[-1] <= _QUAD:
        yield source, out
        return
    for first in range(0, source.shape[-1], _QUAD):
        channels = np.s_[..., first : first + _QUAD]
        part = np.empty(out[channels].shape, out.dtype)
        yield source[channels].copy(), part
        out[channels] = part


@lru_cache(maxsize=32)
def _packed(filters: tuple[RowFilter, ...]) -> tuple[Array, Array]:
    """Each filter's start, density and taps, and all their weights end to end."""
    layouts, weights, start = [], [], 0
    for each in filters:
        padded = np.zeros(
            (len(each.weights), each.taps + -each.taps % 4, _QUAD), each.weights.dtype
        )
        padded[:, : each.taps] = each.weights[..., None]
        layouts.append((start, each.density, each.taps))
        weights.append(padded.ravel())
        start += padded.size
    return np.array(layouts, np.int64), np.concatenate(weights)
