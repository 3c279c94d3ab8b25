"""A palette, and the entry in it for any colour."""

import numpy as np

from resamp.arrays import Array
from resamp.files.palettes.distances import nearest, points_of
from resamp.files.palettes.packing import distinct

_SLOT_BITS = 18
_SCATTER = np.uint32(0x9E3779B1)  # 2³² over the golden ratio, which spreads like numbers apart
_PIXELS_AT_ONCE = 1 << 17


class Palette:
    """Packed colours in rising order, so the clear one comes first and the opaque ones last.

    A colour always gets the same entry, wherever and whenever it occurs: nothing is dithered.
    """

    def __init__(self, colours: Array) -> None:
        self.colours = distinct(colours)
        self.points = points_of(self.colours)
        # A slot has a colour that was seen, above its index. Being one number, it is written at
        # one stroke, so threads may share it. It starts by giving the clear colour the first entry.
        self._slots = np.zeros(1 << _SLOT_BITS, np.uint64)

    def indices(self, numbers: Array) -> Array:
        """The index of the nearest entry, for packed pixels of any shape."""
        row = numbers.ravel()
        indices = np.empty(len(row), np.uint8)
        for start in range(0, len(row), _PIXELS_AT_ONCE):
            part = slice(start, start + _PIXELS_AT_ONCE)
            indices[part] = self._recalled(row[part])
        return indices.reshape(numbers.shape)

    def holds(self, numbers: Array) -> bool:
        """Whether each of these colours is an entry."""
        return bool((self.colours[self._places(numbers)] == numbers).all())

    def _recalled(self, numbers: Array) -> Array:
        indices, unknown = self._remembered(numbers)
        if len(unknown):
            new = distinct(numbers[unknown])
            found = self._found(new)
            self._slots[_slot_of(new)] = new.astype(np.uint64) << 8 | found
            indices[unknown], displaced = self._remembered(numbers[unknown])
            unknown = unknown[displaced]
            indices[unknown] = found[np.searchsorted(new, numbers[unknown])]
        return indices

    def _remembered(self, numbers: Array) -> tuple[Array, Array]:
        """The index in each number's slot, and the places where that is another colour's."""
        slots = self._slots.take(_slot_of(numbers))
        return slots.astype(np.uint8), np.flatnonzero(slots >> 8 != numbers)

    def _found(self, numbers: Array) -> Array:
        # Faint colours can share a point, and an entry's own colour must still find that entry.
        places = self._places(numbers)
        others = self.colours[places] != numbers
        places[others] = nearest(points_of(numbers[others]), self.points)
        return places.astype(np.uint8)

    def _places(self, numbers: Array) -> Array:
        return np.searchsorted(self.colours, numbers).clip(max=len(self.colours) - 1)


def _slot_of(numbers: Array) -> Array:
    return numbers * _SCATTER >> (32 - _SLOT_BITS)
