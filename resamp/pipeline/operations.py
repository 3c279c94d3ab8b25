"""What a command does to each frame, as a plain value; and zooming, the first such."""

from dataclasses import dataclass
from typing import Protocol

from resamp.arrays import Array
from resamp.core.resize.zoom import zoom_raster
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Shape, Sizing
from resamp.image.picture import Picture
from resamp.image.raster import Raster


class Operation(Protocol):
    """What a command does to each frame."""

    def shape(self, source: Shape) -> Shape:
        """The size of the result."""

    def reduction(self, height: int, width: int) -> float:
        """How much smaller than its full size the source may be decoded."""

    def shows_background(self, edge: str) -> bool:
        """Whether the result can hold any background."""

    def raster(self, picture: Picture, image: Array, full: Shape, sampling: Sampling) -> Raster:
        """Resample `image`, a frame of `picture` whose size before any reduction is `full`."""


@dataclass(frozen=True)
class Zoom:
    """Resize."""

    sizing: Sizing

    def shape(self, source: Shape) -> Shape:
        return self.sizing.layout(source).shape

    def reduction(self, height: int, width: int) -> float:
        return self.sizing.spare_reduction(height, width)

    def shows_background(self, edge: str) -> bool:
        return edge == "constant" or self.sizing.fit == "pad"

    def raster(self, picture: Picture, image: Array, full: Shape, sampling: Sampling) -> Raster:
        layout, (left, top) = self.sizing.layout(full), picture.origin
        rows = layout.rows.reduced(picture.reduction, top)
        columns = layout.columns.reduced(picture.reduction, left)
        return zoom_raster(image, layout._replace(rows=rows, columns=columns), sampling)
