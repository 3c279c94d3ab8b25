"""How the frames of a file form a stack."""

from typing import NamedTuple


class Stack(NamedTuple):
    """The frames, in order, fill an array of `sizes`, whose last axis varies fastest.

    `axes` has a letter for each size: T for time, Z for depth and C for channel. `voxel` is the
    distance between samples in depth, down and across, all in one unit, if the file states them.
    """

    axes: str
    sizes: tuple[int, ...]
    voxel: tuple[float, float, float] | None = None
