"""The benchmark's arithmetic and tables. Nothing here is timed, or needs a peer."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
sys.path.append(str(ROOT))  # the benchmarks are not installed with the package

from benchmarks.contenders import Call  # noqa: E402
from benchmarks.measuring import Outcome, Result, count_runs, measure, psnr, take_turns  # noqa: E402
from benchmarks.race import NATIVE, NUMPY, Race  # noqa: E402
from benchmarks.tables import fill_page, make_tables  # noqa: E402


def outcome(kind="commands", **options):
    seconds = {NATIVE: 0.1, NUMPY: 0.3, "slow": 0.4, "fast": 0.05}
    results = {name: Result(time, 3, 100 * time, 2000, 40) for name, time in seconds.items()}
    return Outcome("Job", kind, results, **options)


@pytest.mark.parametrize(
    ("against", "row"),
    [
        ("slow", "| Job | slow | 0.25 | 0.75 | 100 | 300 | 400 |"),
        (None, "| Job | The fastest peer: fast | 2.00 | 6.00 | 100 | 300 | 50.0 |"),
        ("absent", "| Job | absent |  |  | 100 | 300 | refused |"),
    ],
)
def test_both_engines_are_compared_with_the_named_peer_or_the_fastest(against, row):
    assert make_tables([outcome(against=against)])["commands"].splitlines()[2:] == [row]


def test_a_memory_race_shows_peaks_and_the_details_show_every_peer():
    tables = make_tables([outcome("memory", against="slow", refused=("shy",))])
    assert tables["commands"] == tables["calls"] == ""
    assert tables["memory"].endswith("| Job | slow | 10 | 30 | 40 |")
    assert "|  | fast | 2.00 | 6.00 | 50.0 | 3 | 5 | 2 | 40 |" in tables["details"]
    assert "| shy |  |  | refused |" in tables["details"]
    assert len({line.count("|") for line in tables["details"].splitlines()}) == 1


def test_a_memory_race_without_a_peer_leaves_its_cells_empty():
    results = {name: Result(1, 1, 70, None, 40) for name in (NATIVE, NUMPY)}
    assert make_tables([Outcome("Job", "memory", results)])["memory"].endswith("|  | 70 | 70 |  |")


@pytest.mark.skipif(sys.platform != "linux", reason="the benchmarks need Linux")
def test_a_very_slow_call_runs_once():
    calls = []

    def call(name, **settings):
        return Call(lambda: calls.append(name) or np.zeros((40, 40)), **settings)

    race = Race("Job", "calls", {NATIVE: call("ours"), "slow": call("slow", once=True)}, "slow", 0)
    assert measure(race, 1e-9).results["slow"].runs == calls.count("slow") == 1
    assert calls.count("ours") > 3


def test_only_what_lies_between_the_markers_is_replaced():
    page = "Above\n<!-- begin a -->\nold\n<!-- end a -->\nBelow\n"
    assert fill_page(page, {"a": "new"}) == page.replace("old", "\nnew\n")
    with pytest.raises(ValueError, match="no markers for b"):
        fill_page(page, {"b": "new"})


def test_the_speed_page_has_a_place_for_every_table():
    tables = make_tables([outcome(kind) for kind in ("commands", "calls", "memory")])
    page = fill_page((ROOT / "docs/speed.md").read_text(), {"setting": "Here", **tables})
    assert all(table in page for table in tables.values())


def test_slow_contenders_run_fewer_times():
    assert [count_runs(time, 3, leading=True) for time in (1e-6, 0.3, 60)] == [200, 10, 3]
    assert [count_runs(time, 3, leading=False) for time in (0.3, 60)] == [4, 1]


def test_each_contenders_runs_are_spread_over_the_race():
    assert "".join(take_turns({"a": 4, "b": 4, "c": 1})) == "ababcabab"


@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 65535)])
def test_agreement_is_measured_against_the_white_of_the_depth(dtype, white):
    black = np.zeros((40, 40, 3), dtype)
    assert psnr(black, black + 2) == pytest.approx(20 * math.log10(white / 2))
    assert psnr(black, black) == math.inf
    assert psnr(black, black[1:]) == 0
