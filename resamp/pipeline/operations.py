"""What is done to each frame, as a plain value, and the first such operation: zooming.

Rotating and warping are in `warps`, so that a zoom need not import them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from resamp.choices import Edge
from resamp.core.method import Method
from resamp.core.resize.grid import all_shrink
from resamp.core.resize.zoom import padded, zoom_raster
from resamp.core.sampling import Sampling
from resamp.errors import ResampError
from resamp.geometry.movement import Movement
from resamp.geometry.sizes import Depths, Layout, Shape, Sizing
from resamp.image.raster import Raster
from resamp.image.streamed import Samples


class Frame(NamedTuple):
    """One frame's `samples`, which a decoder may have reduced from its `full_size`.

    A sample then covers `reduction` full-size pixels each way, and the full image's top-left
    corner lies at `origin`, an (x, y) in samples.
    """

    samples: Samples
    full_size: Shape
    reduction: int
    origin: tuple[float, float]


class Operation(ABC):
    """What is done to each frame."""

    def check(self, method: Method) -> None:
        """Raise ResampError if the method cannot do this."""
        method.require_kernel()

    @property
    def only_moves_pixels(self) -> bool:
        """Whether it does no arithmetic, whatever the method."""
        return False

    @property
    def reads_downwards(self) -> bool:
        """Whether each band of the result needs only a few rows, lower than the last band's."""
        return False

    def leaves_alone(self, source: Shape) -> bool:
        """Whether it is meant to pass over a picture of this size."""
        return False

    def only_shrinks(self, frame: Frame, antialias: bool) -> bool:
        """Whether any method is sure to give way to its kernel, both across and down."""
        return False

    def does_the_same(self, other: "Operation", source: Shape) -> bool:
        """Whether the two give one result for a picture of this size."""
        return self == other

    def reduction(self, source: Shape) -> float:
        """How much smaller than its full size the source may be decoded."""
        return 1

    @abstractmethod
    def shape(self, source: Shape) -> Shape:
        """The size of the result."""

    @abstractmethod
    def movement(self, source: Shape) -> Movement:
        """Where the pixels of a source of this size go."""

    @abstractmethod
    def shows_background(self, edge: Edge) -> bool:
        """Whether the result can hold any background."""

    @abstractmethod
    def raster(self, frame: Frame, method: Method, sampling: Sampling) -> Raster:
        """The result without any bars, of which any run of rows can be computed as it is read."""

    def planes(
        self, slices: Sequence[Samples], depths: Depths, method: Method, sampling: Sampling
    ) -> list[Raster]:
        """The same for a volume, whose depth changes too."""
        raise ResampError("only a zoom can change a volume's depth")

    def with_bars(self, result: Raster, frame: Frame, sampling: Sampling) -> Raster:
        """A result, or one of its planes, on its whole canvas."""
        return result


@dataclass(frozen=True)
class Zoom(Operation):
    """Resize, and with a `z_scale` a file's depth too."""

    sizing: Sizing
    z_scale: Fraction | Literal["iso"] | None = None

    @property
    def reads_downwards(self) -> bool:
        return True

    def leaves_alone(self, source: Shape) -> bool:
        return self.sizing.shrink_only and self.movement(source).is_identity

    def only_shrinks(self, frame: Frame, antialias: bool) -> bool:
        layout = self._layout(frame)
        return all_shrink((layout.rows, layout.columns), antialias)

    def does_the_same(self, other: Operation, source: Shape) -> bool:
        if not isinstance(other, Zoom) or other.z_scale != self.z_scale:
            return False
        return other.sizing.layout(source) == self.sizing.layout(source)

    def reduction(self, source: Shape) -> float:
        return self.sizing.spare_reduction(*source)

    def shape(self, source: Shape) -> Shape:
        return self.sizing.layout(source).shape

    def movement(self, source: Shape) -> Movement:
        rows, columns, shape, (top, left) = self.sizing.layout(source)
        matrix = [
            [1 / columns.step, 0, left - columns.start / columns.step],
            [0, 1 / rows.step, top - rows.start / rows.step],
        ]
        window = columns.start, rows.start, columns.start + columns.length, rows.start + rows.length
        return Movement(source, shape, np.array(matrix), window=window)

    def shows_background(self, edge: Edge) -> bool:
        return edge == "constant" or self.sizing.fit == "pad"

    def raster(self, frame: Frame, method: Method, sampling: Sampling) -> Raster:
        return zoom_raster(frame.samples, self._layout(frame), method, sampling)

    def planes(
        self, slices: Sequence[Samples], depths: Depths, method: Method, sampling: Sampling
    ) -> list[Raster]:
        from resamp.core.volumes.zoom import zoom_volume

        return zoom_volume(
            slices, depths, self.sizing.layout(slices[0].shape[:2]), method, sampling
        )

    def with_bars(self, result: Raster, frame: Frame, sampling: Sampling) -> Raster:
        return padded(result, self._layout(frame), frame.samples, sampling)

    def _layout(self, frame: Frame) -> Layout:
        """Where the result lies among the samples that were decoded."""
        layout, (left, top) = self.sizing.layout(frame.full_size), frame.origin
        rows = layout.rows.reduced(frame.reduction, top)
        columns = layout.columns.reduced(frame.reduction, left)
        return layout._replace(rows=rows, columns=columns)
