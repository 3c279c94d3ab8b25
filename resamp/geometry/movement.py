"""Where an operation takes a picture's pixels, for everything that must follow them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from resamp.arrays import Array
from resamp.geometry.sizes import Shape

_NOISE = 1e-9
_SAMPLES = 17  # how many points along a side or round a circle are followed through a warp


@dataclass(frozen=True)
class Movement:
    """From a picture of the size `source` to one of the size `output`.

    As in metadata, and unlike in a `Transform`, (0, 0) is the picture's top-left corner and
    (width, height) its bottom-right corner. An affine movement has a 2x3 `matrix` from source
    (x, y, 1) to output (x, y). A curved one may have `curve`, a function of (n, 2) points.
    A crop that is then padded shows only its `window` of the source: (left, top, right, bottom).
    """

    source: Shape
    output: Shape
    matrix: Array | None = None
    curve: Callable[[Array], Array] | None = None
    window: tuple[float, float, float, float] | None = None

    def landing(self, points: Array) -> Array:
        """Where (n, 2) source points land, perhaps outside the output; NaN if that is unknown."""
        if self.matrix is not None:
            landed: Array = points @ self.matrix[:, :2].T + self.matrix[:, 2]
            return landed
        return self.curve(points) if self.curve else np.full(points.shape, np.nan)

    def box_landing(self, start: Array, end: Array) -> Array | None:
        """The box round what the output shows of a source box; None if that is nothing or unknown.

        A box is its top-left and bottom-right corners, each as (x, y).
        """
        if (box := _overlap(np.array([start, end]), self._window)) is None:
            return None
        grid = np.meshgrid(*np.linspace(box[0], box[1], _SAMPLES).T)
        landed = self.landing(np.stack(grid, axis=-1).reshape(-1, 2))
        if not np.isfinite(landed).all():
            return None
        # The bounds of a slanted box can reach into the output although the box does not.
        if not (self.keeps_axes or self.exchanges_axes or _within(landed, self._canvas).any()):
            return None
        return _overlap(np.array([landed.min(axis=0), landed.max(axis=0)]), self._canvas)

    def circle_landing(self, centre: Array, radius: float) -> tuple[Array, float] | None:
        """The centre and radius of a circle round a source one, if the output shows its centre."""
        if not (_within(centre, self._window) and radius >= 0):
            return None
        angles = np.linspace(0, 2 * np.pi, _SAMPLES)
        rim = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        landed = self.landing(np.vstack([centre, rim]))
        if not (np.isfinite(landed).all() and _within(landed[0], self._canvas)):
            return None
        return landed[0], float(np.hypot(*(landed - landed[0]).T).max())

    @property
    def keeps_axes(self) -> bool:
        """Whether rows stay rows and columns stay columns, at any scale and in either direction."""
        return self.matrix is not None and _is_zero(self.matrix[[0, 1], [1, 0]])

    @property
    def exchanges_axes(self) -> bool:
        """Whether rows become columns and columns rows, as in a quarter turn."""
        return self.matrix is not None and _is_zero(self.matrix[[0, 1], [0, 1]])

    @property
    def keeps_directions(self) -> bool:
        """Whether nothing is turned or mirrored, as in a zoom, a crop or padding."""
        return self.matrix is not None and self.keeps_axes and self.matrix.diagonal().min() > 0

    @property
    def scales_evenly(self) -> bool:
        """Whether one scale for both axes gives this result, once its size is rounded."""
        shown = self.box_landing(*self._window)
        if self.matrix is None or shown is None:
            return False
        scales, sides = np.hypot(*self.matrix[:, :2].T), np.maximum(shown[1] - shown[0], 1)
        # A side of one pixel may have been rounded up from any fraction.
        least = np.where(sides > 1 + _NOISE, scales * (1 - 0.5 / sides), 0)
        return bool(least.max() < (scales * (1 + 0.5 / sides)).min() * (1 - _NOISE))

    @property
    def fills_output(self) -> bool:
        """Whether the bounds of the moved source cover the output, as they do not if padded."""
        shown = self.box_landing(*self._window)
        return shown is not None and bool(np.allclose(shown, self._canvas, rtol=0, atol=1e-6))

    @property
    def keeps_frame(self) -> bool:
        """Whether each corner stays that corner, so that positions as fractions stay true."""
        return self.keeps_axes and _is_zero(
            self.landing(_corners(self.source)) - _corners(self.output)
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

    @property
    def _window(self) -> Array:
        return np.reshape(self.window or (0.0, 0.0, *self.source[::-1]), (2, 2))

    @property
    def _canvas(self) -> Array:
        return np.array([(0, 0), self.output[::-1]], np.float64)


def _overlap(box: Array, frame: Array) -> Array | None:
    """The part of a box within a frame. A box that only touches it from outside has none."""
    cut = np.array([np.maximum(box[0], frame[0]), np.minimum(box[1], frame[1])])
    sides = cut[1] - cut[0]
    shown = (sides > _NOISE) | ((sides == 0) & (box[0] == box[1]))
    return cut if shown.all() else None


def _within(points: Array, box: Array) -> Array:
    inside = (points >= box[0] - _NOISE) & (points <= box[1] + _NOISE)
    return np.asarray(inside.all(axis=-1))


def _corners(shape: Shape) -> Array:
    height, width = shape
    return np.array([[0, 0], [width, 0], [0, height], [width, height]], np.float64)


def _is_zero(values: Array) -> bool:
    return bool((np.abs(values) < _NOISE).all())
