"""Timing a race's contenders in turn, and comparing their outputs."""

import math
import statistics
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.contenders import Call, CommandError
from benchmarks.race import ENGINES, NATIVE, Kind, Race
from resamp.arrays import Array

# The seconds of timed runs for the native engine, and as many for the peer it is compared with.
_BUDGETS: dict[Kind, float] = {"commands": 3, "calls": 1}
_OTHERS_SHARE = 0.4  # of that budget, for each other contender
_FEWEST_RUNS, _MOST_RUNS = 3, 200
_BORDER, _STEP = 16, 3  # outputs are compared at every third pixel, this far from the borders


@dataclass(frozen=True)
class Result:
    """`seconds` is the median of `runs`, and `psnr` the agreement with the native engine."""

    seconds: float
    runs: int
    mebibytes: float
    size: int | None
    psnr: float


@dataclass(frozen=True)
class Outcome:
    """A race's results, which lack any peer that refused the work."""

    title: str
    kind: Kind
    results: Mapping[str, Result]
    against: str | None = None
    refused: tuple[str, ...] = ()

    def rival(self) -> str:
        """The peer that the ratios are taken against."""
        peers = [name for name in self.results if name not in ENGINES]
        fastest = min(peers, key=lambda name: self.results[name].seconds, default="every peer")
        return self.against or fastest


def measure(race: Race, patience: float) -> Outcome:
    """Inspect each contender, then time them in turn so that a busy machine slows all alike.

    `patience` multiplies the time budgets. If it is zero, or the race is about memory, the
    inspection is the only run.
    """
    first = _inspect(race)
    if not patience or race.kind == "memory":
        return first
    budget, leading = _BUDGETS[race.kind] * patience, (NATIVE, first.rival())
    counts = {
        name: count_runs(result.seconds, budget, leading=name in leading)
        for name, result in first.results.items()
        if not (isinstance(contender := race.contenders[name], Call) and contender.once)
    }
    times: dict[str, list[float]] = {name: [] for name in counts}
    for name in take_turns(counts):
        times[name].append(race.contenders[name].time())
    timed = {
        name: replace(first.results[name], seconds=statistics.median(times[name]), runs=count)
        for name, count in counts.items()
    }
    return replace(first, results={**first.results, **timed})


def count_runs(seconds: float, budget: float, *, leading: bool) -> int:
    """How often to run work that takes `seconds`. The pair in the headline ratio get the most."""
    fewest, share = (_FEWEST_RUNS, 1) if leading else (1, _OTHERS_SHARE)
    return min(max(round(budget * share / seconds), fewest), _MOST_RUNS)


def take_turns(counts: Mapping[str, int]) -> list[str]:
    """An order of runs that spreads each contender's evenly over the whole race."""
    turns = [((run + 0.5) / count, name) for name, count in counts.items() for run in range(count)]
    return [name for _, name in sorted(turns, key=lambda turn: turn[0])]


def psnr(ours: Array, theirs: Array) -> float:
    """On a sample of the pixels, away from the borders, which each tool treats its own way."""
    if ours.shape != theirs.shape or ours.dtype != theirs.dtype:
        return 0
    inside = slice(_BORDER, -_BORDER, _STEP)
    difference = ours[inside, inside].astype(np.float32) - theirs[inside, inside]
    error = float((difference**2).mean())
    white = np.iinfo(ours.dtype).max if ours.dtype.kind in "iu" else 1
    return 10 * math.log10(white**2 / error) if error else math.inf


def _inspect(race: Race) -> Outcome:
    results, refused, reference = {}, [], None
    for name, contender in race.contenders.items():
        try:
            trial = contender.inspect()
        except CommandError as error:
            if name in ENGINES:
                raise
            print(f"{name} refused: {error}", file=sys.stderr)
            refused.append(name)
            continue
        reference = trial.pixels if reference is None else reference
        agreement = psnr(reference, trial.pixels)
        results[name] = Result(trial.seconds, 1, trial.mebibytes, trial.size, agreement)
    return Outcome(race.title, race.kind, results, race.against, tuple(refused))
