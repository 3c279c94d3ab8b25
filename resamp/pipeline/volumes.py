"""Which of a picture's frames are resampled together, as the slices of a volume."""

import math
from typing import NamedTuple

import numpy as np

from resamp.image.picture import Picture
from resamp.pipeline.recipe import Recipe


class Volumes(NamedTuple):
    """The frames are an array of `sizes`, and a zoom gives some of its axes `new_sizes`."""

    sizes: tuple[int, ...]
    new_sizes: dict[int, int]

    @property
    def result(self) -> tuple[int, ...]:
        """The sizes of the array of frames that results."""
        return tuple(self.new_sizes.get(axis, size) for axis, size in enumerate(self.sizes))

    @property
    def depths(self) -> list[tuple[int, int]]:
        """The old and the new size of each axis that is resized."""
        return [(self.sizes[axis], new) for axis, new in self.new_sizes.items()]

    def members(self) -> list[tuple[list[int], list[int]]]:
        """For each volume, the numbers of its frames in the source and in the result."""
        return list(zip(self._numbers(self.sizes), self._numbers(self.result), strict=True))

    def _numbers(self, sizes: tuple[int, ...]) -> list[list[int]]:
        axes = list(self.new_sizes)
        numbers = np.arange(math.prod(sizes)).reshape(sizes)
        numbers = np.moveaxis(numbers, axes, range(-len(axes), 0))
        members: list[list[int]] = numbers.reshape(-1, math.prod(sizes[a] for a in axes)).tolist()
        return members


def deciding_together(picture: Picture, recipe: Recipe) -> Volumes | None:
    """A stack's volumes, if slices that each decided for themselves would flicker."""
    stack = picture.stack
    if not stack or "Z" not in stack.axes or recipe.only_moves_pixels or not recipe.method.adaptive:
        return None
    depth = stack.axes.index("Z")
    return Volumes(stack.sizes, {depth: stack.sizes[depth]})
