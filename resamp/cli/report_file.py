"""The report for scripts: a line of JSON for each output, written as it ends."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO, TypeAlias

import click

from resamp.batch.jobs import PIPED_INPUT
from resamp.batch.planning.places import Places
from resamp.batch.planning.planner import Plan
from resamp.batch.schedule import Ending
from resamp.errors import FileError, os_cause
from resamp.files.atomic import is_written_directly
from resamp.files.descriptors import STANDARD_OUTPUT, descriptor_named
from resamp.files.formats import format_named

Report: TypeAlias = Callable[[Ending], None]


def is_standard_output(name: str | None) -> bool:
    """Whether that is where a report of this name goes."""
    return name is not None and (name == "-" or descriptor_named(name) == STANDARD_OUTPUT)


@contextmanager
def opened_report(name: str | None, plan: Plan, dry_run: bool) -> Iterator[Report]:
    """What adds a line to the report, if there is to be one. A dry run replaces no file."""
    if name == "":
        raise click.UsageError("--report needs a file's name, or -")
    is_file = name is not None and name != "-" and not is_written_directly(Path(name))
    if name is not None and is_file:
        _check_name(name, plan)
    with ExitStack() as stack:
        if name is None or (is_file and dry_run):
            yield lambda _: None
        elif is_standard_output(name):
            yield partial(_add, sys.stdout.buffer, "standard output")
        else:
            yield partial(_add, stack.enter_context(_opened(name)), name)


def _check_name(name: str, plan: Plan) -> None:
    # In `--report *.jpg`, the first photo would be taken for the report.
    if format_named(Path(name).suffix):
        raise click.UsageError(f"--report {name} is named as a picture; try done.jsonl")
    places = Places()
    place = places.name_of(Path(name))
    for kind, paths in (("an input", plan.inputs), ("an output", plan.outputs)):
        if place in map(places.name_of, paths):
            raise click.UsageError(f"--report {name} would replace {kind}")


def _opened(name: str) -> BinaryIO:
    try:
        if (descriptor := descriptor_named(name)) is not None:
            return os.fdopen(descriptor, "wb", buffering=0, closefd=False)
        return Path(name).open("wb", buffering=0)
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
        with suppress(BrokenPipeError):  # The work goes on if nobody reads of it.
            while unwritten:
                unwritten = unwritten[stream.write(unwritten) :]
            stream.flush()
    except OSError as error:
        raise _unwritable(name, error) from None


def _unwritable(name: str, error: OSError) -> FileError:
    return FileError(f"{name}: cannot write the report: {os_cause(error)}")
