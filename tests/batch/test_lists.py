"""`resamp batch`."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from bisect import insort
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from resamp.batch import conversion, schedule
from resamp.cli import path_parameters, runs

GOOD = "zoom -s 2 a.png first.png"

# Each list has lines that must wait: for their input, for a reader, or for an earlier writer.
CHAINS = {
    "a file": ["zoom -s 8 a.png b.tif", "rotate -a 5 ./b.tif c.png", "zoom -s .2 c.png d.png"],
    "one scratch file": [
        "zoom -s 9 a.png t.png",
        "rotate -a 3 t.png x.png",
        "zoom -s 1 in/b.png t.png",
        "rotate -a 3 t.png y.png",
    ],
    "an input that is replaced later": [
        "rotate -a 3 -k sinc256 a.png x.png",
        "zoom -s 1 in/b.png a.png",
    ],
    "in place": [
        "zoom -s 9 a.png --in-place",
        "rotate -a 90 a.png --in-place",
        "zoom -s 0.5 a.png b.png",
        "rotate -a 90 b.png --in-place",
    ],
    "new folders": [
        "zoom -s 3 -r in -o big/1 --format bmp",
        "zoom -s 2 a.png big/1",
        "rotate -a 90 -r big -o big/turned",
        "zoom -s 0.5 big/1 small",
    ],
    "a file in a new folder": ["zoom -s 9 in -o new/1", "rotate -a 90 a.png new/1/x.png"],
    "a folder that grows": ["zoom -s 5 a.png in/new.png", "rotate -a 2 in -o out"],
    "sizes in names": [
        "rotate -a 30 a.png b.png",
        "zoom --size 40x,x200 b.png -o 'o/{stem}-{width}x{height}.png'",
        "zoom -s 2 o -o 'p/{stem}-{height}.{ext}'",
    ],
}


@pytest.fixture(autouse=True)
def inputs(noise):
    noise("a.png")
    noise("in/b.png", "in/deep/c.png", shape=(9, 7, 3))


@pytest.fixture
def batch(cli):
    def run(*lines, options="", status=0):
        Path("jobs.txt").write_text("\n".join(lines))
        return cli(f"batch jobs.txt {options}", status=status)

    return run


def contents(top):
    return {str(p.relative_to(top)): p.read_bytes() for p in top.rglob("*") if p.is_file()}


@pytest.fixture
def one_by_one(cli, folder, tmp_path_factory, monkeypatch):
    """The files that the lines leave if each is a command of its own, in a copy of the folder."""

    def run(lines):
        copy = shutil.copytree(folder, tmp_path_factory.mktemp("copy") / "work")
        with monkeypatch.context() as patch:
            patch.chdir(copy)
            for line in lines:
                cli(line)
        return contents(copy)

    return run


@pytest.mark.parametrize("lines", CHAINS.values(), ids=CHAINS)
def test_workers_leave_what_one_command_after_another_would(lines, one_by_one, start, folder):
    expected = one_by_one(lines)
    process = start("batch - -j 4", stdin=subprocess.PIPE)
    assert process.communicate("\n".join(lines).encode(), 120) == (b"", b"")
    assert contents(folder) == expected


@pytest.fixture
def last_first(monkeypatch):
    """Start the last of the tasks that are ready, which shows up any wait that is missing."""
    monkeypatch.setattr(schedule, "heapq", SimpleNamespace(heappush=insort, heappop=list.pop))


@pytest.mark.parametrize("lines", CHAINS.values(), ids=CHAINS)
def test_no_order_that_the_waits_allow_changes_a_file(lines, one_by_one, batch, folder, last_first):
    expected = one_by_one(lines)
    batch(*lines)
    Path("jobs.txt").unlink()
    assert contents(folder) == expected


@pytest.mark.parametrize(
    ("first", "second", "failing", "left"),
    [
        ("a.png new/x.png", "a.png -o new", 1, "new/a.png"),
        ("absent.png new", "a.png -o new", 1, "new/a.png"),
        ("a.png new", "a.png -o new/deep", 2, "new"),
    ],
)
def test_a_folder_is_made_in_its_turn(batch, files, last_first, first, second, failing, left):
    before = files()
    done = batch(f"zoom -s 2 {first}", f"zoom -s 2 {second}", status=1)
    assert done.lines[0].endswith(f"(line {failing})")
    assert files() == sorted([*before, "jobs.txt", left])


@pytest.mark.parametrize("lines", CHAINS.values(), ids=CHAINS)
def test_a_dry_run_foresees_every_name_and_size(lines, batch, files):
    def told(options):
        rows = map(json.loads, batch(*lines, options=f"--report - {options}").out.splitlines())
        return [(row["input"], row["output"], row["width"], row["height"]) for row in rows]

    before, foreseen = files(), told("--dry-run")
    assert (files(), foreseen) == (sorted([*before, "jobs.txt"]), told(""))


def test_a_task_waits_only_for_those_that_touch_its_files(batch, monkeypatch):
    plans = []
    monkeypatch.setattr(runs, "run_plan", lambda plan, _: plans.append(plan))
    pairs = ["a b", "a c", "b d", "c e", "in/b d", "in/b a", "in/b b", "in/b f"]
    batch(*("zoom -s 2 {}.png {}.png".format(*pair.split()) for pair in pairs))
    waits = [set(task.after) for task in plans[0].tasks]
    assert waits == [set(), set(), {0}, {1}, {2}, {0, 1}, {0, 2}, set()]


def test_each_line_has_its_own_options(batch, one_by_one, folder):
    lines = [
        "rotate -a 10 --background red -q 50 a.png 1.jpg",
        "rotate -a 20 a.png 2.jpg",
        "rotate -a30 --canvas=crop -k linear a.png 5.jpg",
        "rotate -a 40 -q 20 a.png 6.jpg",
        "scale --crop 1,1,9,9 -s 2 -k nearest a.png '3 #.png'",
        "warp --affine 1,0.2,0,0,1,0 a.png 4.png",
    ]
    expected = one_by_one(lines)
    batch(f"resamp {lines[0]}", f"/usr/bin/resamp {lines[1]} # turned", *lines[2:])
    Path("jobs.txt").unlink()
    assert contents(folder) == expected


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("convert a.png b.png", "starts with zoom, rotate or warp, not 'convert'"),
        ("resamp batch jobs.txt", "not 'batch'"),
        ("resamp", "not 'resamp'"),
        ("zoom", "no input given"),
        ("rotate --", "Missing option"),
        ("zoom --help", "No such option"),
        ("zoom -s 0 a.png b.png", "is not a scale"),
        ("zoom a.png b.png", "give either -s/--scale or --size"),
        ("rotate a.png b.png", "Missing option"),
        ("zoom -s 2 -k nonesuch a.png b.png", "nonesuch"),
        ("zoom -s 2 a.png b.xyz", "cannot write .xyz"),
        ("zoom -s 2 'a.png b.png", "not closed"),
        ("warp --points no.csv a.png b.png", "no.csv: no such file"),
        ("zoom -s 2 a.png a.png", "would replace itself"),
        ("zoom -s 2 first.png ./first.png", "would replace itself"),
        ("zoom -s 2 a.png in/b.png -o o.png", "would both be written"),
        ("zoom -s 2 in first.png", "is a file"),
        ("zoom -s 2 - b.png", "standard input or output"),
        ("zoom -s 2 /dev/stdin b.png", "standard input or output"),
        ("zoom -s 2 a.png -", "standard input or output"),
        ("zoom -s 2 a.png b.png --dry-run", "--dry-run holds for every line"),
        ("zoom -s 2 a.png b.png -j 1", "--jobs holds for every line"),
        ("zoom -s 2 a.png ./jobs.txt --format png", "would replace the list"),
    ],
)
def test_a_bad_line_stops_everything_before_any_work(batch, files, line, cause):
    before = files()
    (message,) = batch(GOOD, "", line, options="--report r", status=2).lines
    assert message.startswith("resamp: jobs.txt: line 3: ")
    assert (cause in message, files()) == (True, sorted([*before, "jobs.txt"]))


def test_the_first_bad_line_is_named_whatever_is_wrong_with_the_later_ones(batch):
    (message,) = batch("zoom -s 2 a.png a.png", "zoom -s 0 a.png b.png", "'", status=2).lines
    assert message.startswith("resamp: jobs.txt: line 1: ")


def test_a_bad_file_stops_only_the_lines_that_need_its_result(batch, noise, files):
    noise("old1.png", "old2.png")
    Path("cut.png").write_bytes(Path("a.png").read_bytes()[:200])
    pairs = ["cut old1", "old1 x", "x y", "absent old2", "old2 z", "a fine"]
    done = batch(*("zoom -s 2 {}.png {}.png".format(*pair.split()) for pair in pairs), status=1)
    assert done.lines == [
        "resamp: absent.png: no such file or directory (line 4)",
        "resamp: old2.png: line 4 failed to write it (line 5)",
        "resamp: cut.png: truncated PNG file: it ends too early (line 1)",
        "resamp: old1.png: line 1 failed to write it (line 2)",
        "resamp: x.png: line 2 failed to write it (line 3)",
        "resamp: 5 of 6 files failed",
    ]
    assert set(files()) & {"x.png", "y.png", "z.png", "fine.png"} == {"fine.png"}


def test_a_result_that_is_replaced_unread_is_told_of(batch, seen):
    lines = batch(GOOD, "zoom -s 1 in/b.png first.png").lines
    assert lines == ["resamp: in/b.png: its result replaces that of line 1, at first.png"]
    assert seen("first.png").shape == (9, 7, 3)


def test_a_dry_run_tells_of_that_too(batch):
    lines = batch(GOOD, "zoom -s 1 in/b.png first.png", options="--dry-run").lines
    assert lines == ["resamp: in/b.png: its result replaces that of line 1, at first.png"]


def test_a_list_can_be_resumed(batch, noise, seen):
    noise("first.png", shape=(2, 2))
    batch(GOOD, "zoom -s 2 first.png second.png", options="--skip-existing")
    assert seen("second.png").shape == (4, 4)


def test_a_list_that_writes_a_file_twice_cannot_be_resumed(batch, noise):
    noise("t.png")
    (line,) = batch(*CHAINS["one scratch file"], options="--skip-existing", status=2).lines
    assert "line 3: line 1 writes t.png too" in line


@pytest.mark.parametrize("order", [1, -1])
def test_no_line_may_write_a_warps_map(batch, order):
    np.save("map.npy", np.zeros((4, 4, 2)))
    lines = ["warp --map map.npy a.png b.png", "zoom -s 2 a.png map.npy"][::order]
    assert "line 2" in batch(*lines, status=2).lines[0]


def test_a_name_never_states_a_size_that_the_result_lacks(batch, files):
    np.save("v.npy", np.zeros((3, 8, 12), np.uint8))
    lines = "zoom -s 1 --axes CYX v.npy w.npy", "zoom -s 1 --axes YXC w.npy -o '{width}.npy'"
    assert "not of the size" in batch(*lines, status=1).lines[0]
    assert "12.npy" not in files()


def test_the_running_options_hold_for_every_line(batch, files):
    done = batch(GOOD, "zoom -s 9 a.png big.png", options="--max-pixels 3k", status=1)
    assert "above the limit of 3,000" in done.lines[0]
    assert ("first.png" in files(), "big.png" in files()) == (True, False)


def test_wildcards_are_not_expanded_on_windows_either(batch, monkeypatch):
    monkeypatch.setattr(path_parameters, "SHELL_EXPANDS_WILDCARDS", False)
    assert batch("zoom -s 2 *.png -o out", status=1).lines[0].startswith("resamp: *.png: ")


def test_an_empty_list_is_done_and_a_missing_one_fails(batch, cli):
    assert batch("# nothing yet").lines == ["resamp: jobs.txt: it lists nothing to do"]
    assert cli("batch no.txt", status=1).lines == ["resamp: no.txt: no such file or directory"]
    assert cli("batch ''", status=2).lines == ["resamp: a path is empty"]


def test_a_picture_is_not_taken_for_a_list(cli):
    assert "a.png: it is a PNG picture, not a list" in cli("batch a.png", status=2).lines[0]


def test_the_report_may_not_replace_the_list(batch):
    assert "would replace an input" in batch(GOOD, options="--report jobs.txt", status=2).lines[0]
    assert shlex.split(Path("jobs.txt").read_text()) == GOOD.split()


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere, names are Unicode in any locale")
def test_a_locale_without_a_names_letters_does_not_matter(start):
    Path("jobs.txt").write_text("zoom -s 2 a.png é.png", "utf-16")
    plain = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert start("batch jobs.txt", env=os.environ | plain).communicate(timeout=60) == (b"", b"")
    assert os.path.lexists("é.png".encode())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_byte_that_is_not_utf_8_is_shown_as_a_byte(cli):
    Path("jobs.txt").write_text("zoom -s 2 café.png b.png", "cp1252")
    lines = cli("batch jobs.txt", status=1).lines
    assert lines == [r"resamp: caf\xe9.png: no such file or directory (line 1)"]


def test_a_stopped_list_names_the_lines_that_have_replaced_a_file(batch, monkeypatch):
    load = conversion.load

    def stopping(file, *arguments):
        if file.header.sizes[0] == (9, 7):
            raise KeyboardInterrupt
        return load(file, *arguments)

    monkeypatch.setattr(conversion, "load", stopping)
    too_small = "zoom --size 99x99 --shrink-only a.png --in-place"
    turn = "rotate -a 90 {} --in-place".format
    assert batch(too_small, turn("a.png"), turn("in/b.png"), turn("a.png"), status=130).lines == [
        "resamp: a.png: replaced (line 2)",
        "resamp: stopped with 1 of 4 files replaced; the others are as they were",
    ]
