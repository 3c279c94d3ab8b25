"""One file's work, from its path to its output."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias

from resamp.errors import FileError, ResampError, os_cause
from resamp.files.atomic import atomic_output
from resamp.files.formats import Format
from resamp.files.read import probe
from resamp.files.write import write
from resamp.pipeline.background import matte
from resamp.pipeline.pictures import load, output_shapes, resample
from resamp.pipeline.recipe import Recipe

Watcher: TypeAlias = Callable[[int, int], object]
"""Called with a band's rows and the job's total, from any thread. It may raise to stop the job."""


@dataclass(frozen=True)
class Job:
    """`name` is the input as it was typed. A `target` of None is standard output.

    `extension` chooses among the format's kinds; without one, the pixels do.
    `stamp` is set for a job that replaces its input, and identifies the original.
    """

    name: str
    source: Path | bytes
    target: Path | None
    format: Format
    extension: str = ""
    make_folders: bool = False
    stamp: tuple[int, ...] | None = None
    remark: str | None = None


class Outcome(NamedTuple):
    """What to tell the user about the input `name`."""

    name: str
    error: str | None = None
    notices: tuple[str, ...] = ()


def stamp_of(path: Path) -> tuple[int, ...]:
    """What changes when a file is replaced."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def run_job(job: Job, recipe: Recipe, watcher: Watcher | None = None) -> Outcome:
    """Do the job. Whatever is wrong with this file ends in the outcome, not in an exception."""
    notices = [job.remark] if job.remark else []
    try:
        # A cluster repeats a job whose worker died, perhaps just after it had finished.
        if job.stamp and isinstance(job.source, Path) and stamp_of(job.source) != job.stamp:
            return Outcome(job.name, notices=("left alone: it was replaced after the run began",))
        _convert(job, recipe, notices.append, watcher)
    except BrokenPipeError:
        raise
    except Exception as error:
        return Outcome(job.name, cause_of(error))
    return Outcome(job.name, notices=tuple(dict.fromkeys(notices)))


def cause_of(error: Exception) -> str:
    """One line for any failure."""
    if isinstance(error, ResampError):
        return str(error)
    if isinstance(error, OSError):
        return os_cause(error)
    if isinstance(error, MemoryError):
        return "not enough memory"
    return f"unexpected {type(error).__name__}: {error}"


def _convert(
    job: Job, recipe: Recipe, notice: Callable[[str], None], watcher: Watcher | None
) -> None:
    rows = sum(height for height, _ in output_shapes(probe(job.source), recipe))
    picture = load(job.source, recipe, notice)
    behind = matte(picture, recipe.background)
    picture = resample(picture, recipe, notice)
    if watcher:
        frames = [frame.watched(lambda done: watcher(done, rows)) for frame in picture.frames]
        picture = replace(picture, frames=frames)
    with _output(job) as stream:
        asked = recipe.depth is not None
        write(
            picture,
            stream,
            job.format,
            recipe.writing._replace(extension=job.extension),
            notice=notice,
            matte=behind,
            depth_asked=asked,
        )


@contextmanager
def _output(job: Job) -> Iterator[BinaryIO]:
    try:
        if job.target is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        if job.make_folders:
            job.target.parent.mkdir(parents=True, exist_ok=True)
        with atomic_output(job.target, durable=job.stamp is not None) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        target = job.target or "standard output"
        raise FileError(f"cannot write {target}: {os_cause(error)}") from None
