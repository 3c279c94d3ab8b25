"""Wildcards on Windows, and the names of the standard streams."""

import io
import os
from pathlib import Path

import pytest
from PIL import Image

from resamp.cli import path_parameters

DOUBLE = "zoom -s 2 -k nearest"
PNG_END = b"IEND\xaeB`\x82"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(path_parameters, "SHELL_EXPANDS_WILDCARDS", False)


@pytest.mark.parametrize(
    ("line", "results"),
    [
        ("?.png -o out", ["a.png", "b.png"]),
        ("-o out [ab]*.png", ["[ab]1.png"]),
        ("c*.png -o out", ["c*.png"]),
        ("s*/*.png -o out", ["d.png"]),
        ("a*.png out/", ["a.png"]),
    ],
)
def test_wildcards_expand_on_windows(cli, noise, files, windows, line, results):
    noise("a.png", "b.png", "[ab]1.png", "c*.png", "cc.png", "sub/d.png")
    cli(f"{DOUBLE} {line}")
    assert files("out") == results


def test_a_wildcard_never_supplies_an_output_or_an_option(cli, noise, seen, files, windows):
    noise("a.png", "b.png")
    cli(f"{DOUBLE} *.png", status=2)
    cli(f"{DOUBLE} a.png b*.png")
    cli(f"{DOUBLE} a.png -o ?.png")
    assert files() == ["?.png", "a.png", "b*.png", "b.png"] and len(seen("b.png")) == 20
    assert "x*.png: no such file" in cli(f"{DOUBLE} x*.png -o out", status=1).lines[0]


def test_wildcards_serve_every_command(cli, noise, seen, windows):
    noise("a.png", "b.png", shape=(64, 64, 3))
    assert b"mean of 2 images" in cli("compare -k linear *.png").out
    cli(f"{DOUBLE} *.png --in-place")
    assert len(seen("a.png")) == len(seen("b.png")) == 128


def test_elsewhere_they_are_left_to_the_shell(cli, noise):
    noise("a.png")
    cli(f"{DOUBLE} *.png -o out", status=1)


@pytest.mark.parametrize("option", ["", "-o"])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_name_for_standard_output_is_a_dash(cli, noise, files, option, name):
    noise("a.bmp")
    Path("link").symlink_to("/dev/stdout")
    assert cli(f"{DOUBLE} a.bmp {option} {name}").out == cli(f"{DOUBLE} a.bmp -").out != b""
    assert files() in (["a.bmp"], ["a.bmp", "link"])


@pytest.mark.parametrize("name", ["/dev/stdin", "/dev/fd/0"])
def test_a_name_for_standard_input_is_a_dash(cli, start, noise, seen, name):
    noise("a.png")
    Path("joined").write_bytes(b"read already" + Path("a.png").read_bytes())
    with Path("joined").open("rb", buffering=0) as stream:
        stream.seek(len(b"read already"))
        assert start(f"{DOUBLE} {name} o.png", stdin=stream).wait() == 0
    assert len(seen("o.png")) == 40
    assert "standard input" in cli(f"{DOUBLE} {name} --in-place", status=2).lines[0]
    assert "only once" in cli(f"{DOUBLE} {name} - -o out", status=2).lines[0]


@pytest.mark.parametrize(
    ("line", "table"),
    [
        (f"{DOUBLE} a.png /dev/stdout", b""),
        (f"{DOUBLE} a.png link.png", b""),
        ("compare /dev/stdin -k linear --sheet /dev/stdout", b"PSNR"),
        ("kernels linear --plot /dev/fd/1", b"taps"),
    ],
)
def test_a_redirected_file_is_added_to_and_gets_only_the_picture(start, noise, line, table):
    noise("a.png", shape=(64, 64, 3))
    Path("link.png").symlink_to("/dev/stdout")
    Path("log").write_bytes(b"before")
    with Path("log").open("ab") as log, Path("a.png").open("rb") as source:
        process = start(line, stdin=source, stdout=log)
        assert table in process.communicate()[1] and process.returncode == 0
        assert os.fstat(log.fileno()).st_nlink == 1
    data = Path("log").read_bytes()
    assert data.startswith(b"before\x89PNG") and data.endswith(PNG_END)
    Image.open(io.BytesIO(data.removeprefix(b"before"))).load()
