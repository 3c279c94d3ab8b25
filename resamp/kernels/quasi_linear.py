"""Tan's quasi-linear interpolation: bilinear, with each fraction bent towards the edge."""

from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.kernels.base import Interpolator, Kernel
from resamp.kernels.convolution import LINEAR
from resamp.kernels.entry import Choice, Entry


@dataclass(frozen=True)
class QuasiLinear(Interpolator):
    """`curve` is "cubic" or "arc"."""

    curve: str

    @property
    def neutral(self) -> Kernel:
        return LINEAR

    def bend(self, t: Array, r: Array) -> Array:
        """The curve from (0, 0) to (1, 1) that starts with slope r and ends with slope 1/r."""
        if self.curve == "arc":
            q = t * (2 * r - (r - 1) * t)
            bent: Array = q / (1 + np.sqrt(1 + (r - 1) * q))
        else:
            bent = t * t * (3 - 2 * t) + t * (1 - t) ** 2 * r + t * t * (t - 1) / r
        return bent


def starting_slope(near: Array, far: Array) -> Array:
    """r, from the gradients at a cell's two ends. It is 1 where they tell nothing."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        r: Array = np.sqrt(near / far)
    r[np.isnan(r)] = 1
    return r.clip(0.25, 4, out=r)


ENTRIES = [
    Entry(
        "quasi-linear",
        "Enlarging: crisper than linear, never overshoots",
        QuasiLinear,
        curve=Choice(("cubic", "arc")),
    ),
]
