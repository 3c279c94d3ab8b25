"""An image that a codec decodes in blocks of rows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.threads import for_each

_BLOCK_BYTES = 1 << 19  # This suits the cache, and takes far longer than waking a thread.


def rows_in_block(row_bytes: int, multiple: int = 1) -> int:
    """How many rows of this length make a good block, if they come `multiple` at a time."""
    return multiple * max(1, _BLOCK_BYTES // (row_bytes * multiple))


class Blocks(NamedTuple):
    """How a (height, width, channels) image is decoded, so many `rows` at a time.

    `start()` gives a function from a block's number to its pixels, which several threads may call
    at once. If `in_order`, that must be called just once for each number, counting from zero.
    """

    shape: tuple[int, int, int]
    dtype: np.dtype[Any]
    rows: int
    start: Callable[[], Callable[[int], Array]]
    in_order: bool = False

    @property
    def numbers(self) -> range:
        """The numbers of all blocks."""
        return range(-(-self.shape[0] // self.rows))

    def then(self, function: Callable[[Array], Array]) -> "Blocks":
        """The blocks passed through a function of single rows, which may overwrite them."""
        # One trial row tells the shape and the dtype of the result.
        row = function(np.zeros((1, *self.shape[1:]), self.dtype))

        def start() -> Callable[[int], Array]:
            decode = self.start()
            return lambda number: function(decode(number))

        shape = self.shape[0], row.shape[1], row.shape[2]
        return self._replace(shape=shape, dtype=row.dtype, start=start)

    def array(self) -> Array:
        """Decode the whole image."""
        decode, out = self.start(), np.empty(self.shape, self.dtype)
        for_each(lambda n: np.copyto(out[n * self.rows :][: self.rows], decode(n)), self.numbers)
        return out
