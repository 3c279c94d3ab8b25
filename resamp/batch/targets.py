"""The stream that a job writes its output to."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from resamp.batch.jobs import Job
from resamp.errors import FileError, Notice, os_cause
from resamp.files.atomic import atomic_output, is_written_directly, make_folders
from resamp.files.formats import TIFF
from resamp.files.spool import spooled


def write_target(
    job: Job, write: Callable[[BinaryIO], object], notice: Notice, *, is_streamed: bool = False
) -> int | None:
    """Call `write` with the stream, and return the output's length if that can be known.

    An input that `is_streamed` may still turn out to be damaged.
    """
    is_direct = job.target is None or is_written_directly(job.target)
    output = partial(_opened, job, _time_to_keep(job, is_direct, notice), notice)
    is_held_back = _is_held_back(job, is_direct, is_streamed)
    with spooled(output) if is_held_back else output() as stream:
        write(stream)
        return stream.seek(0, os.SEEK_END) if is_held_back or not is_direct else None


def _is_held_back(job: Job, is_direct: bool, is_streamed: bool) -> bool:
    """Whether the output has to be complete before any of it goes to its target.

    Late damage must leave neither bytes in a pipe nor a new folder, and a TIFF's header comes last.
    """
    if is_direct or job.target is None:
        return is_streamed or job.format is TIFF or job.count_bytes
    return is_streamed and job.make_folders and not job.target.parent.exists()


def _time_to_keep(job: Job, is_direct: bool, notice: Notice) -> int | None:
    """The input's modification time in nanoseconds, if the output is to have it."""
    if not job.keep_time:
        return None
    if is_direct or not isinstance(job.source, Path):
        notice("--keep-times is ignored for pipes and standard streams")
        return None
    return job.source.stat().st_mtime_ns


@contextmanager
def _opened(job: Job, modified: int | None, notice: Notice) -> Iterator[BinaryIO]:
    try:
        if job.target is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
            return
        if job.make_folders:
            make_folders(job.target.parent)
        with atomic_output(
            job.target, durable=job.in_place, modified=modified, notice=notice
        ) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        target = job.target or "standard output"
        raise FileError(f"cannot write {target}: {os_cause(error)}") from None
