"""Writing exactly an animation whose frames show more colours than one table holds.

Such frames arise when each is drawn over the last with a table of its own. We look for patches, and
ways of disposing of them, that build up the same frames again. A pixel is one 32-bit number here.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.gif import blocks
from resamp.files.codecs.gif.patches import Area, Patch, bounds, with_following
from resamp.files.palettes.packing import CLEAR, MOST_COLOURS, distinct, unpacked

# How many canvases to follow. An old one may be a backdrop that later frames are restored to.
_NEWEST, _OLDEST = 3, 3


class _Way(NamedTuple):
    """A canvas, and the last of the patches that lead to it together with the way to that one."""

    canvas: Array
    history: "_History | None"


class _History(NamedTuple):
    patch: Patch
    before: "_History | None"


def exact_patches(frames: Iterable[Array]) -> list[Patch] | None:
    """A patch for each of the packed frames, or `None` if we find no way to show them exactly."""
    ways: list[_Way] = []
    for frame, following in with_following(frames):
        ways = ways or [_Way(np.zeros_like(frame), None)]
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
    if (changed & (frame == CLEAR)).any():
        return
    patch = _patch(frame, changed, bounds(changed))
    if patch is None:
        return
    yield _Way(frame, _History(patch, way.history))
    area = bounds(changed | ((following == CLEAR) & (frame != CLEAR)))
    if wider := _patch(frame, changed, area):
        cleared = frame.copy()
        cleared[area] = CLEAR
        yield _Way(cleared, _History(wider._replace(disposal=blocks.CLEAR), way.history))
    if way.history:  # Viewers disagree on what restoring the first frame means.
        yield _Way(way.canvas, _History(patch._replace(disposal=blocks.RESTORE), way.history))


def _patch(frame: Array, changed: Array, area: Area) -> Patch | None:
    """The area with its unchanged pixels transparent, or else whole if that leaves no index."""
    for numbers in (np.where(changed[area], frame[area], np.uint32(CLEAR)), frame[area]):
        if len(colours := distinct(numbers)) <= MOST_COLOURS:
            if len(colours) < MOST_COLOURS:
                colours = np.union1d(colours, np.array([CLEAR], np.uint32))
            indices = np.searchsorted(colours, numbers).astype(np.uint8)
            table = unpacked(colours)[:, :3]
            hidden = 0 if colours[0] == CLEAR else None
            return Patch(indices, table, hidden, blocks.KEEP, area[0].start, area[1].start)
    return None
