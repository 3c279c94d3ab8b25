"""The package as users get it: its public names, its wheel and its example programs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from PIL import Image

import resamp

ROOT = Path(__file__).parents[1]
PUBLIC = """Affine CoordinateMap Kernel Lens Perspective ResampError ThinPlateSpline Transform
compare fit list_kernels parse_kernel rotate stress warp zoom"""


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def test_the_released_names_are_all_there():
    assert resamp.__all__ == PUBLIC.split()
    assert [getattr(resamp, name).__name__ for name in resamp.__all__] == resamp.__all__
    with pytest.raises(AttributeError):
        resamp.resize  # noqa: B018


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


def test_the_python_page_runs_as_printed(tmp_path):
    page = (ROOT / "docs/python.md").read_text()
    blocks = [block.partition("```")[0] for block in page.split("```python\n")[1:]]
    assert len(blocks) > 2
    python("-W", "error", "-c", "\n".join(blocks), cwd=tmp_path)
