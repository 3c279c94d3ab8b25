"""Formats that only a fallback reader knows never spoil a folder run."""

import os
from pathlib import Path

import pytest

DOUBLE = "zoom -s 2 -k nearest"


def test_one_that_is_in_nobodys_way_is_converted(cli, noise, seen, files):
    noise("in/a.png")
    pixels = noise("in/b.sgi")
    cli(f"{DOUBLE} in -o out")
    assert files("out") == ["a.png", "b.png"]
    assert (seen("out/b.png")[::2, ::2] == pixels).all()


@pytest.mark.parametrize(
    ("options", "result"),
    [
        ("-o out", "out/a.png"),
        ("-o one.png", "one.png"),
        ("--in-place", "in/a.png"),
        ("-o {dir}/{stem}-2.png", "in/a-2.png"),
        ("-o out --skip-existing", "out/a.png"),
    ],
)
def test_one_that_would_clash_gives_way(cli, noise, seen, files, options, result):
    noise("in/a.pcx")
    pixels = noise("in/a.png")
    (line,) = cli(f"{DOUBLE} in {options}").lines
    assert line.startswith("resamp: in/a.pcx: passed over: ")
    assert (seen(result)[::2, ::2] == pixels).all()
    assert set(files()) == {"in/a.pcx", "in/a.png", result}


def test_one_never_replaces_an_input(cli, noise):
    noise("in/a.pcx", "in/a-2.png")
    before = Path("in/a-2.png").read_bytes()
    (line,) = cli(f"{DOUBLE} in -o {{dir}}/{{stem}}-2.png").lines
    assert "passed over: its output would replace the input in/a-2.png" in line
    assert Path("in/a-2.png").read_bytes() == before


def test_a_resumed_run_knows_its_earlier_result(cli, noise, files):
    noise("in/a.pcx", "in/b.png")
    for _ in range(2):
        cli(f"{DOUBLE} in -o {{dir}}/{{stem}}-2.png --skip-existing")
        assert files("in") == ["a-2.png", "a.pcx", "b-2.png", "b.png"]


@pytest.mark.parametrize("option", ["-j 1", "-j 2", "--dry-run"])
def test_one_that_fails_is_passed_over(cli, noise, option):
    noise("in/a.png")
    noise("in/large.sgi", shape=(99, 99, 3))
    (line,) = cli(f"{DOUBLE} in -o out --max-pixels 5000 {option}").lines
    assert "large.sgi: passed over: the input has 9,801 pixels" in line


def test_one_that_is_named_or_alone_fails_like_any_file(cli, noise):
    noise("a.png", "in/cut.sgi")
    os.truncate("in/cut.sgi", 700)
    cli(f"{DOUBLE} a.png in/cut.sgi -o out", status=1)
    cli(f"{DOUBLE} in -o out", status=1)


def test_their_extensions_still_name_folders(cli, noise, files):
    noise("a.png")
    cli(f"{DOUBLE} a.png -o out.psd")
    assert files("out.psd") == ["a.png"]
