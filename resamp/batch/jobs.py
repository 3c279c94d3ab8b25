"""One file's work, from its path to its output."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from resamp.errors import FileError, Notice, ResampError, os_cause
from resamp.files.atomic import atomic_output, make_folders
from resamp.files.formats import Format
from resamp.files.read import Header, open_image
from resamp.geometry.sizes import Shape
from resamp.pipeline.files import Result, load, output_shapes
from resamp.pipeline.recipe import Recipe

_COPIES_HELD = 3  # of its image, by a decoder or an encoder


@dataclass(frozen=True)
class Job:
    """`name` is the input as it was typed. A `target` of None is standard output.

    `extension` chooses among the format's kinds; without one, the pixels do.
    `stamp` is set for a job that replaces its input, and identifies the original.
    `remark` is a notice that the planner has for this file.
    An `optional` job that fails is passed over, and does not count as a failure.
    """

    name: str
    source: Path | bytes
    target: Path | None
    format: Format
    extension: str = ""
    make_folders: bool = False
    stamp: tuple[int, ...] | None = None
    remark: str | None = None
    optional: bool = False


class Outcome(NamedTuple):
    """What to tell the user about the input `name`."""

    name: str
    error: str | None = None
    notices: tuple[str, ...] = ()

    @staticmethod
    def of_failure(name: str, cause: str, optional: bool) -> "Outcome":
        """An error, or only a notice if the input was optional."""
        return (
            Outcome(name, notices=(f"passed over: {cause}",)) if optional else Outcome(name, cause)
        )


class Stopped(Exception):
    """The run is ending, so the job is abandoned and leaves no output."""


class Supervisor(Protocol):
    """What a job tells whoever runs it. Either method may raise `Stopped`."""

    def reserve(self, memory: int) -> AbstractContextManager[object]:
        """Wait until this many bytes are free, and hold them for the block."""

    def advance(self, rows: int, total: int) -> None:
        """Note, from any thread, that a band of `rows` out of the job's `total` is done."""


def stamp_of(path: Path) -> tuple[int, ...]:
    """What changes when a file is replaced."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def run_job(job: Job, recipe: Recipe, supervisor: Supervisor | None = None) -> Outcome:
    """Do the job. Whatever is wrong with this file ends in the outcome, not in an exception."""
    notices = [job.remark] if job.remark else []
    try:
        # A cluster repeats a job whose worker died, perhaps just after it had finished.
        if job.stamp and isinstance(job.source, Path) and stamp_of(job.source) != job.stamp:
            return Outcome(job.name, notices=("left alone: it was replaced after the run began",))
        _convert(job, recipe, notices.append, supervisor)
    except (BrokenPipeError, Stopped):
        raise
    except Exception as error:
        return Outcome.of_failure(job.name, cause_of(error), job.optional)
    return Outcome(job.name, notices=tuple(dict.fromkeys(notices)))


def cause_of(error: Exception) -> str:
    """One line for any failure."""
    if isinstance(error, ResampError):
        return str(error)
    if isinstance(error, OSError):
        return os_cause(error)
    if isinstance(error, MemoryError):
        return "not enough memory"
    return f"a bug in resamp, not a fault of the file: unexpected {type(error).__name__}: {error}"


def memory_needed(header: Header, outputs: list[Shape]) -> int:
    """An estimate, in bytes, of what a job holds at its peak."""
    pixels = header.pixels + sum(height * width for height, width in outputs)
    return _COPIES_HELD * header.nbytes * pixels // header.pixels


def _convert(job: Job, recipe: Recipe, notice: Notice, supervisor: Supervisor | None) -> None:
    with ExitStack() as reservation:
        # The input is closed before the output takes its name, which may be the input's.
        with open_image(job.source) as file:
            shapes = output_shapes(file.header, recipe)
            if supervisor:
                reservation.enter_context(supervisor.reserve(memory_needed(file.header, shapes)))
            result = Result.of(load(file, recipe, notice), recipe, notice)
        if supervisor:
            result = result.watched(supervisor.advance)
        with _output(job, notice) as stream:
            result.write(stream, job.format, job.extension, notice)


@contextmanager
def _output(job: Job, notice: Notice) -> Iterator[BinaryIO]:
    try:
        if job.target is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        if job.make_folders:
            make_folders(job.target.parent)
        with atomic_output(job.target, durable=job.stamp is not None, notice=notice) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        target = job.target or "standard output"
        raise FileError(f"cannot write {target}: {os_cause(error)}") from None
