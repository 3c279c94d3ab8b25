"""The rows of a file that are in use, decoded by the threads that ask for them.

There is no decoding thread. One that finds its rows being decoded by another decodes the next ones
meanwhile, so decoding and resampling overlap. What is held never changes a result, since rows that
were dropped too soon are decoded again.
"""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.image.blocks import Blocks
from resamp.image.raster import Raster
from resamp.threads import for_each

_BLOCKS_AHEAD = 1
_SPARE_ROWS, _SPARE_SHARE = 4, 4  # A band may go back these rows, and 1 in so many of those read.


class RowWindow:
    """Holds the blocks from the highest row that is still needed to the lowest yet asked for."""

    def __init__(self, blocks: Blocks) -> None:
        self.blocks = blocks
        self._changed = threading.Condition()  # It guards all that follows.
        self._held: dict[int, Array | BaseException] = {}
        self._busy: set[int] = set()
        self._unchecked = set(blocks.numbers)
        self._decode: Callable[[int], Array] | None = None
        self._next = 0  # the block that a decoder `in_order` has come to
        self._floor = 0  # the first block worth keeping
        self._restarts = 0  # how often it went back to the top in this pass over the image
        self._reading: list[int] = []  # the first block of each read that is under way
        self._bands: dict[int, int] = {}  # by thread: the band that it renders
        self._floors: dict[int, int] = {}  # by band: the first block that it and later ones need
        self._finished: set[int] = set()
        self._oldest = 0  # the first band that is not finished

    def read(self, rows: slice | Array, columns: slice) -> Array:
        """The pixels in these rows, of which there is at least one."""
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(self.blocks.shape[0]))
        height, top, bottom = self.blocks.rows, int(rows.min()), int(rows.max()) + 1
        first, last = top // height, (bottom - 1) // height
        with self._changed:
            self._reading.append(first)
            self._note(top, bottom)
        try:
            width = len(range(self.blocks.shape[1])[columns])
            out = np.empty((len(rows), width, self.blocks.shape[2]), self.blocks.dtype)
            # Each run of consecutive rows within a block is one copy.
            breaks = np.flatnonzero((np.diff(rows) != 1) | (rows[1:] % height == 0)) + 1
            starts = [0, *breaks.tolist()]
            for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
                number, row = divmod(int(rows[start]), height)
                out[start:stop] = self._block(number, last)[row : row + stop - start, columns]
            return out
        finally:
            with self._changed:
                self._reading.remove(first)

    def paced(self, result: Raster) -> Raster:
        """The same raster, whose progress tells which rows can go. Its bands read ever lower."""
        count = -(-result.shape[0] // result.band_height)

        def render(top: int, out: Array) -> None:
            band, thread = top // result.band_height, threading.get_ident()
            with self._changed:
                self._bands[thread] = band
            result.render(top, out)
            with self._changed:
                del self._bands[thread]
                self._finished.add(band)
                self._advance()
                if self._oldest == count:
                    self._begin_pass()

        self._begin_pass()
        return replace(result, render=render)

    def check_the_rest(self) -> None:
        """Decode the blocks that nothing has read, since they may be damaged."""
        if not self._unchecked:
            return
        numbers, decode = sorted(self._unchecked), self._decode
        if self.blocks.in_order and numbers[0] != self._next:
            numbers, decode = list(self.blocks.numbers), None
        decode = decode or self.blocks.start()
        self._next = len(self.blocks.numbers)
        for_each(lambda number: decode(number).shape, numbers)
        self._unchecked.clear()

    def _begin_pass(self) -> None:
        """Drop all rows, and expect the next reads to start from the top."""
        with self._changed:
            self._held, self._floors, self._finished = {}, {}, set()
            self._floor = self._oldest = self._restarts = 0

    def _note(self, top: int, bottom: int) -> None:
        """Learn from a read how far the work has come."""
        band = self._bands.get(threading.get_ident())
        if band is None:  # It is a survey, which goes from top to bottom.
            self._drop_above((top - (bottom - top)) // self.blocks.rows)
        elif band not in self._floors:
            spare = _SPARE_ROWS + (bottom - top) // _SPARE_SHARE
            self._floors[band] = (top - spare) // self.blocks.rows
            self._advance()

    def _advance(self) -> None:
        while True:
            self._drop_above(self._floors.get(self._oldest, 0))
            if self._oldest not in self._finished:
                return
            self._finished.remove(self._oldest)
            self._floors.pop(self._oldest, None)
            self._oldest += 1

    def _drop_above(self, floor: int) -> None:
        self._floor = max(self._floor, floor)
        self._held = {n: block for n, block in self._held.items() if self._is_needed(n)}

    def _is_needed(self, number: int) -> bool:
        # Only a pass's start may need a restart. A further one shows that reads are not in order.
        return self._restarts > 1 or number >= min([self._floor, *self._reading])

    def _block(self, number: int, last: int) -> Array:
        """One block, for a read that goes on to the `last`."""
        while True:
            with self._changed:
                while number not in self._held and (mine := self._claim(number, last)) is None:
                    self._changed.wait()
                found = self._held.get(number)
                decode = self._decode = self._decode or self.blocks.start()
            if isinstance(found, BaseException):
                raise found
            if found is not None:
                return found
            assert mine is not None
            self._fill(mine, decode)

    def _claim(self, number: int, last: int) -> int | None:
        """Take on the most urgent block that nobody is decoding, if any is wanted soon."""
        stop = min(last + 1 + _BLOCKS_AHEAD, len(self.blocks.numbers))
        if self.blocks.in_order and number < self._next and number not in self._busy:
            if self._busy:
                return None
            self._decode, self._next = None, 0
            self._restarts += 1
        if self.blocks.in_order:
            free = iter(range(self._next, stop))
        else:
            free = (n for n in range(number, stop) if n not in self._held and n not in self._busy)
        if (mine := next(free, None)) is not None:
            self._busy.add(mine)
            self._next = mine + 1
        return mine

    def _fill(self, number: int, decode: Callable[[int], Array]) -> None:
        """Decode a claimed block. A failure is kept for whoever needs the block."""
        found: Array | BaseException
        try:
            found = decode(number)
        except BaseException as error:
            found = error
        with self._changed:
            self._busy.remove(number)
            if self._is_needed(number):
                self._held[number] = found
            if not isinstance(found, BaseException):
                self._unchecked.discard(number)
            self._changed.notify_all()
        if isinstance(found, BaseException) and not isinstance(found, Exception):
            raise found  # Ctrl-C must not wait for its turn.
