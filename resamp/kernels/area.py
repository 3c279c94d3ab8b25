"""The mean over an output's own footprint, with samples as flat squares."""

from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.kernels.kernel import Kernel


class Area(Kernel):
    """Its own function is the overlap of two squares of the same size, which is `linear`."""

    @property
    def weighs_by_overlap(self) -> bool:
        return True

    def at_step(self, step: float) -> Kernel:
        """In units of the larger of a sample and a footprint, their overlap is a trapezium."""
        narrow = min(step, 1 / step)
        return Kernel((1 + narrow) / 2, partial(_trapezium, narrow))


def _trapezium(narrow: float, distance: Array) -> Array:
    overlap: Array = np.minimum(((1 + narrow) / 2 - distance) / narrow, 1)
    return overlap


AREA = Area(1, partial(np.subtract, 1))
