"""Storing each frame as a patch of what has changed on the canvas.

A pixel is one number here, which is `CLEAR` if it is transparent. A patch can only paint over the
canvas, so pixels that turn clear are wiped by disposing of the patch before, widened to cover them.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.gif import blocks
from resamp.files.palettes.packing import CLEAR

Area: TypeAlias = tuple[slice, slice]


class Patch(NamedTuple):
    """A frame as it is stored. `hidden` is the transparent index.

    The `alternatives` show the same as `indices`, and one of them may compress better.
    """

    indices: Array
    table: Array
    hidden: int | None
    disposal: int
    top: int = 0
    left: int = 0
    alternatives: tuple[Array, ...] = ()


class Indexed(NamedTuple):
    """Pixels as indices into an RGB table. Those whose colour it lacks have the `hidden` index."""

    indices: Array
    table: Array
    hidden: int | None


class Tables(Protocol):
    """Where the frames' colours come from."""

    def shown(self, frame: Array, canvas: Array) -> Array:
        """The next frame as it is to look, with at most a table of colours new to the canvas."""

    def indexed(self, pixels: Array, changed: Array) -> Indexed:
        """An area of the frame last shown, in a table that has all its `changed` pixels."""


def changed_patches(frames: Iterable[Array], tables: Tables) -> Iterator[Patch]:
    """A patch for each frame. Only the first frame and the two at hand are held."""
    canvas = None
    for frame, following in with_following(frames):
        is_first = canvas is None
        canvas = np.zeros_like(frame) if canvas is None else canvas
        vanishing = (following == CLEAR) & (frame != CLEAR)
        shown = tables.shown(frame, canvas)
        changed = shown != canvas
        # Viewers disagree on what shows beside a first frame that does not fill the screen.
        area = bounds(changed | vanishing | is_first)
        indices, table, hidden = tables.indexed(shown[area], changed[area])
        disposal = blocks.CLEAR if vanishing.any() else blocks.KEEP
        others = () if hidden is None else _with_unchanged_hidden(indices, changed[area], hidden)
        yield Patch(indices, table, hidden, disposal, area[0].start, area[1].start, others)
        canvas = shown.copy()
        if disposal == blocks.CLEAR:
            canvas[area] = CLEAR


def with_following(frames: Iterable[Array]) -> Iterator[tuple[Array, Array]]:
    """Each frame and the next. The first follows the last, as it does when they play again."""
    remaining = iter(frames)
    first = frame = next(remaining)
    for following in remaining:
        yield frame, following
        frame = following
    yield frame, first


def bounds(marked: Array) -> Area:
    """The smallest rectangle round the marked pixels, or the first pixel if there are none."""
    rows, columns = np.flatnonzero(marked.any(axis=1)), np.flatnonzero(marked.any(axis=0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _with_unchanged_hidden(indices: Array, changed: Array, hidden: int) -> tuple[Array, ...]:
    """The indices with all unchanged pixels transparent, and with only whole runs of them."""
    if (changed | (indices == hidden)).all():
        return ()
    row = indices.ravel()
    starts = np.flatnonzero(np.append(True, row[1:] != row[:-1]))
    is_run_changed = np.logical_or.reduceat(changed.ravel(), starts)
    in_changed_run = is_run_changed.repeat(np.diff(starts, append=len(row))).reshape(indices.shape)
    return tuple(np.where(kept, indices, np.uint8(hidden)) for kept in (changed, in_changed_run))
