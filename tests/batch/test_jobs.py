"""What a repeated job does, and one that meets a bug."""

from fractions import Fraction

import pytest
from PIL import Image

from resamp.batch import conversion
from resamp.batch.conversion import run_jobs
from resamp.batch.jobs import Job, Outcome, stamp_of
from resamp.files.formats import PNG
from resamp.geometry.sizes import Sizing
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe

DOUBLE = Recipe(Zoom(Sizing((Fraction(2), Fraction(2)))), "linear", "mirror")


@pytest.fixture
def job(tmp_path):
    """Doubles a 10x10 image in place."""
    path = tmp_path / "a.png"
    Image.new("L", (10, 10)).save(path)
    return Job("a.png", path, path, PNG, DOUBLE, in_place=True, stamp=stamp_of(path))


def test_a_repeated_job_replaces_its_input_only_once(job):
    assert list(run_jobs([job])) == [
        Outcome("a.png", shape=(20, 20), length=job.target.stat().st_size)
    ]
    assert "left alone" in next(run_jobs([job])).notices[0]
    with Image.open(job.target) as image:
        assert image.size == (20, 20)


def test_a_bug_is_not_blamed_on_the_file(job, monkeypatch):
    monkeypatch.setattr(conversion, "load", lambda *_: None.frames)
    assert next(run_jobs([job])).error.startswith("a bug in resamp, not a fault of the file")
