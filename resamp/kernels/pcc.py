"""Shi and Reichenbach's two-dimensional piecewise cubics.

Every component in their figure 1 is a sum of products of three functions of one variable, so a
kernel is basis(x) @ matrix @ basis(y) for a 3x3 matrix that is linear in the five parameters.
"""

import numpy as np

from resamp.arrays import Array
from resamp.kernels.convolution import piecewise
from resamp.kernels.kernel import Term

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
