"""The tags that give a picture's pages their axes, scale and colours again."""

from collections.abc import Container, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import TYPE_CHECKING, cast

import numpy as np
from tifffile import PHOTOMETRIC, RESUNIT

from resamp.arrays import Array
from resamp.errors import FileError
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.descriptions import IMAGEJ
from resamp.files.codecs.tiff.microscopy.calibration import (
    LOST_PIXEL_SIZE,
    Pixel,
    combined,
    followed_pixel,
)
from resamp.files.codecs.tiff.microscopy.imagej import ImageJ
from resamp.files.codecs.tiff.microscopy.imagej_writing import ImageJWriter
from resamp.files.codecs.tiff.microscopy.outcome import Outcome
from resamp.files.codecs.tiff.microscopy.reading import stack_of
from resamp.files.codecs.tiff.microscopy.series import RESOLUTION_UNITS, Series, is_placeholder
from resamp.files.codecs.tiff.structure import ASCII, RATIONAL, REPEATED, SHORT, numbers_entry
from resamp.image.picture import Picture
from resamp.metadata.directories import Directory, Entry
from resamp.metadata.exif import DESCRIPTION
from resamp.metadata.parts import STALE, Part
from resamp.metadata.stack import Description, Stack

if TYPE_CHECKING:
    from resamp.files.codecs.tiff.microscopy.ome import Ome

_LARGEST_TERM = 2**31 - 1  # ImageJ reads a ratio's terms as signed.
_NO_AXES = Stack("", ())


class Describer:
    """Accompanies the writing of `picture`, whose directories it then completes."""

    def __init__(self, picture: Picture, description: Description) -> None:
        self.picture, self._description = picture, description
        self._ome = None if description.program == IMAGEJ else cast("Ome", description.facts)
        if self._ome:
            series = [image.series for image in self._ome.images]
        else:
            series = [cast(ImageJ, description.facts).series]
        self._runs = _runs(series, picture)
        self._separate = {n for each, run in self._runs if each.separate for n in run}
        self._peaks: list[set[int]] = [set() for _ in self._runs]
        if self._ome and self._runs:
            frames = list(picture.frames)
            for image, (_, run), peaks in zip(
                self._ome.images, self._runs, self._peaks, strict=True
            ):
                for number in run if image.has_spare_bits else ():
                    frame = frames[number]
                    frames[number] = frame.then(partial(_noted, peaks), frame.shape[2], frame.dtype)
            self.picture = replace(picture, frames=frames)

    def is_separate(self, number: int) -> bool:
        """Whether a page's channels are to lie in planes of their own, as they did."""
        return number in self._separate

    def complete(
        self, directories: list[Directory], masked: Container[int], losses: list[Part]
    ) -> None:
        """Add to the directories of the written pages. A mask's will follow each `masked` one."""
        description = self._description
        found: list[Part] = []
        kinds = [{_storage(directories[number]) for number in run} for _, run in self._runs]
        if not kinds or any(len(each) > 1 for each in kinds):
            losses.append(Part(f"the {description.program} description").lost(STALE))
            return
        places = list(accumulate((1 + (n in masked) for n in range(len(directories))), initial=0))
        outcomes = [self._outcome(index, places, *each.pop()) for index, each in enumerate(kinds)]
        first, facts = directories[0], description.facts
        if description.hides_location:
            from resamp.files.codecs.tiff.microscopy.location import facts_without_location

            facts = facts_without_location(cast("ImageJ | Ome", facts), found)
        if self._ome:
            from resamp.files.codecs.tiff.microscopy.ome_writing import ome_text

            text = ome_text(cast("Ome", facts), outcomes, description.stripped, found)
            is_lost = description.stripped or LOST_PIXEL_SIZE in found
            resolutions = [(None, None) if is_lost else _resolution(o, found) for o in outcomes]
        else:
            writer = ImageJWriter(cast(ImageJ, facts), outcomes[0], description.stripped, found)
            text, resolutions = writer.text(), [writer.resolution]
            first.update(writer.block_entries())
        if DESCRIPTION in first:  # Readers look for the axes in the first.
            first[DESCRIPTION + REPEATED] = first[DESCRIPTION]
        first[DESCRIPTION] = Entry(ASCII, text + b"\0")
        for (series, run), outcome, pixel in zip(self._runs, outcomes, resolutions, strict=True):
            entries = dict(_resolution_entries(pixel, series))
            for number in run:
                directories[number].update(entries)
                _add_lut(directories[number], self._description_of(number).lut, outcome, found)
        losses += [] if description.stripped else found

    def _description_of(self, number: int) -> Description:
        pages = self.picture.pages
        return (pages and pages[number].metadata.description) or self._description

    def _outcome(self, index: int, places: list[int], bits: int, samples: int) -> Outcome:
        series, run = self._runs[index]
        frame = self.picture.frames[run[0]]
        return Outcome(
            read=series,
            movement=combined(self._description_of(run[0]).movements),
            directories=places[run.start : run.stop],
            depth=series.size("Z") * len(run) // series.stack.planes,
            shape=frame.shape[:2],
            dtype=np.dtype(bool) if bits == 1 else frame.dtype,
            bits=bits,
            samples=samples,
            separate=series.separate,
            peak=max(self._peaks[index], default=0),
        )


