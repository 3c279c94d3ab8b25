"""The plans that an engine executes. All the deciding has been done by the time one is made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.colour.curves import Curve

BACKGROUND = -1
"""In a `Pass`, the sample that stands for the background."""

READING_PHASES = 1024
"""The steps in which a position between two readings of a `RowFilter` is measured."""


@dataclass(frozen=True, eq=False)
class Conversion:
    """From one image's stored samples to working values of the dtype `work`, and back.

    Working values keep the image's own scale, where `white` is white. On the way in, the first
    channels go through their `curves` to linear light, the `colours` are multiplied by the
    next channel if that is `alpha`, and `offset` is taken off. On the way out all that is undone,
    and values are multiplied by `gain` and rounded once. Colour is zero where alpha is zero, or is
    below `clear_below`. `finite` promises that no NaN or infinity will be met or made.
    """

    work: np.dtype[Any]
    white: float
    gain: float
    curves: tuple[Curve, ...]
    colours: int
    alpha: bool
    clear_below: float
    offset: Array | None = None
    finite: bool = True


class Tile(NamedTuple):
    """(rows, columns, channels) to read or to write: `stored` samples, or else working values."""

    array: Array
    stored: bool = False


@dataclass(frozen=True, eq=False)
class Pass:
    """Output i is the sum over k of `weights[i, k]` times sample `samples[first[i] + k]`.

    `first` never falls. `samples` counts from the start of the window that is read, and holds the
    edge rule. In a pass across, `samples` has all the window's columns in order, from `offset` on.
    """

    first: Array
    weights: Array
    samples: Array
    offset: int = 0

    @staticmethod
    def unchanged(count: int, work: np.dtype[Any]) -> "Pass":
        """The pass that leaves `count` samples as they are."""
        each = np.arange(count, dtype=np.int64)
        return Pass(each, np.ones((count, 1), work), each)


class Lattice(NamedTuple):
    """A coordinate of a grid of points: in row j and column i it is `by_row[j] + by_column[i]`."""

    by_row: Array
    by_column: Array


@dataclass(frozen=True, eq=False)
class PointWeights:
    """The weights of `taps` samples, for a position that is some fraction past the first of them.

    `exact` gives (fractions, taps). If there is a `table`, it is used instead. It has a row for
    the middle of each of 2 ** `phase_bits` phases, or if it is to be `interpolated`, for each end.
    """

    taps: int
    exact: Callable[[Array], Array]
    table: Array | None = None
    phase_bits: int = 0
    interpolated: bool = False


@dataclass(frozen=True, eq=False)
class RowFilter:
    """A kernel stretched along a row, as (density + 1, taps) weights.

    Row k is for a position k / density past sample `taps` / 2 - 1. Between these readings, the
    filtered row is taken to be a straight line.
    """

    weights: Array

    @property
    def density(self) -> int:
        """How many readings there are for each sample."""
        return len(self.weights) - 1

    @property
    def taps(self) -> int:
        """How many samples a reading sums; an even number."""
        return int(self.weights.shape[1])


@dataclass(frozen=True, eq=False)
class Profile:
    """A kernel's `values` at `steps` steps a sample, with its centre in the middle."""

    values: Array
    radius: float
    steps: int


class FootprintPoints(NamedTuple):
    """Each point is a mean over the rows within its `height` times a profile's radius.

    The row at dy from it has the profile's weight at dy / `height`, and is read at
    x + `shear` * dy through the row filter whose number is `filter`.
    """

    x: Array
    y: Array
    height: Array
    shear: Array
    filter: Array

    def at(self, index: Array) -> "FootprintPoints":
        """The points at these positions in the lists."""
        return FootprintPoints(*(values.take(index) for values in self))


class CellPositions(NamedTuple):
    """For each output along an axis, the sample before it, and its fraction of the way onwards."""

    cells: Array
    fractions: Array


class Abruptness(NamedTuple):
    """The conic blend's tests, in working values.

    A sample is abrupt if its two steps differ in size by more than `threshold`. Where alpha's two
    steps add up to more than `alpha_varies`, colour takes alpha's answer.
    """

    threshold: float
    alpha_varies: float
