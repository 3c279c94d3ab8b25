"""One input's work, from its path to each of its outputs."""

import io
import shutil
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO, Protocol

from resamp.batch.jobs import Job, Outcome, cause_of
from resamp.batch.targets import write_target
from resamp.errors import FileError, FileNotice, Notice, ResampError
from resamp.files.formats import JPEG_2000, PNM
from resamp.files.read import Header, ImageFile, open_image
from resamp.files.write import check_size
from resamp.geometry.sizes import Shape
from resamp.image.picture import Picture
from resamp.pipeline.files import Result, changes_nothing, load, output_shapes

_COPIES_HELD = 3  # of its image, by a decoder or an encoder


class Supervisor(Protocol):
    """What a conversion tells whoever runs it."""

    def reserve(self, memory: int) -> None:
        """Wait until this many bytes are free. They are held until the last job ends."""

    def advance(self, rows: int, total: int) -> None:
        """Note, from any thread, that a band of `rows` out of the job's `total` is done."""


def run_jobs(jobs: Sequence[Job], supervisor: Supervisor | None = None) -> Iterator[Outcome]:
    """Do jobs that share an input, which is decoded once, and yield each outcome as it ends.

    Whatever is wrong with a file ends in an outcome, not in an exception.
    """
    with ExitStack() as reading:
        try:
            # A cluster repeats a job whose worker died, perhaps just after it had finished.
            if jobs[0].has_replaced_its_input():
                words = FileNotice("left alone: it was replaced after the run began")
                yield Outcome(jobs[0].name, notices=(words,))
                return
            conversion = _Conversion(jobs, reading, supervisor)
        except Exception as error:
            yield from (job.failure(cause_of(error)) for job in jobs)
            return
        yield from map(conversion.outcome_of, range(len(jobs)))


def checked_shapes(job: Job, header: Header) -> list[Shape]:
    """The size of each frame of the job's result. Raises ResampError if it cannot be written."""
    shapes = output_shapes(header, job.recipe)
    check_size(job.format, shapes)
    if job.named_shape not in (None, shapes[0]):
        raise FileError(f"its result is not of the size that the name {job.target} was given for")
    return shapes


def memory_needed(header: Header, outputs: list[Shape]) -> int:
    """An estimate, in bytes, of what a job holds at its peak."""
    pixels = header.pixels + sum(height * width for height, width in outputs)
    return _COPIES_HELD * header.nbytes * pixels // header.pixels


class _Conversion:
    """An open input, decoded as far as its jobs need. A job is known by its place among them."""

    def __init__(
        self, jobs: Sequence[Job], reading: ExitStack, supervisor: Supervisor | None
    ) -> None:
        self._jobs, self._reading, self._supervisor = jobs, reading, supervisor
        self._file = reading.enter_context(open_image(jobs[0].source, jobs[0].recipe.axes))
        self._shapes: dict[int, list[Shape]] = {}
        self._refusals: dict[int, str] = {}
        for number, job in enumerate(jobs):
            try:
                self._shapes[number] = checked_shapes(job, self._file.header)
            except ResampError as error:
                self._refusals[number] = str(error)
        self._copies = {n for n in self._shapes if _is_left_as_it_is(jobs[n], self._file)}
        self._input_notices: list[str] = []
        self._picture = self._decoded() if self._shapes else None

    def outcome_of(self, number: int) -> Outcome:
        """Write one output."""
        job = self._jobs[number]
        if number in self._refusals:
            return job.failure(self._refusals[number])
        notices = list(job.remarks)
        try:
            if self._picture is None or number in self._copies:
                # A copy loses nothing, so only the input's damage is worth telling.
                notices += (each for each in self._input_notices if isinstance(each, FileNotice))
                length: int | None = _copy(job, notices.append)
            else:
                length = self._resample(job, self._picture, notices.append)
        except BrokenPipeError:
            raise
        except Exception as error:
            cause = cause_of(error)
            # Among several sizes, say which one failed, unless the cause names its output.
            if len(self._jobs) > 1 and job.target and job.target.name not in cause:
                height, width = self._shapes[number][0]
                cause = f"at {width}x{height}: {cause}"
            return job.failure(cause)
        return Outcome(
            job.name, None, tuple(dict.fromkeys(notices)), self._shapes[number][0], length
        )

    def _decoded(self) -> Picture | None:
        """The picture, or None if it is only to be copied."""
        file = self._file
        if self._supervisor:
            needs = (memory_needed(file.header, shapes) for shapes in self._shapes.values())
            self._supervisor.reserve(max(needs))
        recipes = [self._jobs[n].recipe for n in self._shapes if n not in self._copies]
        if not recipes:
            file.verify(self._input_notices.append)
            return None
        # Damage in a streamed picture is found too late for the outputs that come before.
        may_stream = len(self._jobs) == 1
        return load(file, recipes, self._input_notices.append, may_stream)

    def _resample(self, job: Job, picture: Picture, notice: Notice) -> int | None:
        file = self._file
        # These wait, so that damage which `finish` finds is told before them.
        later = list(self._input_notices)
        result = Result.of(picture, job.recipe, job.format, later.append)
        if self._supervisor:
            result = result.watched(self._supervisor.advance)

        def write(stream: BinaryIO) -> None:
            result.write(stream, job.format, job.extension, later.append)
            file.finish(notice)
            if job.in_place:
                self._reading.close()  # On Windows, an open file cannot be replaced.

        length = write_target(job, write, later.append, is_streamed=file.is_streamed)
        if job.in_place and job.target:
            from resamp.batch.sidecars import stale_sidecars

            is_unmoved = job.recipe.operation.movement(file.header.sizes[0]).is_identity
            pixels_moved = not (is_unmoved and file.header.upright)
            later += stale_sidecars(job.target, pixels_moved, job.recipe.writing.strip_gps)
        for text in later:
            notice(text)
        return length


def _is_left_as_it_is(job: Job, file: ImageFile) -> bool:
    header, recipe = file.header, job.recipe
    # These formats' extensions name different kinds of file, so another one asks for a change.
    changes_kind = job.format in (PNM, JPEG_2000) and not job.keeps_extension
    if header.format is not job.format or changes_kind:
        return False
    if recipe.writing.profile and file.is_lossy_srgb():
        recipe = replace(recipe, writing=recipe.writing._replace(profile=None))
    return changes_nothing(header, _length_of(job.source), recipe)


def _copy(job: Job, notice: Notice) -> int:
    """Copy the input, and return its length. In place, it is the output already."""
    if not job.in_place:
        source = job.source.open("rb") if isinstance(job.source, Path) else io.BytesIO(job.source)
        with source:
            write_target(job, lambda stream: shutil.copyfileobj(source, stream), notice)
    return _length_of(job.source)


def _length_of(source: Path | bytes) -> int:
    return source.stat().st_size if isinstance(source, Path) else len(source)