def _runs(series: list[Series], picture: Picture) -> list[tuple[Series, range]]:
    """Each series with the numbers of its frames; none if more than the depth has changed."""
    old = stack_of(series) or _NO_AXES
    new = picture.stack or old
    if new.planes != len(picture.frames) or _beside_depth(new) != _beside_depth(old):
        return []
    if new.planes != old.planes and "Z" not in old.axes:
        return []
    runs, first = [], 0
    for each in series:
        count = each.stack.planes * new.planes // old.planes
        runs.append((each, range(first, first + count)))
        first += count
    return runs


def _beside_depth(stack: Stack) -> list[tuple[str, int]]:
    pairs = zip(stack.axes, stack.sizes, strict=True)
    return [(axis, size) for axis, size in pairs if axis != "Z" and size > 1]


def _noted(peaks: set[int], pixels: Array) -> Array:
    if pixels.dtype.kind == "u":
        peaks.add(int(pixels.max()))
    return pixels


def _storage(directory: Directory) -> tuple[int, int]:
    """The bits of a sample and the samples of a pixel."""
    bits = np.frombuffer(cast(Entry, directory[tags.BITS]).data, "<u2")
    return int(bits[0]), len(bits)


def _resolution(outcome: Outcome, losses: list[Part]) -> Pixel:
    """What the tags of an OME page are to say, where they repeat the pixel size."""
    if is_placeholder(outcome.read.resolution):
        return None, None
    if (pixel := followed_pixel(outcome.read.resolution, outcome.movement)) is None:
        losses.append(Part("the resolution").lost(STALE))
    return pixel or (None, None)


def _resolution_entries(pixel: Pixel, series: Series) -> Iterator[tuple[int, Entry]]:
    if not any(pixel):
        return
    for code, side in zip((tags.X_RESOLUTION, tags.Y_RESOLUTION), pixel, strict=True):
        yield code, numbers_entry(RATIONAL, *_ratio(1 / side.value if side else 1))
    names = {side.unit for side in series.resolution if side}
    unit = next((code for code, name in RESOLUTION_UNITS.items() if name in names), RESUNIT.NONE)
    yield tags.RESOLUTION_UNIT, numbers_entry(SHORT, unit)


def _ratio(value: float) -> tuple[int, int]:
    """The nearest ratio that a tag can hold."""
    if not 1 / _LARGEST_TERM <= value <= _LARGEST_TERM:
        raise FileError("TIFF cannot hold the new pixel size in the file's unit; use --strip")
    small = Fraction(min(value, 1 / value)).limit_denominator(_LARGEST_TERM)
    return small.as_integer_ratio() if value < 1 else (1 / small).as_integer_ratio()


def _add_lut(directory: Directory, lut: Array | None, outcome: Outcome, losses: list[Part]) -> None:
    if lut is None:
        return
    if outcome.samples > 1:
        losses.append(Part("the LUT").lost(STALE))
        return
    directory[tags.COLOUR_MAP] = Entry(SHORT, lut.T.astype("<u2").tobytes())
    is_plain = directory[tags.PHOTOMETRIC] == numbers_entry(SHORT, PHOTOMETRIC.MINISBLACK)
    if outcome.dtype == np.uint8 and is_plain:
        directory[tags.PHOTOMETRIC] = numbers_entry(SHORT, PHOTOMETRIC.PALETTE)
