"""Outcomes as Markdown tables, and putting those between a page's markers."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from benchmarks.measuring import Outcome
from benchmarks.race import ENGINES, NATIVE

_RATIOS = ["Native ratio", "NumPy ratio"]
_SUMMARY = ["Work", "Against", *_RATIOS, "Native ms", "NumPy ms", "Peer ms"]
_MEMORY = ["Work", "Against", "Native MiB", "NumPy MiB", "Peer MiB"]
_DETAILS = ["Work", "Contender", *_RATIOS, "ms", "Runs", "MiB", "kB", "dB"]
_TEXT_COLUMNS = 2  # the rest hold numbers, and are aligned to the right


def make_tables(outcomes: Sequence[Outcome]) -> dict[str, str]:
    """Each table by the name of its markers. One with no rows is an empty string."""
    return {
        "commands": _table(_SUMMARY, [_summary(o) for o in outcomes if o.kind == "commands"]),
        "calls": _table(_SUMMARY, [_summary(o) for o in outcomes if o.kind == "calls"]),
        "memory": _table(_MEMORY, [_memory(o) for o in outcomes if o.kind == "memory"]),
        "details": _table(_DETAILS, [row for o in outcomes for row in _details(o)]),
    }


def fill_page(page: str, blocks: Mapping[str, str]) -> str:
    """Put each block between `<!-- begin NAME -->` and `<!-- end NAME -->`."""
    for name, block in blocks.items():
        found = re.search(f"<!-- begin {name} -->\n(.*?)<!-- end {name} -->", page, re.DOTALL)
        if not found:
            raise ValueError(f"the page has no markers for {name}")
        body = f"\n{block}\n\n" if block else ""
        page = page[: found.start(1)] + body + page[found.end(1) :]
    return page


def _summary(outcome: Outcome) -> list[str]:
    rival, results = outcome.rival(), outcome.results
    label = rival if outcome.against else f"The fastest peer: {rival}"
    times = [
        _milliseconds(results[name].seconds) if name in results else "refused"
        for name in (*ENGINES, rival)
    ]
    return [outcome.title, label, *_ratios(outcome, rival), *times]


def _memory(outcome: Outcome) -> list[str]:
    rival, results = outcome.rival(), outcome.results
    peaks = [
        f"{results[name].mebibytes:.0f}" if name in results else "refused"
        for name in (*ENGINES, rival)
    ]
    if results.keys() == ENGINES.keys() and not outcome.refused:  # It has no peer.
        return [outcome.title, "", *peaks[:-1], ""]
    return [outcome.title, rival, *peaks]


def _details(outcome: Outcome) -> Iterator[list[str]]:
    for name, result in outcome.results.items():
        agreement = "same" if math.isinf(result.psnr) else f"{result.psnr:.0f}"
        yield [
            outcome.title if name == NATIVE else "",
            name,
            *(["", ""] if name in ENGINES else _ratios(outcome, name)),
            _milliseconds(result.seconds),
            str(result.runs),
            f"{result.mebibytes:.0f}",
            f"{result.size / 1000:.0f}" if result.size else "",
            "" if name == NATIVE else agreement,
        ]
    for name in outcome.refused:
        yield ["", name, "", "", "refused", "", "", "", ""]


def _ratios(outcome: Outcome, peer: str) -> list[str]:
    results = outcome.results
    if peer not in results:
        return ["", ""]
    return [f"{results[engine].seconds / results[peer].seconds:.2f}" for engine in ENGINES]


def _milliseconds(seconds: float) -> str:
    """Short times get decimals, so that they keep about three digits."""
    value = 1000 * seconds
    decimals = 2 if value < 10 else 1 if value < 100 else 0
    return f"{value:.{decimals}f}"


def _table(heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    rule = "|---" * _TEXT_COLUMNS + "|--:" * (len(heading) - _TEXT_COLUMNS) + "|"
    top, *body = ("| " + " | ".join(cells) + " |" for cells in (heading, *rows))
    return "\n".join([top, rule, *body])
