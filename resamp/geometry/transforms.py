"""What every transform can do, and chains of them.

A transform takes source points to output points. Resampling needs only the other direction,
`_to_source`, so that is what each kind defines. NaN marks a point that has no counterpart.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from resamp.arrays import Array
from resamp.errors import ResampError
from resamp.geometry.sizes import Shape

Pair: TypeAlias = tuple[Array, Array]
Jacobian: TypeAlias = tuple[Array, Array, Array, Array]
"""How source x changes across and down the output, then how source y does."""

SPARSE = 4
"""A Jacobian that hardly changes may be given only at every so many pixels, each way."""


def as_numbers(values: ArrayLike, what: str) -> Array:
    """A float64 copy of finite numbers that a user gave."""
    try:
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise ResampError(f"{what} must be an array of numbers") from None
    if not np.isfinite(numbers).all():
        raise ResampError(f"{what} must hold finite numbers only")
    return numbers


class Transform(ABC):
    """Takes source (x, y) to output (x, y). `second @ first` applies `first`, then `second`."""

    _shape: Shape | None = None
    """The output's size, where the transform implies one."""

    def __call__(self, points: ArrayLike) -> Array:
        """Where source points, an array of (..., 2), land in the output."""
        try:
            xy = np.asarray(points, np.float64)
        except (TypeError, ValueError, OverflowError):
            raise ResampError("points must be an array of numbers") from None
        if xy.shape[-1:] != (2,):
            raise ResampError(f"points must have the shape (..., 2), not {xy.shape}")
        with np.errstate(all="ignore"):
            return np.stack(self._to_output(xy[..., 0], xy[..., 1]), axis=-1)

    def __matmul__(self, first: "Transform") -> "Transform":
        if not isinstance(first, Transform):
            return NotImplemented
        return _Chain(first, self)

    def inverse(self) -> "Transform":
        """The transform that undoes this one."""
        return _Inverse(self)

    @abstractmethod
    def _to_source(self, x: Array, y: Array) -> Pair:
        """Where output points come from. `x` and `y` broadcast; the results have the full shape."""

    def _to_output(self, x: Array, y: Array) -> Pair:
        return solve(self._to_source, x, y, (x, y))

    def _affine_to_source(self) -> Array | None:
        """The 3x3 matrix from output to source, if the transform is affine."""
        return None

    def _facing(self, source: Shape, output: Shape | None) -> "Transform":
        """This transform, with the visible side of its horizon chosen for these images."""
        return self

    def _grid(self, x: Array, y: Array, bounds: Shape | None) -> tuple[Array, Array, Jacobian]:
        """As `Placement.grid`. By default the Jacobian is measured between neighbouring pixels."""
        wide_x = np.concatenate([x[:, :1] - 1, x, x[:, -1:] + 1], axis=1)
        wide_y = np.concatenate([y[:1] - 1, y, y[-1:] + 1])
        u, v = self._to_source(wide_x, wide_y)
        u_across, v_across = _gentler_step(u[1:-1].T, v[1:-1].T)
        u_down, v_down = _gentler_step(u[:, 1:-1], v[:, 1:-1])
        return u[1:-1, 1:-1], v[1:-1, 1:-1], (u_across.T, u_down, v_across.T, v_down)


@dataclass(frozen=True)
class Placement:
    """A transform that is ready for one source, and the shape of the output that it draws.

    The core reads transforms only through this, which keeps their own public names few.
    """

    transform: Transform
    shape: Shape

    @property
    def affine_to_source(self) -> Array | None:
        """The 3x3 matrix from output to source, if the transform is affine."""
        return self.transform._affine_to_source()

    def to_source(self, x: Array, y: Array) -> Pair:
        """Where output points come from. `x` and `y` broadcast against each other."""
        return self.transform._to_source(x, y)

    def grid(self, x: Array, y: Array, bounds: Shape | None) -> tuple[Array, Array, Jacobian]:
        """The source points of a row `x` and a column `y` of output pixels, and the Jacobian.

        With `bounds`, nothing but background lies outside a source of that shape.
        """
        return self.transform._grid(x, y, bounds)


def implied_shape(transform: Transform) -> Shape | None:
    """The output's size, if the transform was made for one."""
    return transform._shape


def facing(transform: Transform, source: Shape, output: Shape | None) -> Transform:
    """The transform, with the visible side of its horizon chosen for images of these shapes."""
    return transform._facing(source, output)


def _gentler_step(u: Array, v: Array) -> Pair:
    """The shorter of the steps to the next and previous row, so that a tear is not a shrink."""
    du, dv = np.diff(u, axis=0), np.diff(v, axis=0)
    length = du * du + dv * dv
    back = (length[:-1] < length[1:]) | np.isnan(length[1:])
    return np.where(back, du[:-1], du[1:]), np.where(back, dv[:-1], dv[1:])


def solve(function: Callable[[Array, Array], Pair], u: Array, v: Array, guess: Pair) -> Pair:
    """Points that `function` takes to (u, v), by Newton's method; NaN where it finds none."""
    x, y = np.broadcast_arrays(*guess)
    delta = 1e-4
    for _ in range(50):
        here_u, here_v = function(x, y)
        miss_u, miss_v = u - here_u, v - here_v
        pending = np.hypot(miss_u, miss_v) > 1e-10 * (1 + np.hypot(u, v))
        if not pending.any():
            break
        (a, c), (b, d) = (
            ((near_u - here_u) / delta, (near_v - here_v) / delta)
            for near_u, near_v in (function(x + delta, y), function(x, y + delta))
        )
        determinant = a * d - b * c
        x = x + (d * miss_u - b * miss_v) / determinant
        y = y + (a * miss_v - c * miss_u) / determinant
    lost = pending | np.isnan(miss_u)
    return np.where(lost, np.nan, x), np.where(lost, np.nan, y)


class _Chain(Transform):
    """One transform after another."""

    def __init__(self, first: Transform, second: Transform) -> None:
        self._first, self._second, self._shape = first, second, second._shape

    def inverse(self) -> Transform:
        return self._first.inverse() @ self._second.inverse()

    def _to_source(self, x: Array, y: Array) -> Pair:
        return self._first._to_source(*self._second._to_source(x, y))

    def _to_output(self, x: Array, y: Array) -> Pair:
        return self._second._to_output(*self._first._to_output(x, y))

    def _facing(self, source: Shape, output: Shape | None) -> Transform:
        return _Chain(self._first._facing(source, None), self._second)


class _Inverse(Transform):
    """A transform run backwards."""

    def __init__(self, original: Transform) -> None:
        self._original = original

    def inverse(self) -> Transform:
        return self._original

    def _to_source(self, x: Array, y: Array) -> Pair:
        return self._original._to_output(x, y)

    def _to_output(self, x: Array, y: Array) -> Pair:
        return self._original._to_source(x, y)
