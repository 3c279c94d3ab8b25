"""What both descriptions speak of: a run of like pages that fill an array."""

from typing import Any, NamedTuple

import numpy as np
from tifffile import RESUNIT

from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.microscopy.calibration import Length, Pixel
from resamp.files.codecs.tiff.structure import Structure
from resamp.metadata.stack import Stack

RESOLUTION_UNITS: dict[int, str] = {
    RESUNIT.NONE: "",
    RESUNIT.INCH: "inch",
    RESUNIT.CENTIMETER: "cm",
    RESUNIT.MILLIMETER: "mm",
    RESUNIT.MICROMETER: "um",
}
MISFIT = "does not fit the file's pages"


class UnusableError(Exception):
    """A description cannot be believed. The message completes "dropped it, which ..."."""


class Series(NamedTuple):
    """`stack` has every axis, even one of a single plane. The rest is how its pages were stored.

    `resolution` is the size of a pixel by the TIFF tags, in one of `RESOLUTION_UNITS`.
    """

    stack: Stack
    dtype: np.dtype[Any]
    bits: int
    samples: int
    separate: bool
    resolution: Pixel

    @staticmethod
    def of(pages: list[Page], stack: Stack, structure: Structure) -> "Series":
        """The series of these pages, which must be alike."""
        if len({(p.height, p.width, p.samples, p.dtype) for p in pages}) != 1:
            raise UnusableError(MISFIT)
        page = pages[0]
        resolution = resolution_of(page, structure)
        return Series(stack, page.dtype, page.bits, page.samples, page.separate, resolution)

    def size(self, axis: str) -> int:
        """How many planes lie along an axis."""
        return dict(zip(self.stack.axes, self.stack.sizes, strict=True)).get(axis, 1)


def resolution_of(page: Page, structure: Structure) -> Pixel:
    """The size of a pixel by a page's resolution tags."""
    code = structure.number(page.directory, tags.RESOLUTION_UNIT, RESUNIT.INCH)

    def side(tag: int) -> Length | None:
        values = structure.numbers(page.directory.get(tag))[:1].tolist()
        is_stated = values and 0 < values[0] < np.inf
        return Length(1 / values[0], RESOLUTION_UNITS.get(code, "")) if is_stated else None

    return side(tags.X_RESOLUTION), side(tags.Y_RESOLUTION)


def is_placeholder(resolution: Pixel) -> bool:
    """Whether it is what writers state when they know no resolution."""
    return all(side is None or side.value == 1 for side in resolution)
