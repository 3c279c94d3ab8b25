"""The geometry of a zoom: which part of the source goes to how many pixels. Needs no NumPy."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from resamp.checks import shown
from resamp.choices import Fit
from resamp.errors import ResampError

Shape: TypeAlias = tuple[int, int]
"""Height, then width."""

Depths: TypeAlias = Sequence[tuple[int, int]]
"""For each axis across a volume's slices, how many there are and how many are to be."""

Box: TypeAlias = tuple[float, float, float, float]
"""The least and greatest y, then the least and greatest x, of some points."""

_LONGEST_SIDE = 1 << 63
_HALF = Fraction(1, 2)
_ROWS = {"north": 0, "": 0.5, "south": 1}
_COLUMNS = {"west": 0, "": 0.5, "east": 1}
GRAVITIES: dict[str, tuple[Fraction, Fraction]] = {
    (row + column or "centre"): (Fraction(down), Fraction(across))
    for row, down in _ROWS.items()
    for column, across in _COLUMNS.items()
}


class Span(NamedTuple):
    """A stretch of one source axis and its number of outputs. Sample i covers i to i + 1."""

    start: float
    length: float
    size: int

    @property
    def step(self) -> float:
        """Source samples for each output: above 1 when shrinking."""
        return self.length / self.size

    def part(self, first: int, count: int) -> "Span":
        """The span of outputs `first` to `first + count`."""
        return Span(self.start + first * self.step, count * self.step, count)

    def reduced(self, factor: int, origin: float) -> "Span":
        """The same span on a copy `factor` times smaller, where the image begins at `origin`."""
        return Span(self.start / factor + origin, self.length / factor, self.size)


class Layout(NamedTuple):
    """The two spans, and where their result sits (top, left) on a canvas of `shape`."""

    rows: Span
    columns: Span
    shape: Shape
    corner: tuple[int, int] = (0, 0)


class Sizing(NamedTuple):
    """What was asked for: `scale` (down, across) or `box` (height, width), of a `crop`."""

    scale: tuple[Fraction, Fraction] | None = None
    box: tuple[int | None, int | None] = (None, None)
    fit: Fit = "contain"
    gravity: str = "centre"
    shrink_only: bool = False
    crop: tuple[Fraction, ...] | None = None

    def layout(self, shape: Shape) -> Layout:
        """Apply the request to a source of this shape."""
        return _remembered_layout(self, shape)

    def _layout(self, shape: Shape) -> Layout:
        starts, lengths = self.region(shape)
        scales = self._scales(lengths)
        if self.shrink_only:
            scales = [min(scale, Fraction(1)) for scale in scales]
        spans, canvas, corner = [], [], []
        for start, length, scale, limit, pull in zip(
            starts, lengths, scales, self.box, GRAVITIES[self.gravity], strict=True
        ):
            size = scaled_size(length, scale)
            if self.fit == "cover" and limit and length * scale > limit:
                spare = (length - limit / scale) * pull
                # At its own size a crop on whole pixels is a copy; half a pixel off, a blur.
                start += math.floor(spare) if scale == 1 else spare
                length, size = limit / scale, limit
            room = limit if self.fit == "pad" and limit else size
            spans.append(Span(float(start), float(length), size))
            canvas.append(room)
            corner.append(math.floor((room - size) * pull))
        return Layout(spans[0], spans[1], (canvas[0], canvas[1]), (corner[0], corner[1]))

    def spare_reduction(self, height: int, width: int) -> float:
        """How much a decoder may reduce the source. It filters crudely, so 2x is left to us."""
        layout = self.layout((height, width))
        return min(layout.rows.step, layout.columns.step) / 2

    def region(self, shape: Shape) -> tuple[list[Fraction], list[Fraction]]:
        """The starts and the lengths, down and across, of the part of the source that is used."""
        height, width = shape
        x, y, across, down = self.crop or map(Fraction, (0, 0, width, height))
        if min(across, down) <= 0:
            raise ResampError("the crop's width and height must be above zero")
        if min(x, y) < 0 or x + across > width or y + down > height:
            region = ",".join(f"{float(value):g}" for value in (x, y, across, down))
            raise ResampError(f"the crop {region} reaches outside the {width}x{height} image")
        return [y, x], [down, across]

    def _scales(self, lengths: list[Fraction]) -> list[Fraction]:
        if self.scale:
            return list(self.scale)
        ratios = [side / length for side, length in zip(self.box, lengths, strict=True) if side]
        if self.fit == "stretch" and len(ratios) == 2:
            return ratios
        return [(max if self.fit == "cover" else min)(ratios, default=Fraction(1))] * 2


# Exact fractions are slow, and each step of a job, and each frame, asks for the same layout.
_remembered_layout = lru_cache(maxsize=8)(Sizing._layout)


def scaled_size(length: Fraction, scale: Fraction) -> int:
    """The nearest whole number of samples, and at least one."""
    return max(1, math.floor(length * scale + _HALF))


def as_sides(
    shape: Sequence[Any], optional: bool = False, channels: int | None = None
) -> list[Any]:
    """A checked height and width, of which one may be None if `optional`.

    A third number is allowed, so that an image's own shape can be given. It must be `channels`, if
    that is known.
    """
    try:
        sides = [None if optional and side is None else operator.index(side) for side in shape]
    except TypeError:
        sides = []
    if len(sides) == 3 and (third := sides.pop()) not in (None, channels or third):
        raise ResampError(
            f"a third number in shape must be the image's {channels} channel(s), not {third}; "
            "only the first two axes are resampled, unless axes= names others"
        )
    if len(sides) != 2 or not any(sides) or any(side is not None and side < 1 for side in sides):
        raise ResampError(
            f"shape must be (height, width) in whole numbers above 0, not {shown(shape)}"
        )
    if max(side or 0 for side in sides) > _LONGEST_SIDE:
        raise ResampError(f"the shape {shown(shape)} is too large for any memory")
    return sides


def whole_pixels(extent: float) -> int:
    """The pixels needed to hold `extent`, without float noise adding one."""
    return max(1, math.ceil(extent - 1e-9 - extent * 1e-13))
