"""One file's work, from its path to its output."""

import io
import shutil
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple, Protocol

from resamp.errors import FileError, FileNotice, Notice, ResampError, describe_bug, os_cause
from resamp.files.atomic import atomic_output, is_written_directly, make_folders
from resamp.files.formats import PNM, TIFF, Format
from resamp.files.read import Header, open_image
from resamp.files.spool import spooled
from resamp.files.write import check_size
from resamp.geometry.sizes import Shape
from resamp.pipeline.files import Result, changes_nothing, load, output_shapes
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

    def has_replaced_its_input(self) -> bool:
        """Whether the job works in place, and the original is no longer there."""
        return bool(self.stamp and self.target and stamp_of(self.target) != self.stamp)

    @property
    def keeps_extension(self) -> bool:
        """Whether the output is named for the same kind of file as the input, if for any."""
        source = self.source.suffix[1:].lower() if isinstance(self.source, Path) else ""
        return self.extension in ("", source)


class Outcome(NamedTuple):
    """What to tell the user about the input `name`."""

    name: str
    error: str | None = None
    notices: tuple[str, ...] = ()

    @staticmethod
    def of_failure(name: str, cause: str, optional: bool) -> "Outcome":
        """An error, or only a notice if the input was optional."""
        return (
            Outcome(name, notices=(FileNotice(f"passed over: {cause}"),))
            if optional
            else Outcome(name, cause)
        )


class Supervisor(Protocol):
    """What a job tells whoever runs it."""

    def reserve(self, memory: int) -> None:
        """Wait until this many bytes are free. The job holds them until it ends."""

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
        if job.has_replaced_its_input():
            return Outcome(
                job.name, notices=(FileNotice("left alone: it was replaced after the run began"),)
            )
        _convert(job, recipe, notices.append, supervisor)
    except BrokenPipeError:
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
    return describe_bug(error)


def memory_needed(header: Header, outputs: list[Shape]) -> int:
    """An estimate, in bytes, of what a job holds at its peak."""
    pixels = header.pixels + sum(height * width for height, width in outputs)
    return _COPIES_HELD * header.nbytes * pixels // header.pixels


def _convert(job: Job, recipe: Recipe, notice: Notice, supervisor: Supervisor | None) -> None:
    with ExitStack() as reading:
        file = reading.enter_context(open_image(job.source, recipe.axes))
        shapes = output_shapes(file.header, recipe)
        check_size(job.format, shapes)
        if supervisor:
            supervisor.reserve(memory_needed(file.header, shapes))
        if _is_left_as_it_is(job, file.header, recipe):
            file.verify(notice)
            _copy(job, notice)
            return
        later: list[str] = []  # Damage is told first, even if it is found last.
        result = Result.of(load(file, recipe, later.append), recipe, later.append)
        if supervisor:
            result = result.watched(supervisor.advance)
        output = partial(_output, job, later.append)
        with spooled(output) if _is_held_back(job, file.is_streamed) else output() as stream:
            result.write(stream, job.format, job.extension, later.append)
            file.finish(notice)
            # The input is closed before the output takes its name, which may be the input's.
            reading.close()
    if job.stamp and job.target:
        from resamp.batch.sidecars import stale_sidecars

        is_unmoved = recipe.operation.movement(file.header.sizes[0]).is_identity
        later += stale_sidecars(job.target, not (is_unmoved and file.header.upright))
    for text in later:
        notice(text)


def _is_held_back(job: Job, is_streamed: bool) -> bool:
    """Whether the output has to be complete before any of it goes to its target.

    Late damage must leave neither bytes in a pipe nor a new folder, and a TIFF's header comes last.
    """
    if not is_streamed and job.format is not TIFF:
        return False
    if job.target is None or is_written_directly(job.target):
        return True
    return is_streamed and job.make_folders and not job.target.parent.exists()


def _is_left_as_it_is(job: Job, header: Header, recipe: Recipe) -> bool:
    # PNM's extensions name different kinds of file, so another one asks for a change.
    if header.format is not job.format or (job.format is PNM and not job.keeps_extension):
        return False
    length = job.source.stat().st_size if isinstance(job.source, Path) else len(job.source)
    return changes_nothing(header, length, recipe)


def _copy(job: Job, notice: Notice) -> None:
    if job.stamp:
        return  # In place, the input is the output already.
    source = job.source.open("rb") if isinstance(job.source, Path) else io.BytesIO(job.source)
    with source, _output(job, notice) as stream:
        shutil.copyfileobj(source, stream)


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
