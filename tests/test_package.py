"""The package as users get it: its wheel and its example programs."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest
from PIL import Image

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The source distribution, unpacked."""
    folder = tmp_path_factory.mktemp("source")
    ignored = shutil.ignore_patterns(".*", "build", "tests", "*.so", "*.egg-info", "__pycache__")
    copy = shutil.copytree(ROOT, folder / "checkout", ignore=ignored)
    python("-c", "from setuptools.build_meta import build_sdist; build_sdist('..')", cwd=copy)
    shutil.unpack_archive(next(folder.glob("*.tar.gz")), folder / "unpacked")
    return next((folder / "unpacked").iterdir())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("compiler", "engine"), [("false", "numpy"), ("cc", "native")])
def test_the_wheel_runs_outside_the_checkout(source, tmp_path, compiler, engine):
    if not shutil.which(compiler):
        pytest.skip("there is no compiler")
    build = "from setuptools.build_meta import build_wheel; build_wheel('..')"
    copy = shutil.copytree(source, tmp_path / "source")
    python("-c", build, cwd=copy, env={**os.environ, "CC": compiler})
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        assert "resamp/py.typed" in wheel.namelist()
        assert sum(name.endswith(".npz") for name in wheel.namelist()) == 2
    # Without `site`, the checkout's own installation cannot stand in for what the wheel lacks.
    path = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": path, "RESAMP_ENGINE": ""}}
    about = python("-S", "-m", "resamp", "about", "--json", **outside)
    assert json.loads(about)["engine"] == engine
    python(ROOT / "examples/draw_chart.py", "chart.png", **outside)
    python(
        "-S", "-m", "resamp", "zoom", "-k", "quadratic", "-s", "4", "chart.png", "x4.png", **outside
    )
    with Image.open(tmp_path / "x4.png") as result:
        assert result.size == (768, 512)


def test_the_script_draws_every_picture_in_the_docs(tmp_path):
    python(ROOT / "examples/draw_doc_pictures.py", tmp_path)
    assert {p.name for p in tmp_path.iterdir()} == {
        p.name for p in (ROOT / "docs/pictures").iterdir()
    }
