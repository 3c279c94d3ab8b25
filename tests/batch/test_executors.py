"""How jobs share this machine, and what a repeated job does."""

import threading
from fractions import Fraction

import pytest
from PIL import Image

from resamp import threads
from resamp.batch import executors
from resamp.batch.jobs import Job, Outcome, run_job, stamp_of
from resamp.files.formats import PNG
from resamp.files.options import WriteOptions
from resamp.geometry.sizes import Sizing
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe

FLAGS = dict.fromkeys(("linear", "antialias", "anti_ring", "plain_alpha", "exact"), False)
DOUBLE = Recipe(
    Zoom(Sizing((Fraction(2), Fraction(2)))),
    "linear",
    "mirror",
    None,
    **FLAGS,
    depth=None,
    max_pixels=10**6,
    writing=WriteOptions(),
)


@pytest.fixture
def job(tmp_path):
    """Doubles a 10x10 image in place."""
    path = tmp_path / "a.png"
    Image.new("L", (10, 10)).save(path)
    return Job("a.png", path, path, PNG, stamp=stamp_of(path))


@pytest.mark.parametrize(
    ("cores", "count", "room", "at_once", "each"),
    [(4, 8, 99, 4, 1), (4, 2, 99, 2, 2), (4, 8, 2, 2, 1), (4, 8, 0, 1, 1)],
)
def test_neither_cores_nor_memory_are_oversubscribed(
    job, monkeypatch, cores, count, room, at_once, each
):
    together, running, observed = threading.Barrier(at_once, timeout=30), [], []

    def observe(job, *_):
        running.append(job)
        together.wait()
        observed.append((len(running), threads.count()))
        together.wait()
        running.pop()
        return Outcome(job.name)

    monkeypatch.setattr(executors, "run_job", observe)
    pool = executors.LocalPool(cores, room * executors.memory_needed(job, DOUBLE))
    assert len(list(pool.run([job] * count, DOUBLE))) == count
    assert set(observed) == {(at_once, each)}


def test_a_repeated_job_replaces_its_input_only_once(job):
    assert run_job(job, DOUBLE) == Outcome("a.png")
    assert "left alone" in run_job(job, DOUBLE).notices[0]
    with Image.open(job.target) as image:
        assert image.size == (20, 20)
