"""How the frames of a file form a stack."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from resamp.arrays import Array
from resamp.geometry.movement import Movement

OTHER_AXIS = "Q"  # such as the images of an OME file; like T and C, it is never resized


class Stack(NamedTuple):
    """The frames, in order, fill an array of `sizes`, whose last axis varies fastest.

    `axes` has a letter for each size: T for time, Z for depth and C for channel. `voxel` is the
    distance between samples in depth, down and across, all in one unit, if the file states them.
    """

    axes: str
    sizes: tuple[int, ...]
    voxel: tuple[float, float, float] | None = None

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
    lut: Array | None = None  # the (256, 3) colours in which grey samples are shown
    movements: tuple[Movement, ...] = ()
    stripped: bool = False  # whether only the axes and the colours are wanted
