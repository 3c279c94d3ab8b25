"""From the letters of an array's axes to a stack of frames, and back."""

from collections.abc import Sequence
from typing import NamedTuple

from resamp.errors import FileError
from resamp.image.picture import Picture
from resamp.metadata.stack import COLOURS, Stack


class Axes(NamedTuple):
    """A letter and a size for each axis of an array. Only that of an unnamed axis may repeat."""

    letters: str
    shape: tuple[int, ...]
    channels_in_pixel: bool = False  # whether C runs through a pixel even if it is not last

    @property
    def band_axis(self) -> int | None:
        """The axis that runs through a pixel: that of colours, or a last one of channels."""
        if COLOURS in self.letters:
            return self.letters.index(COLOURS)
        in_pixel = self.channels_in_pixel or self.letters.endswith("C")
        return self.letters.index("C") if in_pixel else None

    @property
    def frames_first(self) -> list[int]:
        """The axes in the order of a picture: across the frames, down, across, and any bands."""
        own = [self.letters.index("Y"), self.letters.index("X")]
        own += [] if self.band_axis is None else [self.band_axis]
        return [axis for axis in range(len(self.letters)) if axis not in own] + own

    @property
    def frame(self) -> tuple[int, int, int]:
        """The height, width and bands of each frame."""
        height, width = (self.shape[self.letters.index(letter)] for letter in "YX")
        return height, width, 1 if self.band_axis is None else self.shape[self.band_axis]

    @property
    def stack(self) -> Stack:
        """The stack that the frames form."""
        across = self.frames_first[: -2 if self.band_axis is None else -3]
        letters, sizes, _ = self.taken(across)
        return Stack(letters, sizes, order=self.letters)

    def taken(self, axes: Sequence[int]) -> "Axes":
        """These axes, in this order."""
        return Axes("".join(self.letters[a] for a in axes), tuple(self.shape[a] for a in axes))


def axes_of(picture: Picture) -> Axes:
    """The array that a picture's frames fill, one after another."""
    stack, (height, width, bands) = picture.stack or Stack("", ()), picture.frames[0].shape
    axes = Axes(stack.axes, stack.sizes)
    if not stack.order:  # ImageJ and OME count every axis, whether or not it is in use.
        axes = axes.taken([a for a, size in enumerate(axes.shape) if size > 1])
    letters, shape = axes.letters + "YX", (*axes.shape, height, width)
    if stack.bands_are_channels:
        return Axes(letters + "C", (*shape, bands))
    if bands > 1 or COLOURS in stack.order or picture.channel_axis:
        return Axes(letters + COLOURS, (*shape, bands))
    return Axes(letters, shape)


def misfit(letters: str, shape: Sequence[int], hint: str = "") -> FileError:
    """The error for --axes that have not one letter for each side."""
    sides = "x".join(map(str, shape))
    return FileError(f"--axes {letters} names {len(letters)} axes, but its shape is {sides}{hint}")


def contradiction(letters: str, stated: str) -> FileError:
    """The error for --axes that differ from those that the file states."""
    return FileError(f"--axes {letters} contradicts the file, which says its axes are {stated}")
