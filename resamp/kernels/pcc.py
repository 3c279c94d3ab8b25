"""Shi and Reichenbach's two-dimensional piecewise cubics.

Every component in their figure 1 is a sum of products of three functions of one variable, so a
kernel is basis(x) @ matrix @ basis(y) for a 3x3 matrix that is linear in the five parameters.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.kernels.base import Interpolator, Kernel, Term
from resamp.kernels.convolution import CATMULL_ROM, keys, piecewise
from resamp.kernels.entry import Choice, Entry, Number

# Inside 1 the basis is 1 - x^2, x^3 - x^2 and x^2; outside, (x - 2)^2 times 2 - 2x, x - 1, 4x - 3.
_BASIS = np.array(
    [
        [[0, -1, 0, 1], [-2, 10, -16, 8]],
        [[1, -1, 0, 0], [1, -5, 8, -4]],
        [[0, 1, 0, 0], [4, -19, 28, -12]],
    ],
    np.float64,
)

PARAMETERS = {
    "2d-5pcc": ("a33", "a32", "a23", "a30", "a03"),
    "2d-3pcc": ("a33", "a32", "a30"),
    "1d-1pcc": ("a",),
}
SAMPLINGS = ("filtered", "point")


def mix(amounts: Array) -> Term:
    """The three basis functions, mixed in these amounts."""
    return Term(2, piecewise(np.tensordot(amounts, _BASIS, 1).tolist(), 2).function)


BASIS = tuple(mix(row) for row in np.eye(3))


def five_parameters(values: tuple[float, ...]) -> tuple[float, ...]:
    """a33, a32, a23, a30 and a03, from the one, three or five values of a family."""
    if len(values) == 1:
        s = values[0] + 2
        return (s * s, -s * (s + 1), -s * (s + 1), s, s)
    if len(values) == 3:
        return (values[0], values[1], values[1], values[2], values[2])
    return values


def matrix(values: tuple[float, ...]) -> Array:
    """How much of each product of a basis function across (rows) and one down (columns)."""
    a33, a32, a23, a30, a03 = five_parameters(values)
    return np.array([[1, a03, 0], [a30, a33, a33 + a32 + a30], [0, a33 + a23 + a03, 0]])


@dataclass(frozen=True)
class Pcc(Interpolator):
    """A member of `family`; with no `values` it is still to be fitted, assuming `sampling`."""

    family: str
    values: tuple[float, ...] | None
    sampling: str = "filtered"

    @property
    def neutral(self) -> Kernel:
        return CATMULL_ROM

    @property
    def spec(self) -> str:
        """The text that names this kernel."""
        pairs = zip(PARAMETERS[self.family], self.values or (), strict=False)
        return f"{self.family}:" + ",".join(f"{key}={value + 0:.9g}" for key, value in pairs)

    def terms(self) -> list[tuple[Kernel, Kernel]]:
        """Pairs (across, down) whose products sum to the kernel."""
        assert self.values is not None
        if len(self.values) == 1:
            return [(keys(self.values[0]),) * 2]
        columns = zip(matrix(self.values).T, BASIS, strict=True)
        return [(mix(across), down) for across, down in columns if across.any()]


def _build(family: str, sampling: str, **given: float | None) -> Pcc:
    values = [value for value in given.values() if value is not None]
    if not values:
        return Pcc(family, None, sampling)
    if len(values) < len(given):
        raise ResampError(f"{family} takes all of {', '.join(given)}, or none to fit itself")
    return Pcc(family, tuple(values), sampling)


def _entry(family: str, use: str) -> Entry:
    numbers = dict.fromkeys(PARAMETERS[family], Number(None, -1000, 1000))
    build = partial(_build, family)
    return Entry(family, use, build, aliases=(), **numbers, sampling=Choice(SAMPLINGS))


ENTRIES = [
    _entry("2d-5pcc", "Enlarging: fitted to the picture, in each direction"),
    _entry("2d-3pcc", "Enlarging: fitted, the same across and down"),
    _entry("1d-1pcc", "Enlarging: Keys' cubic with a fitted a"),
]
