"""`--report`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from resamp.batch import conversion

FLATTENED = "flattened the transparency, since JPEG has no alpha"
NO_RESULT = {"width": None, "height": None, "bytes": None, "notices": []}


def rows(text):
    return [json.loads(line) for line in text.splitlines()]


def test_every_output_and_every_failure_has_its_line(cli, noise):
    noise("a.png", "b.png", "c.png", shape=(20, 30, 4))
    Path("c.png").write_bytes(Path("c.png").read_bytes()[:200])
    cli("zoom -s 2 a.png b.png c.png d.png -o o --format jpg --quiet --report r.jsonl", status=1)
    missing, *done, damaged = rows(Path("r.jsonl").read_text())
    assert done == [
        {
            "input": f"{name}.png",
            "output": str(Path(f"o/{name}.jpg")),
            "width": 60,
            "height": 40,
            "bytes": Path(f"o/{name}.jpg").stat().st_size,
            "notices": [FLATTENED],
            "error": None,
        }
        for name in "ab"
    ]
    cause = "truncated PNG file: it ends too early"
    assert damaged == {"input": "c.png", "output": str(Path("o/c.jpg")), "error": cause} | NO_RESULT
    cause = "no such file or directory"
    assert missing == {"input": "d.png", "output": None, "error": cause} | NO_RESULT


@pytest.mark.parametrize("kind", ["png", "jpg", "tif", "webp", "gif", "bmp", "npy", "ppm"])
def test_the_bytes_are_counted_in_files_and_in_pipes(cli, noise, kind):
    noise("a.png")
    (row,) = rows(cli(f"zoom -s 2 a.png b.{kind} --report -").out)
    assert row["bytes"] == Path(f"b.{kind}").stat().st_size
    out = cli(f"zoom -s 2 a.png - --format {kind} --report r").out
    assert rows(Path("r").read_text()) == [row | {"output": "-", "bytes": len(out)}]


def test_a_line_is_there_as_soon_as_its_output_is(cli, noise, monkeypatch):
    noise("a.png", "b.png")
    seen, load = [], conversion.load

    def watching(*arguments):
        seen.append(len(rows(Path("r").read_text())))
        return load(*arguments)

    monkeypatch.setattr(conversion, "load", watching)
    Path("r").write_text("an older report")
    cli("zoom -s 2 a.png b.png -o o --report r")
    assert seen == [0, 1]


def test_a_file_that_is_passed_over_has_no_output_and_no_error(cli, noise):
    noise("in/a.png", "in/b.sgi")
    Path("in/b.sgi").write_bytes(Path("in/b.sgi").read_bytes()[:600])
    _, row = rows(cli("zoom -s 2 in -o o --report -").out)
    assert (row["output"], row["error"]) == (None, None)
    assert row["notices"][0].startswith("passed over")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a.png - --report -", "cannot both go to standard output"),
        ("--report a.png b.png -o o", "is named as a picture"),
        ("plain -o o --report ./plain", "would replace an input"),
        ("a.png new --report new", "would replace an output"),
        ("a.png o.png --report ''", "needs a file's name"),
        ("a.png o.png --report logs/", "needs a file's name"),
        ("a.png -o o/small --report o", "a folder that the outputs go into"),
    ],
)
def test_a_report_never_takes_a_pictures_place(cli, noise, files, words, cause):
    noise("a.png", "b.png", "plain", format="PNG")
    assert cause in cli(f"zoom -s 2 {words}", status=2).lines[0]
    assert len({Path(name).read_bytes() for name in files()}) == 1


def test_a_report_never_empties_an_input_through_a_hard_link(cli, noise):
    noise("a.png")
    before = Path("a.png").read_bytes()
    os.link("a.png", "r")
    assert "would replace an input" in cli("zoom -s 2 a.png b.png --report r", status=2).lines[0]
    assert Path("a.png").read_bytes() == before


@pytest.mark.parametrize("report", ["web/r.jsonl", "web/60/r.jsonl"])
def test_a_report_may_lie_in_a_folder_that_the_run_makes(cli, noise, files, report):
    noise("a.png")
    line = f"zoom -s 2 a.png -o 'web/{{width}}/' --report {report}"
    cli(f"{line} --dry-run")
    assert not Path("web").exists()
    cli(line)
    assert files() == ["a.png", "web/60/a.png", report]


def test_a_report_that_cannot_be_made_stops_the_run_before_any_work(cli, noise, files):
    noise("a.png")
    lines = cli("zoom -s 2 a.png b.png --report no/r.jsonl", status=1).lines
    assert lines == ["resamp: no/r.jsonl: cannot write the report: no such file or directory"]
    assert files() == ["a.png"]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_report_that_fills_its_disk_stops_the_run(cli, noise, files):
    noise("in/a.png", "in/b.png")
    lines = cli("zoom -s 2 in -o o --report /dev/full", status=1).lines
    assert lines == ["resamp: /dev/full: cannot write the report: no space left on device"]
    assert files("o") == ["a.png"]


def test_a_dry_run_reports_to_standard_output_and_writes_no_file(cli, noise, files):
    noise("a.png")
    (row,) = rows(cli("zoom -s 2 a.png b.png --dry-run --report -").out)
    assert (row["output"], row["width"], row["bytes"]) == ("b.png", 60, None)
    cli("zoom -s 2 a.png b.png --dry-run --report r")
    assert files() == ["a.png"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_any_name_comes_back_as_it_is(cli, noise):
    name = os.fsdecode(b'caf\xe9 \xc3\xa9\n".png')
    noise(name)
    assert rows(cli("zoom -s 2 -o o --report -", name).out)[0]["input"] == name


def test_the_work_goes_on_if_nobody_reads_the_report(start, noise, files):
    noise("in/a.png", "in/b.png", "in/c.png")
    unread, pipe = os.pipe()
    os.close(unread)
    process = start("zoom -s 2 in -o o --report -", stdout=pipe)
    os.close(pipe)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)
    assert len(files("o")) == 3


def test_standard_input_is_a_dash(start, noise):
    noise("a.png")
    process = start("zoom -s 2 - b.png --report -", stdin=subprocess.PIPE)
    assert rows(process.communicate(Path("a.png").read_bytes(), 60)[0])[0]["input"] == "-"
