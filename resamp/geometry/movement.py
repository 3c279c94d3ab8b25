"""Where an operation takes a picture's pixels, for everything that must follow them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.geometry.sizes import Shape

_NOISE = 1e-9


@dataclass(frozen=True)
class Movement:
    """From a picture of the size `source` to one of the size `output`.

    As in metadata, and unlike in a `Transform`, (0, 0) is the picture's top-left corner and
    (width, height) its bottom-right corner. An affine movement has a 2x3 `matrix` from source
    (x, y, 1) to output (x, y). A curved one may have `curve`, a function of (n, 2) points.
    """

    source: Shape
    output: Shape
    matrix: Array | None = None
    curve: Callable[[Array], Array] | None = None

    def landing(self, points: Array) -> Array:
        """Where (n, 2) source points land, perhaps outside the output; NaN if that is unknown."""
        if self.matrix is not None:
            landed: Array = points @ self.matrix[:, :2].T + self.matrix[:, 2]
            return landed
        return self.curve(points) if self.curve else np.full(points.shape, np.nan)

    @property
    def keeps_axes(self) -> bool:
        """Whether rows stay rows and columns stay columns, at any scale and in either direction."""
        return self.matrix is not None and _is_zero(self.matrix[[0, 1], [1, 0]])

    @property
    def exchanges_axes(self) -> bool:
        """Whether rows become columns and columns rows, as in a quarter turn."""
        return self.matrix is not None and _is_zero(self.matrix[[0, 1], [0, 1]])

    @property
    def keeps_frame(self) -> bool:
        """Whether each corner stays that corner, so that positions as fractions stay true."""
        return (
            _is_zero(self.landing(_corners(self.source)) - _corners(self.output))
            and self.keeps_axes
        )

    @property
    def is_identity(self) -> bool:
        """Whether every pixel stays where it is."""
        return self.source == self.output and self.keeps_frame

    @property
    def only_rearranges(self) -> bool:
        """Whether the output is all the source's pixels, at most mirrored or turned by quarters."""
        if not (self.keeps_axes or self.exchanges_axes):
            return False
        if self.output != (self.source[::-1] if self.exchanges_axes else self.source):
            return False
        landed = self.landing(_corners(self.source))
        return _is_zero(np.array([landed.min(axis=0), landed.max(axis=0) - self.output[::-1]]))


def _corners(shape: Shape) -> Array:
    height, width = shape
    return np.array([[0, 0], [width, 0], [0, height], [width, height]], np.float64)


def _is_zero(values: Array) -> bool:
    return bool((np.abs(values) < _NOISE).all())
