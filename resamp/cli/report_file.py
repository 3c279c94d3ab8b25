"""The report for scripts: a line of JSON for each output, written as it ends."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeAlias

import click

from resamp.batch.jobs import PIPED_INPUT
from resamp.batch.planning.places import Places, identity_of
from resamp.batch.planning.planner import Plan
from resamp.batch.schedule import Ending
from resamp.errors import FileError, os_cause
from resamp.files.atomic import is_written_directly, make_folders
from resamp.files.descriptors import STANDARD_OUTPUT, descriptor_named
from resamp.files.formats import format_named

Report: TypeAlias = Callable[[Ending], None]


def is_standard_output(name: str | None) -> bool:
    """Whether that is where a report of this name goes."""
    return name is not None and (name == "-" or descriptor_named(name) == STANDARD_OUTPUT)


@contextmanager
def opened_report(name: str | None, plan: Plan, dry_run: bool) -> Iterator[Report]:
    """What adds a line to the report, if there is to be one. A dry run replaces no file."""
    if name is None:
        yield _ignore
    elif is_standard_output(name):
        yield partial(_add, sys.stdout.buffer, "standard output")
    else:
        if not name or name.endswith(("/", os.sep)):
            raise click.UsageError("--report needs a file's name, or -")
        is_file = not is_written_directly(Path(name))
        if is_file:
            _check_name(name, plan)
        if is_file and dry_run:
            yield _ignore
        else:
            with _opened(name, plan) as stream:
                yield partial(_add, stream, name)


def _ignore(_: Ending) -> None:
    pass


def _check_name(name: str, plan: Plan) -> None:
    path = Path(name)
    # In `--report *.jpg`, the first photo would be taken for the report.
    if format_named(path.suffix):
        raise click.UsageError(f"--report {name} is named as a picture; try done.jsonl")
    # The report is written into the old file, so that file's hard links would be emptied too.
    places, identity = Places(), identity_of(path)
    place = places.name_of(path)
    for kind, others in (("an input", plan.inputs), ("an output", plan.outputs)):
        is_linked = identity and identity in map(identity_of, others)
        if is_linked or place in map(places.name_of, others):
            raise click.UsageError(f"--report {name} would replace {kind}")
    if _is_made_for_outputs(path, plan):
        raise click.UsageError(f"--report {name} is named as a folder that the outputs go into")


def _is_made_for_outputs(folder: Path, plan: Plan) -> bool:
    """Whether it is one of the folders that the plan's jobs make if they are missing."""
    jobs = (job for task in plan.tasks for job in task.jobs)
    parents = {job.target.parent for job in jobs if job.target and job.make_folders}
    places = Places()
    place = str(places.name_of(folder))
    return any(Path(str(places.name_of(each))).is_relative_to(place) for each in parents)


def _opened(name: str, plan: Plan) -> BinaryIO:
    path = Path(name)
    try:
        if (descriptor := descriptor_named(name)) is not None:
            return os.fdopen(descriptor, "wb", buffering=0, closefd=False)
        if not path.parent.exists() and _is_made_for_outputs(path.parent, plan):
            make_folders(path.parent)
        return path.open("wb", buffering=0)
    except OSError as error:
        raise _unwritable(name, error) from None


def _add(stream: BinaryIO, name: str, ending: Ending) -> None:
    import json

    outcome = ending.outcome
    height, width = outcome.shape or (None, None)
    fields = {
        "input": "-" if outcome.name == PIPED_INPUT else outcome.name,
        "output": ending.output,
        "width": width,
        "height": height,
        "bytes": outcome.length,
        "notices": outcome.notices,
        "error": outcome.error,
    }
    unwritten = f"{json.dumps(fields)}\n".encode()
    try:
        with suppress(BrokenPipeError):  # The work goes on if nobody reads the report.
            while unwritten:
                unwritten = unwritten[stream.write(unwritten) :]
            stream.flush()
    except OSError as error:
        raise _unwritable(name, error) from None


def _unwritable(name: str, error: OSError) -> FileError:
    return FileError(f"{name}: cannot write the report: {os_cause(error)}")
