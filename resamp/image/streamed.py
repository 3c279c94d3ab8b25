"""An image that stays in its file, and is decoded as its rows are read."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.image.blocks import Blocks
from resamp.image.raster import Raster


class Window(Protocol):
    """Decodes an image's `blocks` as they are read, and holds those that are in use."""

    blocks: Blocks

    def read(self, rows: slice | Array, columns: slice) -> Array:
        """The pixels in these rows, of which there is at least one."""

    def paced(self, result: Raster) -> Raster:
        """The same raster, whose progress tells what can go."""

    def check_the_rest(self) -> None:
        """Decode the blocks that nothing has read, since they may be damaged."""


@dataclass(frozen=True)
class Streamed:
    """A `Sliceable` whose pixels are those of a window, passed through each of `conversions`."""

    window: Window
    shape: tuple[int, int, int]
    dtype: np.dtype[Any]
    conversions: tuple[Callable[[Array], Array], ...] = ()

    @staticmethod
    def of(window: Window) -> "Streamed":
        """The pixels as they are decoded."""
        return Streamed(window, window.blocks.shape, window.blocks.dtype)

    def __getitem__(self, rows_and_columns: tuple[slice | Array, slice], /) -> Array:
        pixels = self.window.read(*rows_and_columns)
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
