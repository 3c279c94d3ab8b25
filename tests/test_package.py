"""The package as users get it: its wheel and its example programs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_the_wheel_runs_outside_the_checkout(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "resamp/py.typed" in wheel.namelist()
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    assert python("-c", "import resamp; print(resamp.__file__)", **outside).startswith(
        str(tmp_path)
    )
    python(ROOT / "examples/draw_chart.py", "chart.png", **outside)
    python("-m", "resamp", "zoom", "-k", "quadratic", "-s", "4", "chart.png", "x4.png", **outside)
    with Image.open(tmp_path / "x4.png") as result:
        assert result.size == (768, 512)


def test_the_script_draws_every_picture_in_the_docs(tmp_path):
    python(ROOT / "examples/draw_doc_pictures.py", tmp_path)
    assert {p.name for p in tmp_path.iterdir()} == {
        p.name for p in (ROOT / "docs/pictures").iterdir()
    }
