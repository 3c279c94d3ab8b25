"""How jobs share this machine, and what a repeated or a stopped job does."""

import threading
from dataclasses import replace
from fractions import Fraction

import pytest
from PIL import Image

from resamp import threads
from resamp.batch import jobs
from resamp.batch.executors import LocalPool
from resamp.batch.jobs import Job, Outcome, run_job, stamp_of
from resamp.files.formats import PNG
from resamp.files.read import probe
from resamp.geometry.sizes import Sizing
from resamp.pipeline.operations import Zoom
from resamp.pipeline.recipe import Recipe

DOUBLE = Recipe(Zoom(Sizing((Fraction(2), Fraction(2)))), "linear", "mirror")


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
    together, running, observed, load = threading.Barrier(at_once, timeout=30), [], [], jobs.load

    def observe(*arguments):
        running.append(None)
        together.wait()
        observed.append((len(running), threads.count()))
        together.wait()
        running.pop()
        return load(*arguments)

    monkeypatch.setattr(jobs, "load", observe)
    copy = replace(job, target=job.source.with_name("b.png"), stamp=None)
    pool = LocalPool(cores, room * jobs.memory_needed(probe(job.source), [(20, 20)]))
    assert list(pool.run([copy] * count, DOUBLE)) == [Outcome("a.png")] * count
    assert set(observed) == {(at_once, each)}


def test_a_repeated_job_replaces_its_input_only_once(job):
    assert run_job(job, DOUBLE) == Outcome("a.png")
    assert "left alone" in run_job(job, DOUBLE).notices[0]
    with Image.open(job.target) as image:
        assert image.size == (20, 20)


def test_a_bug_is_not_blamed_on_the_file(job, monkeypatch):
    monkeypatch.setattr(jobs, "load", lambda *_: None.frames)
    assert run_job(job, DOUBLE).error.startswith("a bug in resamp, not a fault of the file")
