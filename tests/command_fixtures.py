"""Running the commands in an empty folder: in this process, or as a process of their own."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from PIL import Image

from resamp.cli import run


class Result(NamedTuple):
    status: int
    out: bytes
    lines: list[str]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cli(folder, capsysbinary):
    """`cli(line, *words)` runs a command, and checks its exit status and its messages' form."""

    def call(line, *words, status=0):
        found = run([*shlex.split(line), *map(str, words)])
        out, err = capsysbinary.readouterr()
        lines = err.decode().splitlines()
        assert found == status, lines
        assert all(line.startswith("resamp: ") and "unexpected" not in line for line in lines)
        return Result(found, out, lines)

    return call


@pytest.fixture
def start(folder):
    """`start(line)` starts a command as a process, which does not outlive the test."""
    processes = []

    def call(line, **settings):
        settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **settings}
        command = [sys.executable, "-m", "resamp", *shlex.split(line)]
        processes.append(subprocess.Popen(command, **settings))
        return processes[-1]

    yield call
    for process in processes:
        with process:
            process.kill()


@pytest.fixture
def noise(folder, rng):
    """`noise(*names)` saves one image of random colours under each name, and returns it."""

    def make(*names, shape=(20, 30, 3), **settings):
        pixels = rng.integers(0, 256, shape, np.uint8)
        for name in names:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(pixels).save(name, **settings)
        return pixels

    return make


@pytest.fixture
def seen():
    """`seen(name)` is a file's first frame as Pillow reads it, in signed integers."""

    def read(name, mode=None):
        with Image.open(name) as image:
            return np.asarray(image.convert(mode) if mode else image).astype(int)

    return read


@pytest.fixture
def files(folder):
    """`files(top)` lists every file under a folder, hidden ones too."""
    return lambda top=".": sorted(
        path.relative_to(top).as_posix() for path in Path(top).rglob("*") if path.is_file()
    )
