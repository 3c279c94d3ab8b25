"""One frame or volume: each band alone if need be, around missing samples, and then sharpened."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from resamp.arrays import Array
from resamp.core.method import Method, settle
from resamp.core.sampling import Sampling
from resamp.geometry.sizes import Depths
from resamp.image.picture import Picture
from resamp.image.raster import Raster
from resamp.image.streamed import Samples
from resamp.pipeline.operations import Frame
from resamp.pipeline.recipe import Recipe


class Missing(NamedTuple):
    """Samples that equal `value` are missing, and so are those where a frame's mask is true.

    With `masks`, each frame of the result has its own mask as so many further channels.
    """

    value: float | None
    masks: Sequence[Array] | None = None

    def of_frames(self, numbers: Sequence[int]) -> "Missing":
        """The same for just these frames."""
        return Missing(self.value, self.masks and [self.masks[number] for number in numbers])


@dataclass(frozen=True)
class Resampler:
    """How to resample the frame of `picture` that has this `number`, or the volume that it begins.

    `depths` are given if a volume's depth changes too.
    """

    picture: Picture
    number: int
    recipe: Recipe
    method: Method
    missing: Missing | None = None
    depths: Depths | None = None

    def results(self, images: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        """The result of one frame's samples, or the planes that result from a volume's."""
        if self.method.adaptive and has_channels(self.picture):
            from resamp.pipeline.channels import band_by_band

            return band_by_band(self._around_missing, images, sampling)
        return self._around_missing(images, sampling)

    def adapts(self, image: Samples) -> bool:
        """Whether the method does any enlarging of its own, for which it must first be settled."""
        if self.method.adaptive is None or self.recipe.only_moves_pixels:
            return False
        if self.method.in_three_dimensions and any(new >= old for old, new in self.depths or ()):
            return True
        return not self.recipe.operation.only_shrinks(self._frame(image), self.recipe.antialias)

    def _around_missing(self, images: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        if self.missing is None:
            return self._finished(images, sampling)
        from resamp.core.missing import Gaps, around_gaps

        outside_is_missing = self.recipe.background is None
        gaps = Gaps(images, self.missing.value, self.missing.masks, outside_is_missing, sampling)
        settled = replace(self, method=gaps.settle(self.method)) if self.adapts(images[0]) else self
        return around_gaps(settled._finished, gaps, self.recipe.keeps_samples)

    def _finished(self, images: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        """Bars come last, so that they are not sharpened as an edge of the picture."""
        draw = self._sharpened if sampling.sharpen else self._operated_on
        operation, frame = self.recipe.operation, self._frame(images[0])
        return [operation.with_bars(each, frame, sampling) for each in draw(images, sampling)]

    def _sharpened(self, images: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        from resamp.core.resize.sharpening import sharpened, unrounded

        # A whole tile of a repeating pattern must still join up with the next.
        size, operation = self.picture.sizes[self.number], self.recipe.operation
        is_tile = sampling.edge == "wrap" and operation.movement(size).keeps_frame
        return [
            sharpened(each, images[0], sampling, "wrap" if is_tile else "mirror")
            for each in self._operated_on(images, unrounded(images[0], sampling))
        ]

    def _operated_on(self, images: Sequence[Samples], sampling: Sampling) -> list[Raster]:
        operation, method = self.recipe.operation, self.method
        if self.depths is not None:
            return operation.planes(images, self.depths, method, sampling)
        if len(images) > 1 and self.adapts(images[0]):
            method = settle(method, images, sampling)
        return [operation.raster(self._frame(image), method, sampling) for image in images]

    def _frame(self, image: Samples) -> Frame:
        picture = self.picture
        return Frame(image, picture.sizes[self.number], picture.reduction, picture.origin)


def has_channels(picture: Picture) -> bool:
    """Whether a pixel's bands are a stack's channels, which must not affect one another."""
    return bool(picture.stack and picture.stack.bands_are_channels)
