"""What the core asks of a method. It asks only these questions, and never what class a method is.

To add a method, subclass `AdaptiveMethod` in a file of its own under `methods/`, and give it an
entry in `methods/catalogue.py`.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

from resamp.arrays import Array, Sliceable
from resamp.core.engines.plans import Tile
from resamp.core.sampling import Sampling
from resamp.core.source import Source
from resamp.geometry.sizes import Box, Shape, Span
from resamp.image.raster import Raster
from resamp.kernels.kernel import Kernel

GridReader: TypeAlias = Callable[[int, Tile], None]
"""Draws into a tile the rows of a zoom's result that begin at this row."""

PointReader: TypeAlias = Callable[[Array, Array, Box], Array]
"""Gives (points, channels) working values at flat arrays of x and y, which lie within the box."""

_DRAWING_TOLERANCE = 1e-8


class Method(ABC):
    """Anything that a kernel spec can name."""

    @property
    @abstractmethod
    def kernel(self) -> Kernel:
        """The convolution that the method is, or that stands in for it where the image shrinks.

        Raises ResampError if the method can do nothing but rotate.
        """

    @property
    def adaptive(self) -> "AdaptiveMethod | None":
        """The method itself, if it enlarges in another way than by its `kernel`."""
        return None

    @property
    def in_three_dimensions(self) -> "VolumeMethod | None":
        """The method itself, if it enlarges depth in another way than by its `kernel`."""
        return None

    @property
    def interpolates(self) -> bool:
        """Whether the result passes through the samples."""
        return True

    @property
    def copies(self) -> bool:
        """Whether each result is a copy of one sample, so that palette indices may be resampled."""
        return False

    @property
    def tap_count(self) -> int | None:
        """How many samples it reads along each axis; None if it reads them all."""
        return None

    @property
    def impulse_response(self) -> Kernel | None:
        """The one curve that describes the method, if there is one."""
        return None

    def require_kernel(self) -> None:
        """Raise ResampError, before any work begins, if the method cannot zoom or warp."""
        _ = self.kernel

    def settled(self, frames: Iterable[Source], samples: int) -> "Method":
        """The method with whatever it decides from the whole picture decided.

        The frames are prepared only as they are taken. Together they hold `samples` samples.
        """
        return self

    def fitted(self, scenes: Iterable[Source], factor: int, sampling: str) -> "Method":
        """The method with its open parameters chosen to restore these scenes from reductions."""
        return self

    def rotated(
        self, image: Array, radians: float, shape: Shape, sampling: Sampling
    ) -> Raster | None:
        """The image turned by at most 45 degrees, if the method has its own way to do that."""
        return None


@dataclass(frozen=True)
class Convolution(Method):
    """The same kernel across and down, stretched wherever the image shrinks."""

    weighting: Kernel

    @property
    def kernel(self) -> Kernel:
        return self.weighting

    @property
    def interpolates(self) -> bool:
        return self.kernel.interpolates

    @property
    def copies(self) -> bool:
        return self.kernel.copies

    @property
    def tap_count(self) -> int:
        return self.kernel.tap_count

    @property
    def impulse_response(self) -> Kernel:
        return self.kernel.cardinal(_DRAWING_TOLERANCE)


class AdaptiveMethod(Method):
    """A method that looks at the samples around each point, and so cannot be stretched.

    The core calls `on_grid` and `at_points` on the settled method, and only where nothing shrinks.
    """

    @property
    def adaptive(self) -> "AdaptiveMethod":
        return self

    @property
    def tap_count(self) -> int:
        return 4

    def settled(self, frames: Iterable[Source], samples: int) -> "AdaptiveMethod":
        return self

    def at_scale(self, scale: float) -> "AdaptiveMethod":
        """The method, ready for a warp that typically enlarges by this much, which is 1 or more."""
        return self

    @abstractmethod
    def on_grid(self, source: Source, rows: Span, columns: Span) -> GridReader:
        """How a zoom reads the source."""

    @abstractmethod
    def at_points(self, source: Source) -> PointReader:
        """How a rotation or a warp reads the source."""


class VolumeMethod(AdaptiveMethod):
    """An adaptive method with a three-dimensional form."""

    @property
    def in_three_dimensions(self) -> "VolumeMethod":
        return self

    @abstractmethod
    def between_slices(
        self, slices: Sequence[Source], fraction: float, rows: Span, columns: Span
    ) -> GridReader:
        """How a zoom reads the plane this far from the second of four slices to the third."""


def settle(method: Method, frames: Sequence[Sliceable], sampling: Sampling) -> Method:
    """Let the method decide what it has to, from all the frames together."""
    sources = (replace(Source.of(frame, sampling), edge="mirror") for frame in frames)
    return method.settled(sources, sum(math.prod(frame.shape) for frame in frames))
