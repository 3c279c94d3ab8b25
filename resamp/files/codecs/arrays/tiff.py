"""Plain TIFF pages as an array, whose axes tifffile's description or the user names."""

import json
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError, Notice
from resamp.files.codecs.arrays.axes import Axes, axes_of, contradiction, misfit
from resamp.files.codecs.common.limits import MOST_FRAMES, require_at_most
from resamp.image.blocks import Blocks
from resamp.image.picture import Picture
from resamp.metadata.stack import COLOURS, UNNAMED, Stack


class Pages(NamedTuple):
    """Pages that are all alike. If their samples are `separate`, those come before the rows."""

    number: int
    height: int
    width: int
    samples: int
    separate: bool

    def as_array(self, shape: Sequence[int] | None) -> Axes | None:
        """The unnamed array of this shape that they fill, if they do, or else of their own."""
        own = Axes("YX", (self.height, self.width))
        if self.samples > 1 and self.separate:
            own = Axes(COLOURS + own.letters, (self.samples, *own.shape))
        elif self.samples > 1 or (shape and tuple(shape[-3:]) == (*own.shape, 1) != (1, 1, 1)):
            own = Axes(own.letters + COLOURS, (*own.shape, self.samples))
        if shape is None:
            shape = (self.number,) * (self.number > 1) + own.shape
        across = shape[: -len(own.shape)]
        if tuple(shape[len(across) :]) != own.shape or math.prod(across) != self.number:
            return None
        return (
            Axes(UNNAMED[0] * len(across) + own.letters, tuple(shape)) if min(shape) > 0 else None
        )


class PageArray(NamedTuple):
    """One array: as its pages have it, and with its axes `named`."""

    stored: Axes
    named: Axes

    @property
    def frames_are_pages(self) -> bool:
        """Whether each frame of the stack is one page as it is."""
        return self.keeps_pixels and self.stored.frames_first == self.named.frames_first

    @property
    def keeps_pixels(self) -> bool:
        """Whether the samples of a page's pixel stay together as one."""
        return self.stored.band_axis == self.named.band_axis

    @property
    def parts_pixels(self) -> bool:
        """Whether each frame is one band of a page."""
        if self.stored.band_axis is None or self.named.band_axis is not None:
            return False
        *across, down, along, band = self.stored.frames_first
        return self.named.frames_first == [*across, band, down, along]

    def frames(self, pages: Iterable[Array]) -> Iterator[Array]:
        """The stack's frames, from all the decoded pages."""
        order = self.stored.frames_first
        array = np.array(list(pages))
        if array.size != math.prod(self.stored.shape):
            raise FileError("its pages have a palette, which these axes would part")
        array = array.reshape(self.stored.taken(order).shape)
        array = array.transpose(np.argsort(order)).transpose(self.named.frames_first)
        for place in np.ndindex(self.named.stack.sizes):
            yield np.ascontiguousarray(array[place]).reshape(self.named.frame)

    def blocks(self, pages: list[Blocks]) -> list[Blocks] | None:
        """The same in blocks, if each frame is one band of a page."""
        if not self.parts_pixels or pages[0].shape != self.stored.frame:
            return None
        bands = range(self.stored.frame[2])
        return [page.then(partial(_band, number)) for page in pages for number in bands]


def _band(number: int, pixels: Array) -> Array:
    return pixels[..., number : number + 1].copy()


def page_array(pages: Pages, fields: dict[str, Any], letters: str | None) -> PageArray | None:
    """The array, by tifffile's `fields` and the user's letters. None if neither gives one."""
    stored = pages.as_array(fields["shape"]) if fields else None
    stated = _stated_letters(fields) if stored else None
    if letters is None:
        if stored is None or (pages.number == 1 and (stated or "YX").strip(COLOURS) == "YX"):
            return None
        return _named(stored, stated or stored.letters)
    hint = "" if stored or pages.number == 1 else ", and nothing says how its pages are grouped"
    stored = stored or pages.as_array(None)
    assert stored
    known, named = stated or stored.letters, letters
    if len(letters) == len(known) - 1 and COLOURS in known and not letters.endswith("C"):
        at = known.index(COLOURS)  # The letters may leave out a pixel's colours.
        named = letters[:at] + COLOURS + letters[at:]
    if len(named) != len(known):
        raise misfit(letters, stored.shape, hint if len(named) > len(known) else "")
    for theirs, ours in zip(stated or "", named, strict=False):
        if theirs not in (ours, *UNNAMED) and (theirs, ours) != (COLOURS, "C"):
            raise contradiction(letters, known)
    return _named(stored, named)


def _named(stored: Axes, letters: str) -> PageArray:
    band = stored.band_axis
    in_pixel = band is not None and letters[band] == "C"
    named = Axes(letters, stored.shape, in_pixel)
    require_at_most(named.stack.planes, MOST_FRAMES, "slices")
    return PageArray(stored, named)


def _stated_letters(fields: dict[str, Any]) -> str | None:
    """The description's letters, if they make sense."""
    letters = fields.get("axes")
    if not isinstance(letters, str) or not re.fullmatch("[A-Z]*", letters):
        return None
    named = letters.replace(UNNAMED[0], "")
    is_sound = len(letters) == len(fields["shape"]) and len({*named}) == len(named)
    return letters if is_sound and {"Y", "X"} <= {*named} else None


def untold_fields(fields: dict[str, Any]) -> bool:
    """Whether the description has more than `description_of` will state anew."""
    known = {"shape", "truncated"} | ({"axes"} if _stated_letters(fields) else set())
    return not fields.keys() <= known


def check_declared(stack: Stack, letters: str | None) -> None:
    """Refuse letters that differ from an ImageJ or OME stack's. Axes of one slice do not count."""
    if letters is None:
        return
    sizes = dict(zip(stack.axes, stack.sizes, strict=True))
    declared = "".join(letter for letter, size in sizes.items() if size > 1) + "YX"
    given = "".join(letter for letter in letters if letter in declared)
    if given != declared:
        raise contradiction(letters, declared)


def description_of(picture: Picture, notice: Notice) -> bytes:
    """The text from which tifffile learns a stack's shape and axes, or nothing if it need not."""
    stack, axes = picture.stack, axes_of(picture)
    assert stack
    if stack.is_planar and axes.band_axis is not None:
        *across, down, along, band = range(len(axes.shape))
        axes = axes.taken([*across, band, down, along])
    if stack.order.replace(COLOURS, "") not in ("", axes.letters.replace(COLOURS, "")):
        notice(f"wrote the axes {stack.order} as {axes.letters}, the order of TIFF's pages")
    if axes.letters in ("YX", "YX" + COLOURS):
        return b""
    is_named = not {*axes.letters} <= {UNNAMED[0], COLOURS, "Y", "X"}
    fields = {"shape": list(map(int, axes.shape))} | ({"axes": axes.letters} if is_named else {})
    return json.dumps(fields).encode() + b"\0"
