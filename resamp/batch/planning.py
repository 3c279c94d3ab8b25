"""From paths to jobs, with every clash found before anything is written."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from resamp.batch.destinations import Destination
from resamp.batch.inputs import Input, find_inputs
from resamp.batch.jobs import Job, Outcome, cause_of, stamp_of
from resamp.errors import FileError, ResampError
from resamp.files.formats import HEIC, JPEG, PNG, Format, format_named
from resamp.files.read import probe
from resamp.pipeline.pictures import output_shapes
from resamp.pipeline.recipe import Recipe


class Plan(NamedTuple):
    """The jobs to do, and the inputs that have failed already."""

    jobs: list[Job]
    failures: list[Outcome]


def plan(
    paths: Sequence[str],
    destination: Destination,
    recipe: Recipe,
    *,
    recursive: bool,
    format: str | None,
    skip_existing: bool,
) -> Plan:
    """`format` is the name given to --format. Raises ResampError if the paths clash."""
    chosen = format_named(format) if format else destination.fixed_format()
    if destination.kind == "folder" and os.path.isfile(Path(destination.text)):  # noqa: PTH113
        raise ResampError(f"{destination.text} is a file, and these outputs need a folder")
    jobs, failures, inputs = [], [], []
    for one in find_inputs(paths, recursive, destination):
        if isinstance(one, Outcome):
            failures.append(one)
            continue
        inputs.append(one)
        try:
            jobs.append(_job(one, destination, chosen, format, recipe))
        except (ResampError, OSError) as error:
            failures.append(Outcome(one.name, cause_of(error)))
    jobs = _remaining(jobs) if skip_existing else _distinct(jobs)
    if destination.kind != "in place":
        _protect(inputs, jobs)
    return Plan(jobs, failures)


def _job(
    one: Input, destination: Destination, chosen: Format | None, typed: str | None, recipe: Recipe
) -> Job:
    own = one.format or probe(one.source).format
    if destination.kind == "in place":
        if not isinstance(one.source, Path) or one.foreign or not own.writable:
            raise FileError("cannot be replaced: resamp does not write files of its kind")
        if chosen and chosen is not own:
            raise FileError(f"is {own.label}, and --in-place does not change a file's format")
        return Job(one.name, one.source, one.source, own, stamp=stamp_of(one.source))
    format, remark = chosen or own, None
    if not format.writable:
        format = JPEG if own is HEIC else PNG
        remark = f"written as {format.label}, since {own.label} is only read"
    target = _target(one, destination, format, typed, recipe)
    suffix = target.suffix if target else ""
    if format_named(suffix) not in (None, format):
        remark = f"written as {format.label}, although the name ends in {suffix}"
    extension = typed if typed and not format_named(suffix) else suffix[1:].lower()
    return Job(
        one.name, one.source, target, format, extension, destination.kind != "file", remark=remark
    )


def _target(
    one: Input, destination: Destination, format: Format, typed: str | None, recipe: Recipe
) -> Path | None:
    if destination.kind == "file":
        return None if destination.text == "-" else Path(destination.text)
    named = format_named(one.place.suffix)
    stem = one.place.stem if named or destination.kind == "template" else one.place.name
    if typed:
        extension = typed if typed in format.extensions else format.extensions[0]
    else:
        extension = one.place.suffix[1:] if named and format is one.format else format.extensions[0]

    def value_of(field: str) -> object:
        if field in ("height", "width"):
            return output_shapes(probe(one.source), recipe)[0][field == "width"]
        folder = one.source.parent if isinstance(one.source, Path) else Path()
        kernel = re.sub(r"[/:\\\s]", "_", recipe.kernel)
        return {"dir": folder, "stem": stem, "ext": extension, "kernel": kernel}[field]

    if destination.kind == "template":
        return destination.filled(value_of)
    return Path(destination.text, one.place.parent, f"{stem}.{extension}")


def _distinct(jobs: list[Job]) -> list[Job]:
    """Drop a job that is listed twice; refuse different inputs that share an output."""
    by_target: dict[str | None, Job] = {}
    for job in jobs:
        other = by_target.setdefault(_real(job.target), job)
        if other is not job and _real(other.source) != _real(job.source):
            target = job.target or "standard output"
            raise ResampError(f"{other.name} and {job.name} would both be written to {target}")
    return list(by_target.values())


def _remaining(jobs: list[Job]) -> list[Job]:
    """The jobs still to do. An input that is another's output is an earlier result, not work."""
    done = {job for job in jobs if _identity(job.target) not in (None, _identity(job.source))}
    results = {_identity(job.target) for job in done}
    originals = _distinct([job for job in jobs if _identity(job.source) not in results])
    return [job for job in originals if job not in done]


def _real(path: Path | bytes | None) -> str | None:
    if isinstance(path, bytes):
        return f"stream {id(path)}"
    return os.path.normcase(os.path.realpath(path)) if path else None


def _protect(inputs: list[Input], jobs: list[Job]) -> None:
    """Refuse to write over any input, under whatever name or link."""
    names = {_identity(one.source): one.name for one in inputs}
    for job in jobs:
        if (identity := _identity(job.target)) and identity in names:
            if identity == _identity(job.source):
                raise ResampError(f"{job.name} would replace itself; that takes --in-place")
            raise ResampError(
                f"the output for {job.name} would replace the input {names[identity]}"
            )


def _identity(path: Path | bytes | None) -> tuple[int, int] | None:
    try:
        status = path.stat() if isinstance(path, Path) else None
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status else None
