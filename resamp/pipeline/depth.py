"""What --z-scale does to a file: which axis is depth, its new size, and each slice's metadata."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from resamp.core.nearest import samples_under
from resamp.errors import FileError, Notice
from resamp.files.codecs.common.limits import MOST_FRAMES
from resamp.files.formats import NPY, TIFF, Holds
from resamp.files.read import Header
from resamp.geometry.sizes import Shape, Span, scaled_size
from resamp.image.pages import says_more
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, TrueWhile
from resamp.metadata.stack import IMAGE_AXIS, UNNAMED, Stack
from resamp.pipeline.operations import Zoom
from resamp.pipeline.volumes import Volumes


class Deepening(NamedTuple):
    """A stack that has a depth axis, and how many slices that is to have."""

    stack: Stack
    slices: int

    @staticmethod
    def of(stack: Stack | None, sizes: list[Shape], zoom: Zoom) -> "Deepening":
        """The change to frames of these sizes, which `check_depth` has accepted."""
        stack = _with_depth(stack, len(sizes))
        scale = zoom.z_scale if isinstance(zoom.z_scale, Fraction) else _even(stack, sizes[0], zoom)
        if zoom.sizing.shrink_only:
            scale = min(scale, Fraction(1))
        change = Deepening(stack, scaled_size(Fraction(stack.sizes[stack.axes.index("Z")]), scale))
        if change.frames > MOST_FRAMES:
            raise FileError(f"with this --z-scale the output has more than {MOST_FRAMES:,} slices")
        return change

    @property
    def volumes(self) -> Volumes:
        """What is to be resampled."""
        return Volumes(self.stack.sizes, {self.stack.axes.index("Z"): self.slices})

    @property
    def frames(self) -> int:
        """How many frames the result has, at all times and in all channels."""
        return math.prod(self.volumes.result)

    def described(self, result: Picture, notice: Notice) -> Picture:
        """The resampled picture with its new stack, and a page for each new slice.

        A slice has the metadata of the nearest old one. The first has the first's, which speaks
        for the whole file.
        """
        axis, sizes = self.stack.axes.index("Z"), self.stack.sizes
        result = replace(result, stack=self.stack._replace(sizes=self.volumes.result, voxel=None))
        if self.slices == sizes[axis] or not result.pages:
            return result
        nearest = samples_under(Span(0, sizes[axis], self.slices))
        nearest[0] = 0
        taken = np.arange(math.prod(sizes)).reshape(sizes).take(nearest, axis).ravel().tolist()
        pages = [replace(page, metadata=_unnumbered(page.metadata)) for page in result.pages]
        first, left_out = pages[0].metadata, set(range(len(pages))) - set(taken)
        for own in (pages[number].metadata for number in left_out):
            if says_more(own, first) or any(part not in first.parts for part in own.parts):
                notice("dropped the metadata of the slices that are nearest to no new one")
                break
        kept = tuple(pages[number] for number in taken)
        return replace(result, pages=kept, metadata=_unnumbered(result.metadata))


def check_depth(header: Header) -> None:
    """Refuse a file that has no depth to scale."""
    stack, count = header.stack, len(header.sizes)
    if count > 1 and Holds.ANIMATION in header.format.holds:
        raise FileError("--z-scale needs a depth axis, and an animation's frames are times")
    if not header.alike:
        raise FileError("--z-scale needs pages of one size and kind, and these differ")
    deep = _with_depth(stack, count)
    letters = deep.order or _axes_in_use(deep)
    if "Z" in letters:
        return
    if stack and stack.axes == IMAGE_AXIS and not stack.order:
        cause = "its planes are separate images, or have an axis folded into Z"
    elif stack and (stack.axes.strip(UNNAMED) or not stack.order):
        cause = f"its axes are {letters}"
    elif count > 1:
        cause = "its axes have no names; give them with --axes"
    elif stack is None and header.format is NPY:
        cause = "without --axes an array is one picture; try --axes ZYX"
    else:
        has_bands = header.format is TIFF and stack is None and header.bands > 1
        cause = "it is one picture" + "; if its bands are slices, give --axes" * has_bands
    raise FileError(f"--z-scale needs a depth axis, and {cause}")


def _axes_in_use(stack: Stack) -> str:
    return "".join(a for a, size in zip(stack.axes, stack.sizes, strict=True) if size > 1) + "YX"


def _with_depth(stack: Stack | None, count: int) -> Stack:
    """The stack, in which a single run of unnamed pages is taken for depth."""
    if stack is None:
        return Stack("Z", (count,)) if count > 1 else Stack("", ())
    if stack.order and len(stack.axes) == 1 and stack.axes in UNNAMED:
        return stack._replace(axes="Z", order=stack.order.replace(stack.axes, "Z"))
    return stack


def _even(stack: Stack, size: Shape, zoom: Zoom) -> Fraction:
    """The scale that makes the slices as far apart as the result's pixels, by their finer side."""
    if stack.voxel is None:
        raise FileError(
            "--z-scale iso needs the spacing of the slices and the size of the pixels, "
            "which the file does not state; give a number instead"
        )
    deep, down, across = map(Fraction, stack.voxel)
    layout = zoom.sizing.layout(size)
    return deep / min(down * Fraction(layout.rows.step), across * Fraction(layout.columns.step))


def _unnumbered(metadata: Metadata) -> Metadata:
    parts = (p.lost(STALE) if p.true_while is TrueWhile.PAGES_KEPT else p for p in metadata.parts)
    return replace(metadata, parts=tuple(parts))
