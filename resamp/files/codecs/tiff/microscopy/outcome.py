"""What has become of a series by the time that it is written."""

from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import full_scale
from resamp.files.codecs.tiff.microscopy.series import Series
from resamp.geometry.movement import Movement


class Outcome(NamedTuple):
    """The series as it was `read`, and the pages that now hold it, in these `directories`.

    `peak` is their highest sample, if that was watched for.
    """

    read: Series
    movement: Movement | None
    directories: list[int]
    depth: int
    shape: tuple[int, int]
    dtype: np.dtype[Any]
    bits: int
    samples: int
    separate: bool
    peak: int = 0

    @property
    def planes(self) -> int:
        """How many pages it has."""
        return len(self.directories)

    @property
    def depth_ratio(self) -> float:
        """How many old slices each new one spans."""
        return self.read.size("Z") / self.depth

    @property
    def is_resliced(self) -> bool:
        """Whether the number of slices has changed."""
        return self.depth != self.read.size("Z")

    @property
    def is_unmoved(self) -> bool:
        """Whether every position in pixels and slices is still true."""
        return not self.is_resliced and (self.movement is None or self.movement.is_identity)

    @property
    def keeps_frame(self) -> bool:
        """Whether it shows the same field of view, the same way up."""
        return self.movement is None or self.movement.keeps_frame

    @property
    def gain(self) -> float:
        """What a change of the samples' type has multiplied them by."""
        return _white(self.dtype, self.bits) / _white(self.read.dtype, self.read.bits)


def _white(dtype: np.dtype[Any], bits: int) -> float:
    return float(2**bits - 1 if dtype.kind in "ub" else full_scale(dtype))
