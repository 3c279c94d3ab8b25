"""Choosing the colour tables of a GIF's frames, as the frames come.

A pixel keeps the colour that it shows for as long as the picture stays the same there. Only the
pixels that change are looked up, in the first frame's table or in one that is made for them. So a
new scene gets new colours, and nothing flickers.
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, islice, pairwise

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.gif.losses import REDUCED, is_moved_gif, packed_frames
from resamp.files.codecs.gif.patches import Indexed, bounds
from resamp.files.palettes.census import Census
from resamp.files.palettes.clustering import Match, chosen_colours
from resamp.files.palettes.distances import errors_between, points_of
from resamp.files.palettes.packing import CLEAR, MOST_COLOURS, counted, distinct, unpacked
from resamp.files.palettes.palette import Palette
from resamp.image.picture import Picture

_MOST_VISIBLE = MOST_COLOURS - 1  # One index is transparent.
_ONLY_CLEAR = np.array([CLEAR], np.uint32)

# A table of its own must save a frame this many times the usual error of one pixel, to be worth
# its 768 bytes, and must also save this share of the frame's error.
_WORTH_OF_A_TABLE, _LEAST_SAVING = 3000, 0.15
_UNSEEN_ERROR = 3  # one level in each channel
# Still pixels give up colours only if keeping them all makes the rest this many times worse.
_CROWDED = 4
_PIXELS_AT_ONCE = 1 << 18
_MOST_PREVIEWED_FRAMES, _MOST_PREVIEWED_PIXELS = 32, 1 << 23
# The first table also serves later pixels, up to this share of its own. They count for less, since
# they are not on show for long.
_MOVING_SHARE, _WEIGHT_OF_MOVING = 0.5, 0.125


class ChosenTables:
    """Tables for an RGB or RGBA picture. What it loses is added to `losses`.

    Frames are exact until one has too many colours. After that a near colour in the first table
    may be preferred to an exact new table, except in a GIF whose pixels were only moved.
    """

    def __init__(self, picture: Picture, losses: set[str]) -> None:
        self._picture, self._losses = picture, losses
        self._alpha, self._animated = picture.alpha, picture.animated
        self._always_exact = is_moved_gif(picture)
        self._number = -1  # of the frame last shown
        self._first: Palette | None = None
        self._source = self._shown = _ONLY_CLEAR  # the last frame, as it came and as it looks
        self._coming = _ONLY_CLEAR  # pixels of the next few frames, for the first table to serve
        self._usual_error = 0.0  # of a pixel that is on show

    def frames(self) -> Iterator[Array]:
        """The packed frames, of which the first few are looked at to plan the first table."""
        frames = packed_frames(self._picture, self._losses)
        ahead = deque([next(frames)])
        if self._animated:
            self._plan_first(ahead[0], _held(frames, ahead))
        while ahead:
            yield ahead.popleft()
        yield from frames

    def shown(self, frame: Array, canvas: Array) -> Array:
        """The frame with its still pixels as they were, and the others in one table's colours."""
        is_visible = frame != CLEAR
        is_fresh = (frame != self._source) & is_visible
        shown = np.where(is_fresh, frame, self._shown * is_visible)
        self._number += 1
        wants_exact = self._always_exact or REDUCED not in self._losses
        if not (wants_exact and self._fits_a_table(shown, canvas)):
            # Still pixels that were wiped with the last patch are drawn again.
            is_wiped = ~is_fresh & (shown != canvas)
            share = is_fresh.sum() / max(is_visible.sum(), 1)
            palette = self._palette_for(frame[is_fresh], shown[is_wiped], share)
            redrawn = is_fresh | is_wiped
            shown[redrawn] = _best_colours(shown[redrawn], canvas[redrawn], palette)
            self._losses.add(REDUCED)
        self._source, self._shown = frame, shown
        return shown

    def indexed(self, pixels: Array, changed: Array) -> Indexed:
        """Use the first frame's table if it will do, since that is stored only once."""
        needed, palette = distinct(pixels[changed]), self._first
        if palette is None or not palette.holds(self._with_clear(needed)):
            is_full = len(needed) == MOST_COLOURS
            palette = Palette(needed if is_full else self._with_clear(needed))
            self._first = self._first or palette
        indices = palette.indices(pixels)
        table = unpacked(palette.colours)[:, :3]
        hidden = None
        if palette.colours[0] == CLEAR and (self._alpha or not changed.all()):
            hidden, indices = 0, indices * (palette.colours[indices] == pixels)
        last = len(table) - 1
        if self._animated and (np.arange(len(table)) == table.T).all():
            # Pillow takes greys that equal their indices for no table, and then mixes frames up.
            return Indexed(last - indices, table[::-1], None if hidden is None else last)
        return Indexed(indices, table, hidden)

    def _plan_first(self, first: Array, later: Iterator[Array]) -> None:
        """Give it all the colours of as many frames as it can hold, or else count what moves."""
        colours = distinct(self._with_clear(first))
        if len(colours) <= MOST_COLOURS:
            for frame in later:
                if len(more := distinct(np.append(colours, frame))) > MOST_COLOURS:
                    break
                colours = more
            self._first = Palette(colours)
            return
        room = _MOVING_SHARE * np.count_nonzero(first != CLEAR)
        for before, frame in pairwise(chain([first], later)):
            moving = frame[frame != before]
            if (room := room - len(moving)) < 0:
                break
            self._coming = np.append(self._coming, moving)

    @cached_property
    def _last_with_clear(self) -> int:
        frames = enumerate(packed_frames(self._picture, set()))
        return max((number for number, frame in frames if (frame == CLEAR).any()), default=-1)

    def _with_clear(self, colours: Array) -> Array:
        return np.append(colours, _ONLY_CLEAR) if self._alpha or self._animated else colours

    def _fits_a_table(self, frame: Array, canvas: Array) -> bool:
        """Whether one patch can draw the frame exactly."""
        changed = frame != canvas
        needed = len(distinct(frame[changed]))
        if needed != MOST_COLOURS or (frame == CLEAR).any():
            return needed < MOST_COLOURS
        # Some viewers need a transparent index here, if they are to show clear pixels later.
        if self._alpha and not self._always_exact and self._number < self._last_with_clear:
            return False
        # That leaves no transparent index, so the unchanged pixels need to be in the table too.
        return len(distinct(frame if self._alpha else frame[bounds(changed)])) == MOST_COLOURS

    def _palette_for(self, fresh: Array, wiped: Array, share: float) -> Palette:
        """Visible colours for the fresh pixels, which are this share of those on show."""
        census, kept = Census.of(fresh), distinct(wiped)
        if self._first is None:
            census.add(self._coming[self._coming != CLEAR], _WEIGHT_OF_MOVING)
        shared = self._reusable_first()
        old = None
        if shared and shared.holds(kept):
            old = Match.of(census, shared.colours)
            old = None if old.has_strays(self._usual_error) else old
        worth = _WORTH_OF_A_TABLE * max(self._usual_error, _UNSEEN_ERROR)
        if shared and old and old.total_error <= worth:
            return shared
        colours, new = self._new_colours(census, fresh, wiped)
        if shared and old and new.total_error + worth > (1 - _LEAST_SAVING) * old.total_error:
            return shared
        self._usual_error += share * (new.mean_error - self._usual_error)
        palette = Palette(self._with_clear(colours))
        self._first = self._first or palette
        return palette

    def _reusable_first(self) -> Palette | None:
        """The first frame's table, if it has both a transparent index and a colour."""
        if self._first is None or self._first.colours[0] != CLEAR or len(self._first.colours) < 2:
            return None
        return self._first

    def _new_colours(self, census: Census, fresh: Array, wiped: Array) -> tuple[Array, Match]:
        """Colours for the fresh pixels, with those of the wiped ones too if there is room."""
        most = _MOST_VISIBLE if self._alpha or self._animated else MOST_COLOURS
        kept, counts = counted(wiped)
        if len(kept) <= most:
            colours = chosen_colours(census, most, kept)
            match = Match.of(census, colours)
            is_crowded = match.mean_error > _CROWDED * self._usual_error
            if len(kept) <= most // 2 or not (is_crowded and match.has_strays(self._usual_error)):
                return colours, match
        commonest = kept[np.argsort(-counts, kind="stable")[: most // 2]]
        colours = chosen_colours(Census.of(np.append(fresh, wiped)), most, commonest)
        return colours, Match.of(census, colours)


def _held(frames: Iterator[Array], ahead: deque[Array]) -> Iterator[Array]:
    """The next frames, each of which is also put in `ahead`, as long as that has room."""
    room = min(_MOST_PREVIEWED_FRAMES, _MOST_PREVIEWED_PIXELS // ahead[0].size)
    for frame in islice(frames, room):
        ahead.append(frame)
        yield frame


def _best_colours(wanted: Array, below: Array, palette: Palette) -> Array:
    """The nearest entries, except where the canvas below already has a colour that is as near."""
    colours: Array = palette.colours[palette.indices(wanted)]
    differing = np.flatnonzero((below != CLEAR) & (below != colours))
    for start in range(0, len(differing), _PIXELS_AT_ONCE):
        places = differing[start : start + _PIXELS_AT_ONCE]
        points = points_of(wanted[places])
        old, new = (errors_between(points, points_of(each[places])) for each in (below, colours))
        staying = places[old <= new]
        colours[staying] = below[staying]
    return colours
