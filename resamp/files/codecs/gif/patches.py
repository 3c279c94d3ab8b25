"""Writing exactly an animation whose frames show more colours than one table holds.

Such frames arise when each is drawn over the last with a table of its own. We look for patches, and
ways of disposing of them, that build up the same frames again. A pixel is one 32-bit number here.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.gif import blocks

MOST_COLOURS = 256

_CLEAR = 0
# How many canvases to follow. An old one may be a backdrop that later frames are restored to.
_NEWEST, _OLDEST = 3, 3


class Patch(NamedTuple):
    """A frame as it is stored. `hidden` is the transparent index."""

    indices: Array
    table: Array
    hidden: int | None
    disposal: int
    top: int = 0
    left: int = 0


class _Way(NamedTuple):
    """A canvas, and the last of the patches that lead to it together with the way to that one."""

    canvas: Array
    history: "_History | None"


class _History(NamedTuple):
    patch: Patch
    before: "_History | None"


def packed(pixels: Array) -> Array:
    """RGB or RGBA pixels as numbers, with alpha cut at one half."""
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = pixels[..., :3]
    if pixels.shape[2] == 4:
        rgba[pixels[..., 3] < 128] = _CLEAR
    return rgba.view(np.uint32)[..., 0]


def colours_if_few(numbers: Array) -> Array | None:
    """The different numbers in order, or `None` if one table cannot hold them."""
    row = np.ascontiguousarray(numbers).reshape(1, -1, 1).view(np.uint8)
    counted = Image.fromarray(row).getcolors(MOST_COLOURS) if numbers.size else []
    if counted is None:
        return None
    return np.sort(np.array([colour for _, colour in counted], np.uint8).view(np.uint32).ravel())


def exact_patches(frames: list[Array]) -> list[Patch] | None:
    """A patch for each of the packed frames, or `None` if we find no way to show them exactly."""
    ways = [_Way(np.zeros_like(frames[0]), None)]
    for frame, following in zip(frames, [*frames[1:], frames[-1]], strict=True):
        found: list[_Way] = []
        for way in ways:
            for onward in _onward(way, frame, following):
                if not any(np.array_equal(onward.canvas, each.canvas) for each in found):
                    found.append(onward)
        if not found:
            return None
        ways = found[:_NEWEST] + found[_NEWEST:][-_OLDEST:]
    patches, history = [], ways[0].history
    while history:
        patches.append(history.patch)
        history = history.before
    return patches[::-1]


def _onward(way: _Way, frame: Array, following: Array) -> Iterator[_Way]:
    """Each way of drawing the frame on this canvas, and of disposing of it."""
    changed = frame != way.canvas
    if (changed & (frame == _CLEAR)).any():
        return
    patch = _patch(frame, changed, _bounds(changed))
    if patch is None:
        return
    yield _Way(frame, _History(patch, way.history))
    area = _bounds(changed | ((following == _CLEAR) & (frame != _CLEAR)))
    if wider := _patch(frame, changed, area):
        cleared = frame.copy()
        cleared[area] = _CLEAR
        yield _Way(cleared, _History(wider._replace(disposal=blocks.CLEAR), way.history))
    if way.history:  # Viewers disagree on what restoring the first frame means.
        yield _Way(way.canvas, _History(patch._replace(disposal=blocks.RESTORE), way.history))


def _bounds(marked: Array) -> tuple[slice, slice]:
    """The smallest rectangle round the marked pixels, or the first pixel if there are none."""
    rows, columns = np.flatnonzero(marked.any(axis=1)), np.flatnonzero(marked.any(axis=0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _patch(frame: Array, changed: Array, area: tuple[slice, slice]) -> Patch | None:
    """The area with its unchanged pixels transparent, or else whole if that leaves no index."""
    for numbers in (np.where(changed[area], frame[area], np.uint32(_CLEAR)), frame[area]):
        if (colours := colours_if_few(numbers)) is not None:
            if len(colours) < MOST_COLOURS:
                colours = np.union1d(colours, np.array([_CLEAR], np.uint32))
            indices = np.searchsorted(colours, numbers).astype(np.uint8)
            table = colours.view(np.uint8).reshape(-1, 4)[:, :3]
            hidden = 0 if colours[0] == _CLEAR else None
            return Patch(indices, table, hidden, blocks.KEEP, area[0].start, area[1].start)
    return None
