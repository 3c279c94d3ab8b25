"""The slices of a stack that are in use, decoded by the threads that ask for them.

A plane of the result reads a run of slices, and the next plane most of them again. So a slice is
held whole, until a plane has been completed without it. What is held never changes a result, since
a slice that was dropped too soon is decoded again.
"""

import math
import threading
import weakref
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.image.blocks import Blocks
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, Streamed
from resamp.threads import for_each


class Shelf:
    """What is held of one file's slices. Its `lock` guards all that is shared, its windows' too."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.held: dict[SliceWindow, _Slice] = {}
        self.planes: dict[int, int] = {}  # by thread: the plane of its volume that it renders
        self._spare: list[Array] = []

    def take(self, window: "SliceWindow") -> "_Slice":
        """What there is of a slice, which is noted as being in use."""
        with self.lock:
            if window not in self.held:
                if not self.planes:  # It is a survey, which goes from one slice to the next.
                    self.held.clear()
                self.held[window] = _Slice(window.blocks, self._room_for(window.blocks))
            found = self.held[window]
            found.last_plane = max(found.last_plane, self.planes.get(threading.get_ident(), 0))
        return found

    def _room_for(self, blocks: Blocks) -> Array:
        """Memory that is used again once nothing views it.

        An allocator would fill the gaps with small arrays, and come to need twice the room.
        """
        size = math.prod(blocks.shape) * blocks.dtype.itemsize
        memory = self._spare.pop() if self._spare else None
        if memory is None or len(memory) != size:
            memory = np.empty(size, np.uint8)
        samples = np.frombuffer(memory.data, blocks.dtype)  # Every view keeps this one alive.
        weakref.finalize(samples, self._spare.append, memory).atexit = False
        return samples.reshape(blocks.shape)


class _Slice:
    """One slice's pixels, of which only the blocks that have been asked for are filled in."""

    def __init__(self, blocks: Blocks, pixels: Array) -> None:
        self.pixels = pixels
        self.decode = blocks.start()
        self.unfilled = {number: threading.Lock() for number in blocks.numbers}
        self.last_plane = 0  # the furthest that has read it


class SliceWindow:
    """One slice, whose blocks can be decoded in any order."""

    def __init__(self, blocks: Blocks, shelf: Shelf) -> None:
        self.blocks, self.shelf = blocks, shelf
        self._checked = bytearray(len(blocks.numbers))

    def read(self, rows: slice | Array, columns: slice) -> Array:
        """The pixels in these rows. They may be shared, and must not be changed."""
        held, height = self.shelf.take(self), self.blocks.rows
        if held.unfilled:
            numbers = np.unique(np.arange(self.blocks.shape[0])[rows] // height).tolist()
            # While another thread decodes one block, this one goes on to the next.
            for waits in (False, True):
                for number in numbers:
                    self._fill(held, number, waits)
        return held.pixels[rows, columns]

    def _fill(self, held: _Slice, number: int, waits: bool) -> None:
        lock = held.unfilled.get(number)
        if lock and lock.acquire(blocking=waits):
            try:
                if number in held.unfilled:
                    rows = self.blocks.rows
                    held.pixels[number * rows :][:rows] = held.decode(number)
                    self._checked[number] = True
                    del held.unfilled[number]
            finally:
                lock.release()

    def paced(self, result: Raster) -> Raster:
        """The same raster, at whose end the slice is dropped."""
        return _Volume([result], [self]).planes[0]

    def check_the_rest(self) -> None:
        """Decode the blocks that nothing has read, since they may be damaged."""
        if numbers := [number for number, done in enumerate(self._checked) if not done]:
            decode = self.blocks.start()
            for_each(lambda number: decode(number).shape, numbers)


def paced_together(planes: list[Raster], slices: Sequence[Samples]) -> list[Raster]:
    """Planes made from the slices, which hold only those in use if they are rendered in order."""
    windows = [each.window for each in slices if isinstance(each, Streamed)]
    shelved = [each for each in windows if isinstance(each, SliceWindow)]
    return _Volume(planes, shelved).planes if shelved else planes


class _Volume:
    """Follows the rendering of some `planes`, and drops those of their slices that are passed."""

    def __init__(self, planes: list[Raster], windows: list[SliceWindow]) -> None:
        self._shelf, self._windows = windows[0].shelf, set(windows)
        self._rows: Counter[int] = Counter()  # by plane: how many are done
        self._oldest = 0  # the first plane that is not finished
        self.planes = [
            replace(plane, render=partial(self._render, number, plane))
            for number, plane in enumerate(planes)
        ]

    def _render(self, number: int, plane: Raster, top: int, out: Array) -> None:
        shelf, thread = self._shelf, threading.get_ident()
        with shelf.lock:
            shelf.planes[thread] = number
        try:
            plane.render(top, out)
        finally:
            with shelf.lock:
                shelf.planes.pop(thread, None)
                self._rows[number] += len(out)
                while self._rows[self._oldest] >= plane.shape[0]:
                    self._advance()

    def _advance(self) -> None:
        """Drop the slices that the oldest plane, now finished, did not read; all after the last."""
        held, finished = self._shelf.held, self._oldest
        del self._rows[finished]
        self._oldest = (finished + 1) % len(self.planes)
        for window in [each for each in held if each in self._windows]:
            if held[window].last_plane < finished or not self._oldest:
                del held[window]
