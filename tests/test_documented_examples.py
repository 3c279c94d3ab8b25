"""The examples in the README and the manual run as printed.

Every `sh`, `bash` and `python` block is found and run, in a folder that holds the files in INPUTS.
Any other file that an example names is an output, and must appear. Two things are left out: lines
that set up an environment (`make` and `pip install`), and blocks that need a Dask cluster, which
tests/batch/test_cluster.py covers.
"""

import ast
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from files.codecs.tiff.maps import makers as maps
from files.codecs.tiff.microscopy import makers as microscopy
from PIL import Image

from resamp.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INPUTS = {  # (height, width)
    "in.png": (128, 192),
    "in.jpg": (128, 192),
    "in.gif": (128, 192),
    "other.jpg": (60, 40),
    "page.jpg": (1120, 1540),
    "photo.png": (96, 128),
    "photos/a.jpg": (30, 200),
    "photos/2024/b.jpg": (200, 30),
    "scan.tif": (120, 90),
    "scenes/a.png": (64, 64),
    "scenes/b.png": (64, 80),
}
POINT_PAIRS = "12,8,0,0\n180,13,191,0\n185,120,191,127\n6,115,0,127\n"

SETTING_UP = re.compile(r"^(make|pip install)\b.*\n", re.MULTILINE)
NEEDS_A_CLUSTER = re.compile(r"^dask |--scheduler", re.MULTILINE)
FILE_OR_FOLDER = re.compile(r"[^\s:=]+(\.[a-z]\w+|\.\{ext\}|/)")

needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="bash is absent")


def blocks(page, languages):
    """Each fenced block in these languages, with the number of its first line."""
    text = page.read_text()
    fences = re.finditer(rf"^```(?:{languages})\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return [(text.count("\n", 0, fence.start(1)) + 1, fence[1]) for fence in fences]


def shell_examples():
    return [
        pytest.param(script, id=f"{page.name}:{line}")
        for page in PAGES
        for line, block in blocks(page, "sh|bash")
        if (script := SETTING_UP.sub("", block)).strip() and not NEEDS_A_CLUSTER.search(script)
    ]


def translations():
    """The resamp side of each row in other-tools.md, put in place of its heading's dots."""
    found = []
    for table in re.findall(r"(?:^\|.*\n)+", (ROOT / "docs/other-tools.md").read_text(), re.M):
        heading, _, *cells = (row.split("|")[-2].strip(" `") for row in table.splitlines())
        found += [heading.replace("...", cell) if "..." in heading else cell for cell in cells]
    return found


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    for name, shape in INPUTS.items():
        y, x, channel = np.indices((*shape, 3))
        pixels = 128 + 100 * np.sin(x / 3 + channel) * np.cos(y / 5 + x / 11)
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        Image.fromarray(pixels.astype(np.uint8)).save(folder / name)
    heights = maps.tagged(
        np.eye(300, 400, dtype="i2"), maps.SCALE, maps.TIEPOINT, maps.nodata_tag(1)
    )
    (folder / "heights.tif").write_bytes(heights)
    (folder / "cells.ome.tif").write_bytes(microscopy.crowded_ome())
    np.save(folder / "ball.npy", np.ones((20, 64, 80), np.uint16))
    (folder / "jobs.txt").write_text("rotate -a 1.2 scan.tif level.tif\n")
    (folder / "pairs.csv").write_text(POINT_PAIRS)
    return folder


@pytest.fixture(autouse=True)
def folder(inputs, tmp_path, monkeypatch):
    """Work among fresh copies of the inputs, with this Python's `resamp` first on the path."""
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)


def assert_named_files_exist(words):
    """A template stands for any name that it could give, and a folder must hold something."""
    for word in filter(FILE_OR_FOLDER.fullmatch, words):
        pattern = re.sub(r"\{\w+\}", "*", word.replace("{dir}", "**")) + "*" * word.endswith("/")
        assert any(path.stat().st_size for path in Path().glob(pattern)), f"there is no {word}"


def succeed(*command):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_examples_are_found():
    assert len(shell_examples()) >= 10
    assert len(translations()) >= 20
    assert blocks(ROOT / "docs/python.md", "python")


@needs_bash
@pytest.mark.parametrize("script", shell_examples())
def test_a_shell_example_runs(script):
    succeed("bash", "-e", "-o", "pipefail", "-c", script)
    real_lines = re.sub(r".*--dry-run.*", "", script)
    assert_named_files_exist(shlex.split(real_lines, comments=True))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_examples_of_a_page_run_in_order(page):
    program = ""
    for line, block in blocks(page, "python"):
        # Blank lines make a traceback give the page's own line numbers.
        program += "\n" * (line - 1 - program.count("\n")) + block
    succeed(sys.executable, "-W", "error", "-c", program)
    constants = [node for node in ast.walk(ast.parse(program)) if isinstance(node, ast.Constant)]
    assert_named_files_exist(node.value for node in constants if isinstance(node.value, str))


@pytest.mark.parametrize("line", translations())
def test_a_translation_from_another_tool_runs(line):
    words = shlex.split(line)[1:]
    arguments = []
    for word in words:
        arguments += sorted(map(str, Path().glob(word))) if "*" in word else [word]
    before = Path("in.jpg").read_bytes()
    assert run(arguments) == 0
    assert_named_files_exist(words)
    assert (Path("in.jpg").read_bytes() != before) == ("--in-place" in words)


@needs_bash
def test_the_completion_line_makes_bash_complete_kernel_names():
    examples = blocks(ROOT / "docs/commands.md", "sh|bash")
    (line,) = (block for _, block in examples if "_RESAMP_COMPLETE" in block)
    press_tab = """
        COMP_WORDS=(resamp zoom -k mitc) COMP_CWORD=3
        $(complete -p resamp | sed 's/.*-F //')
        echo "${COMPREPLY[@]}"
    """
    assert succeed("bash", "-e", "-c", line + press_tab) == "mitchell\n"
