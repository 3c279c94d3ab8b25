"""Counting the colours of any number of pixels, in bounded memory."""

import numpy as np

from resamp.arrays import Array
from resamp.files.palettes.packing import (
    CLEAR,
    LEAST_OPAQUE_NUMBER,
    counted,
    distinct,
    packed,
    unpacked,
)

_MOST_CELLS = 1 << 13
_PIXELS_AT_ONCE = 1 << 20
# The bits of a packed colour in the order that they are given up: blue, red, alpha, green.
_LEAST_BITS_FIRST = [8 * channel + bit for bit in range(8) for channel in (2, 0, 3, 1)]


class Census:
    """The visible colours seen so far, and how many pixels had each.

    When they grow too many, those in one cell of a grid are merged into their mean. No pixel is
    passed over, so a rare colour that is unlike the others keeps a cell to itself.
    """

    def __init__(self) -> None:
        self.colours: Array = np.zeros(0, np.uint32)
        self.counts: Array = np.zeros(0)
        self.has_clear = False
        self._bits_lost = 0

    @staticmethod
    def of(numbers: Array) -> "Census":
        """The census of these packed pixels."""
        census = Census()
        census.add(numbers)
        return census

    def fits(self, entries: int) -> bool:
        """Whether so many entries hold every colour exactly, and the clear one if it was seen."""
        return not self._bits_lost and len(self.colours) + self.has_clear <= entries

    def add(self, numbers: Array, weight: float = 1) -> None:
        """Count these packed pixels too, each as so much of a pixel."""
        numbers = numbers.ravel()
        for start in range(0, len(numbers), _PIXELS_AT_ONCE):
            colours, counts = counted(numbers[start : start + _PIXELS_AT_ONCE])
            if colours[0] == CLEAR:
                self.has_clear, colours, counts = True, colours[1:], counts[1:]
            self._merge(np.append(self.colours, colours), np.append(self.counts, weight * counts))

    def _merge(self, colours: Array, counts: Array) -> None:
        while len(distinct(cells := self._cells(colours))) > _MOST_CELLS:
            self._bits_lost += 1
        _, members = np.unique(cells, return_inverse=True)
        self.counts = np.bincount(members, counts)
        sums = [np.bincount(members, counts * channel) for channel in unpacked(colours).T]
        self.colours = packed(np.rint(np.stack(sums, axis=-1) / self.counts[:, None]))

    def _cells(self, colours: Array) -> Array:
        """A number for each colour's cell. Opaque colours share none with the others."""
        lost = sum(1 << bit for bit in _LEAST_BITS_FIRST[: self._bits_lost])
        cells: Array = colours & ~np.uint32(lost)
        return np.where(colours >= LEAST_OPAQUE_NUMBER, cells | LEAST_OPAQUE_NUMBER, cells)
