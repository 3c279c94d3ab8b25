"""Rotating and warping, as operations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.choices import Edge, RotationCanvas, WarpCanvas
from resamp.core.method import Method
from resamp.core.sampling import Sampling
from resamp.core.warp.rotate import rotate_raster
from resamp.core.warp.warp import warp_raster
from resamp.errors import ResampError
from resamp.files.coordinate_maps import read_map
from resamp.geometry.canvas import place, rotation
from resamp.geometry.curved import CoordinateMap, Lens
from resamp.geometry.matrices import Perspective, translation
from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Shape
from resamp.geometry.transforms import Placement, Transform
from resamp.image.raster import Raster
from resamp.image.streamed import whole
from resamp.pipeline.operations import Frame, Operation


@dataclass(frozen=True)
class Rotate(Operation):
    """Turn about the centre."""

    degrees: float
    canvas: RotationCanvas

    def check(self, method: Method) -> None:
        """Every method rotates."""

    @property
    def only_moves_pixels(self) -> bool:
        return self.degrees % 90 == 0

    def shape(self, source: Shape) -> Shape:
        return rotation(source, self.degrees, self.canvas).shape

    def movement(self, source: Shape) -> Movement:
        return _movement(source, rotation(source, self.degrees, self.canvas))

    def shows_background(self, edge: Edge) -> bool:
        upright = self.degrees % (180 if self.canvas == "same" else 90) == 0
        return edge == "constant" and self.canvas != "crop" and not upright

    def raster(self, frame: Frame, method: Method, sampling: Sampling) -> Raster:
        return rotate_raster(whole(frame.samples), self.degrees, self.canvas, method, sampling)


Maker: TypeAlias = Callable[[Shape, Shape], Transform]
"""Makes a transform for a source and an output of these shapes. It must survive pickling."""


def lens(coefficients: Sequence[float], source: Shape, output: Shape) -> Transform:
    """A lens about the source's centre, which lands on the output's."""
    a, b, c = coefficients
    centred = translation((output[1] - source[1]) / 2, (output[0] - source[0]) / 2)
    return centred @ Lens(a, b, c, source)


def corners(numbers: Sequence[float], source: Shape, output: Shape) -> Transform:
    """A quadrilateral that fills the output."""
    return Perspective.from_corners(numbers, output)


def stored_map(path: Path, source: Shape, output: Shape) -> Transform:
    """A map, read where it is used, since it may be too large to send to a worker."""
    return CoordinateMap(read_map(path))


@dataclass(frozen=True)
class Warp(Operation):
    """Resample through a transform, or through one that is made for each source's size."""

    transform: Transform | Maker
    size: Shape | None
    canvas: WarpCanvas

    def shape(self, source: Shape) -> Shape:
        return self._placed(source).shape

    def movement(self, source: Shape) -> Movement:
        return _movement(source, self._placed(source))

    def shows_background(self, edge: Edge) -> bool:
        return True

    def raster(self, frame: Frame, method: Method, sampling: Sampling) -> Raster:
        return warp_raster(whole(frame.samples), self._placed(frame.full_size), method, sampling)

    def _placed(self, source: Shape) -> Placement:
        transform = self.transform
        if not isinstance(transform, Transform):
            transform = transform(source, self.size or source)
        return place(transform, source, self.size, self.canvas)


def _movement(source: Shape, placement: Placement) -> Movement:
    """A transform has pixel centres at whole numbers, and a movement has them at halves."""
    if (to_source := placement.affine_to_source) is not None:
        to_corners = translation(0.5, 0.5).matrix
        matrix = to_corners @ np.linalg.inv(to_source) @ np.linalg.inv(to_corners)
        return Movement(source, placement.shape, matrix[:2])

    def curve(points: Array) -> Array:
        try:
            return placement.transform(points - 0.5) + 0.5
        except ResampError:  # A coordinate map does not tell where a source point lands.
            return np.full(points.shape, np.nan)

    return Movement(source, placement.shape, curve=curve)
