"""A picture that is computed tile by tile as it is read, with the latest tiles kept.

The network reads a wide margin around whatever it enlarges. The core asks for thin bands and small
tiles, for which that margin would be most of the work.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from resamp.arrays import Array


class _Tile:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.values: Array | None = None


class TileCache:
    """`compute(row, column)` makes a tile of `tile_shape`, which the picture's edge may cut short.

    Any thread may read. A tile never depends on who asked for it, and so neither does a result.
    """

    def __init__(
        self, tile_shape: tuple[int, int], capacity: int, compute: Callable[[int, int], Array]
    ) -> None:
        self._tile_shape, self._capacity, self._compute = tile_shape, capacity, compute
        self._tiles: OrderedDict[tuple[int, int], _Tile] = OrderedDict()
        self._lock = threading.Lock()

    def fill(self, out: Array, rows: Array, columns: Array) -> None:
        """Copy the values at these rows and columns into `out`."""
        height, width = self._tile_shape
        pieces = list(product(_runs(rows, height), _runs(columns, width)))
        # A thread first passes over the tiles that others are computing, and so shares the work.
        for wait in (False, True):
            passed_over = []
            for down, across in pieces:
                values = self._tile(
                    (rows[down.start] // height, columns[across.start] // width), wait
                )
                if values is None:
                    passed_over.append((down, across))
                else:
                    part = values[_as_slice(rows[down] % height)]
                    out[down, across] = part[:, _as_slice(columns[across] % width)]
            pieces = passed_over

    def _tile(self, place: tuple[int, int], wait: bool) -> Array | None:
        with self._lock:
            tile = self._tiles.setdefault(place, _Tile())
            self._tiles.move_to_end(place)
            if len(self._tiles) > self._capacity:
                self._tiles.popitem(last=False)
        if tile.values is None and (wait or not tile.lock.locked()):
            with tile.lock:
                if tile.values is None:
                    tile.values = self._compute(int(place[0]), int(place[1]))
        return tile.values


def _runs(positions: Array, tile_side: int) -> list[slice]:
    """Split positions wherever they pass into another tile."""
    starts = np.flatnonzero(np.diff(positions // tile_side)) + 1
    return [slice(*ends) for ends in pairwise([0, *starts, len(positions)])]


def _as_slice(positions: Array) -> Array | slice:
    """Consecutive positions as a slice, which NumPy copies much faster."""
    return slice(positions[0], positions[-1] + 1) if (np.diff(positions) == 1).all() else positions
