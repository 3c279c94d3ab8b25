"""Choosing the colours of a palette.

The colours are split into clusters, the most scattered first, and Lloyd's iteration moves each
entry to the mean of those nearest to it. That makes the total error small, but would give up a
small vivid area in a large picture, so such areas are then given entries of their own.
"""

from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.files.palettes.census import Census
from resamp.files.palettes.distances import colours_at, errors_between, nearest, points_of
from resamp.files.palettes.packing import CLEAR, LEAST_OPAQUE_NUMBER, OPAQUE, distinct

_ROUNDS, _OVERSHOOT = 4, 0.8  # of Lloyd's iteration
_SPLIT_TOGETHER = 0.5  # Clusters with this share of the worst one's error are split with it.

# A colour is a stray if its error is plain to see, and is also many times the mean error.
_PLAIN_ERROR, _TIMES_THE_MEAN = 32**2, 12
_LEAST_AREA = 4  # Fewer stray pixels than this earn no entry.
_ENTRIES_PER_RESCUE = 8  # At most one entry in so many goes to strays.

_NO_COLOURS = np.zeros(0, np.uint32)


class Match(NamedTuple):
    """Each counted colour's nearest entry and its error there, and how many pixels have it."""

    indices: Array
    errors: Array
    counts: Array

    @staticmethod
    def of(census: Census, entries: Array) -> "Match":
        """How these packed entries serve the colours of a census."""
        return _match(points_of(census.colours), census.counts, entries)

    @property
    def total_error(self) -> float:
        """The sum of the errors of all pixels."""
        return float((self.errors * self.counts).sum())

    @property
    def mean_error(self) -> float:
        """The error of an average pixel."""
        return self.total_error / max(float(self.counts.sum()), 1)

    def has_strays(self, usual_error: float) -> bool:
        """Whether an area is plainly of the wrong colour, where pixels have this mean error."""
        return bool(self.counts[self.errors > _stray_error(usual_error)].sum() >= _LEAST_AREA)


def chosen_colours(census: Census, most: int, kept: Array = _NO_COLOURS) -> Array:
    """At most so many packed colours for a census: its own, if they are few enough.

    The `kept` colours are among them, and so is the clear one if the census saw it.
    """
    kept = distinct(np.append(kept, np.full(int(census.has_clear), CLEAR, np.uint32)))
    every = distinct(np.append(kept, census.colours))
    if len(every) <= most or len(kept) == most:
        return every if len(every) <= most else kept
    points, counts = points_of(census.colours), census.counts
    # What the kept colours serve well needs few entries more.
    need = counts * np.sqrt(_match(points, counts, kept).errors) if kept.any() else counts
    members = _clusters(points, need + counts / OPAQUE, most - len(kept))
    entries = np.append(kept, _means(points, counts, members))
    for _ in range(_ROUNDS):
        entries = _overshot(entries, _moved(points, counts, entries, len(kept)))
    entries = _moved(points, counts, entries, len(kept))
    return distinct(_with_strays_rescued(points, counts, entries, len(kept)))


def _match(points: Array, counts: Array, entries: Array) -> Match:
    places = points_of(entries)
    indices = nearest(points, places)
    return Match(indices, errors_between(points, places[indices]), counts)


def _sums(values: Array, members: Array, clusters: int = 0) -> Array:
    """The sum of the (count, 4) values in each cluster."""
    return np.stack([np.bincount(members, each, clusters) for each in values.T], axis=-1)


def _clusters(points: Array, weights: Array, most: int) -> Array:
    """The number of each point's cluster. One is cut at its mean, across its longest direction."""
    members, count = np.zeros(len(points), np.intp), 1
    spreads = np.zeros(most)
    changed = np.arange(len(points))  # the points whose clusters are new
    is_beyond = np.zeros(len(points), bool)  # on which side of its cluster's cut each point lies
    while count < most:
        own, weight, place = members[changed], weights[changed, None], points[changed]
        totals = np.bincount(own, weight[:, 0], count)
        is_new = totals > 0
        means = _sums(place * weight, own, count) / np.where(is_new, totals, 1)[:, None]
        offsets = place - means[own]
        variances = _sums(offsets**2 * weight, own, count)
        # One step of the power method, from the channel that varies most.
        along = offsets[np.arange(len(own)), variances.argmax(axis=1)[own], None]
        directions = _sums(offsets * (along * weight), own, count)
        beyond = is_beyond[changed] = (offsets * directions[own]).sum(axis=1) > 0
        has_two_sides = np.bincount(own, beyond, count) * np.bincount(own, ~beyond, count) > 0
        spreads[:count][is_new] = (variances.sum(axis=1) * has_two_sides)[is_new]
        if not spreads.any():
            break
        worst = np.argsort(-spreads, kind="stable")[: most - count]
        worst = worst[spreads[worst] >= _SPLIT_TOGETHER * spreads[worst[0]]]
        halves = np.zeros(count, np.intp)
        halves[worst] = count + np.arange(len(worst))
        changed = np.flatnonzero(halves[members])
        leaving = changed[is_beyond[changed]]
        members[leaving] = halves[members[leaving]]
        count += len(worst)
    return members


