"""`--keep-times`."""

import errno
import os
from pathlib import Path

import pytest

THEN = 1_234_567_890_123_456_000


@pytest.fixture(autouse=True)
def old_file(noise):
    noise("a.png")
    os.utime("a.png", ns=(THEN, THEN))


@pytest.mark.parametrize(
    ("line", "outputs"),
    [
        ("zoom -s 2 a.png b.tif", "b.tif"),
        ("rotate -a 5 a.png --in-place", "a.png"),
        ("zoom --size 9x,99x --shrink-only a.png -o 'o/{width}.png'", "o/9.png o/30.png"),
    ],
)
def test_the_output_gets_the_inputs_time_only_if_asked(cli, line, outputs):
    then = Path("a.png").stat().st_mtime_ns
    assert cli(f"{line} --keep-times").lines == []
    assert {Path(name).stat().st_mtime_ns for name in outputs.split()} == {then}
    cli(line)
    assert all(Path(name).stat().st_mtime_ns > then for name in outputs.split())


def test_a_stream_has_no_time(cli):
    (line,) = cli("zoom -s 2 a.png - --keep-times").lines
    assert "--keep-times is ignored" in line


def test_a_file_system_that_refuses_costs_only_a_notice(cli, files, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "utime", refuse)
    (line,) = cli("zoom -s 2 a.png b.png --keep-times").lines
    assert line.endswith("could not keep the modification time: operation not permitted")
    assert files() == ["a.png", "b.png"]
