"""The colour table of a picture that has a palette already."""

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.gif.patches import Indexed
from resamp.files.palettes.packing import CLEAR, packed


class GivenTable:
    """A picture's own palette, whose indices are kept. A pixel's number is its index plus one."""

    def __init__(self, palette: Array) -> None:
        self._table = palette[:, :3]
        self._is_clear = packed(palette, cut_alpha=True) == CLEAR

    def numbers(self, indices: Array) -> Array:
        """A frame of (height, width, 1) indices as numbers."""
        numbers = np.where(self._is_clear, CLEAR, 1 + np.arange(len(self._table)))
        return np.asarray(numbers.astype(np.uint16)[indices[..., 0]])

    def shown(self, frame: Array, canvas: Array) -> Array:
        """The frame itself."""
        return frame

    def indexed(self, pixels: Array, changed: Array) -> Indexed:
        """Without a clear entry, any index that the changed pixels do not use can be hidden."""
        spare = self._is_clear
        if not spare.any() and not changed.all():
            spare = np.bincount(pixels[changed], minlength=1 + len(spare))[1:] == 0
        hidden = int(spare.argmax()) if spare.any() else None
        indices = np.where(pixels == CLEAR, hidden or 0, pixels - 1).astype(np.uint8)
        return Indexed(indices, self._table, hidden)