def _means(points: Array, counts: Array, members: Array) -> Array:
    """The packed mean colour of each cluster that has members.

    Opaque pixels must stay so. A cluster that is mostly of them is therefore made opaque, and so
    is the one that has most of them.
    """
    totals = np.bincount(members, counts)
    opaque = np.bincount(members, counts * (points[:, 3] == OPAQUE))
    means = _sums(points * counts[:, None], members) / np.where(totals > 0, totals, 1)[:, None]
    means[(2 * opaque > totals) | ((opaque > 0) & (opaque == opaque.max())), 3] = OPAQUE
    return colours_at(means[totals > 0])


def _moved(points: Array, counts: Array, entries: Array, fixed: int) -> Array:
    """One round of Lloyd's iteration, in which the first `fixed` entries stay where they are."""
    members = nearest(points, points_of(entries))
    used = np.flatnonzero(np.bincount(members))
    moved = entries.copy()
    moved[used] = _means(points, counts, members)
    moved[:fixed] = entries[:fixed]
    return moved


def _overshot(before: Array, after: Array) -> Array:
    """Opaque entries carried on past where a round moved them, which takes fewer rounds."""
    start, end = points_of(before), points_of(after)
    is_opaque = np.minimum(before, after) >= LEAST_OPAQUE_NUMBER
    return np.where(is_opaque, colours_at(end + _OVERSHOOT * (end - start)), after)


def _stray_error(usual_error: float) -> float:
    return max(_PLAIN_ERROR, _TIMES_THE_MEAN * usual_error)


def _with_strays_rescued(points: Array, counts: Array, entries: Array, fixed: int) -> Array:
    """The entries, with those that are least missed given over to areas of stray colours."""
    match = _match(points, counts, entries)
    limit = _stray_error(match.mean_error)
    strays = np.flatnonzero(match.errors > limit)
    strays = strays[np.argsort(-match.errors[strays], kind="stable")]
    rescued: list[Array] = []
    most = min(len(entries) // _ENTRIES_PER_RESCUE, len(entries) - fixed - 1)
    while len(strays) and len(rescued) < most:
        is_near = errors_between(points[strays], points[strays[0]]) <= limit
        area, strays = strays[is_near], strays[~is_near]
        if counts[area].sum() >= _LEAST_AREA:
            rescued.append(_means(points[area], counts[area], np.zeros(len(area), np.intp)))
    if not rescued:
        return entries
    served = np.bincount(match.indices, counts, len(entries))
    entries = np.concatenate(
        [_without_least_missed(entries, served, fixed, len(rescued)), *rescued]
    )
    return _moved(points, counts, entries, fixed)


def _without_least_missed(entries: Array, served: Array, fixed: int, count: int) -> Array:
    """Remove so many entries, each time the one whose pixels lose least by going to another."""
    places = points_of(entries)
    gaps = errors_between(places[:, None], places[None]).astype(np.float64)
    is_opaque = places[:, 3] == OPAQUE
    gaps[is_opaque[:, None] & ~is_opaque] = np.inf
    np.fill_diagonal(gaps, np.inf)
    staying, served = np.ones(len(entries), bool), served + 1
    for _ in range(count):
        free = fixed + np.flatnonzero(staying[fixed:])
        leaving = free[(gaps[free].min(axis=1) * served[free]).argmin()]
        served[gaps[leaving].argmin()] += served[leaving]
        staying[leaving], gaps[:, leaving] = False, np.inf
    return np.asarray(entries[staying])
