"""An image that stays in its file, and is decoded as its rows are read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.image.raster import Raster
from resamp.image.row_window import RowWindow


@dataclass(frozen=True)
class Streamed:
    """A `Sliceable` whose pixels are those of a window, passed through each of `conversions`."""

    window: RowWindow
    shape: tuple[int, int, int]
    dtype: np.dtype[Any]
    conversions: tuple[Callable[[Array], Array], ...] = ()

    @staticmethod
    def of(window: RowWindow) -> "Streamed":
        """The pixels as they are decoded."""
        return Streamed(window, window.blocks.shape, window.blocks.dtype)

    def __getitem__(self, rows_and_columns: tuple[slice | Array, slice], /) -> Array:
        rows, columns = rows_and_columns
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(self.shape[0]))
        pixels = self.window.read(rows, columns)
        for convert in self.conversions:
            pixels = convert(pixels)
        return pixels


Samples: TypeAlias = Array | Streamed
"""A (height, width, channels) image, in memory or still in its file."""


def converted(image: Samples, function: Callable[[Array], Array]) -> Samples:
    """Apply a function of single pixels: to an array at once, and otherwise as rows are read."""
    if not isinstance(image, Streamed):
        return function(image)
    # One trial pixel tells the channels and the dtype of the result.
    pixel = function(np.zeros((1, 1, image.shape[2]), image.dtype))
    shape = (*image.shape[:2], pixel.shape[2])
    return Streamed(image.window, shape, pixel.dtype, (*image.conversions, function))


def paced(result: Raster, image: Samples) -> Raster:
    """A raster made from the image, which holds only the rows that its bands still need."""
    return image.window.paced(result) if isinstance(image, Streamed) else result


def in_bands(image: Samples) -> Raster:
    """The image itself as a raster."""
    return paced(Raster.of(image), image)


def whole(image: Samples) -> Array:
    """The image in memory."""
    return in_bands(image).array() if isinstance(image, Streamed) else image
