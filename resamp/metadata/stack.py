"""How the frames of a file form a stack."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from resamp.arrays import Array
from resamp.geometry.movement import Movement

IMAGE_AXIS = "R"  # separate images, such as an OME file's positions or views; never depth
UNNAMED = "QI"  # tifffile's letters for an axis of unknown meaning
COLOURS = "S"  # and for a pixel's samples


class Stack(NamedTuple):
    """The frames, in order, fill an array of `sizes`, whose last axis varies fastest.

    `axes` has a letter for each size: T for time, Z for depth and C for channel. `voxel` is the
    distance between samples in depth, down and across, all in one unit, if the file states them.
    `order` has the letters of the whole array, Y and X too, if the file is a plain one.
    """

    axes: str
    sizes: tuple[int, ...]
    voxel: tuple[float, float, float] | None = None
    order: str = ""
    fortran: bool = False  # whether a NumPy file stores the first of those axes fastest

    @property
    def bands_are_channels(self) -> bool:
        """Whether the channel axis runs through each pixel, and not across the frames."""
        return "C" in self.order and "C" not in self.axes

    @property
    def is_planar(self) -> bool:
        """Whether a pixel's bands come just before the rows, as in a TIFF of separate planes."""
        return self.order.endswith(("C" if self.bands_are_channels else COLOURS) + "YX")

    @property
    def planes(self) -> int:
        """How many frames it has."""
        return math.prod(self.sizes)


@dataclass(frozen=True, eq=False)
class Description:
    """What a `program`, ImageJ or OME, said of a file's frames, and their `movements` since.

    Only the TIFF codec understands the `facts`, which it brings up to date as it writes them.
    """

    program: str
    facts: object
    lut: Array | None = None  # the 16-bit (256, 3) colours in which grey samples are shown
    movements: tuple[Movement, ...] = ()
    stripped: bool = False  # whether only the axes and the colours are wanted
    hides_location: bool = False  # whether notes that may tell a place on Earth are to go
    is_calibrated: bool = False  # whether the file states the size of a pixel in the specimen

    def moved(self, movement: Movement) -> "Description":
        """The same after one more movement."""
        return replace(self, movements=(*self.movements, movement))
