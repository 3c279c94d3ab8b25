"""From paths to jobs, with every clash found before anything is written."""

import os
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from resamp.batch.jobs import Job, Outcome, cause_of, stamp_of
from resamp.batch.planning import clashes
from resamp.batch.planning.destinations import Destination
from resamp.batch.planning.inputs import Input, find_inputs
from resamp.errors import FileError, ResampError, os_cause
from resamp.files.descriptors import descriptor_named
from resamp.files.formats import JPEG, PNG, TIFF, Format, format_named
from resamp.files.read import probe
from resamp.geometry.sizes import Shape
from resamp.pipeline.files import output_shapes
from resamp.pipeline.recipe import Recipe

# What a format that is only read is written as, where PNG would not suit it.
_STAND_INS = {"heic": JPEG, "fits": TIFF, "dicom": TIFF}


class Plan(NamedTuple):
    """The jobs to do, and the outcomes of inputs that have failed or been passed over already."""

    jobs: list[Job]
    settled: list[Outcome]


class Planner(NamedTuple):
    """`format_name` is what was given to --format."""

    destination: Destination
    recipe: Recipe
    format_name: str | None = None
    recursive: bool = False
    skip_existing: bool = False

    def plan(self, paths: Sequence[str]) -> Plan:
        """Raises ResampError if the paths clash."""
        destination = self.destination
        chosen = format_named(self.format_name) if self.format_name else destination.fixed_format()
        if destination.kind == "folder" and os.path.isfile(Path(destination.text)):  # noqa: PTH113
            raise ResampError(f"{destination.text} is a file, and these outputs need a folder")
        found = find_inputs(paths, self.recursive, destination)
        planned = [self._try(one, chosen) if isinstance(one, Input) else one for one in found]
        jobs = [one for one in planned if isinstance(one, Job)]
        inputs = [one for one in found if isinstance(one, Input)]
        jobs, passed_over = clashes.resolve(
            inputs, jobs, skip_existing=self.skip_existing, in_place=destination.kind == "in place"
        )
        return Plan(jobs, [one for one in planned if isinstance(one, Outcome)] + passed_over)

    def _try(self, one: Input, chosen: Format | None) -> Job | Outcome:
        try:
            return self._job(one, chosen)
        except (ResampError, OSError) as error:
            return Outcome.of_failure(one.name, cause_of(error), one.optional)

    def _job(self, one: Input, chosen: Format | None) -> Job:
        # For a file of no known format, reading its headers raises the error that says why.
        own = one.format or probe(one.source).format
        if self.destination.kind == "in place":
            return _replacement(one, own, chosen)
        format, remark = chosen or own, None
        if not format.writable:
            format = _STAND_INS.get(own.name, PNG)
            remark = f"written as {format.label}, since {own.label} is only read"
        target = self._target(one, format)
        if target:
            _check_descriptor(target)
        suffix = target.suffix if target else ""
        if format_named(suffix) not in (None, format):
            remark = f"written as {format.label}, although the name ends in {suffix}"
        typed = self.format_name
        return Job(
            one.name,
            one.source,
            target,
            format,
            extension=typed if typed and not format_named(suffix) else suffix[1:].lower(),
            make_folders=self.destination.kind != "file",
            remark=remark,
            optional=one.optional,
        )

    def _target(self, one: Input, format: Format) -> Path | None:
        destination, typed = self.destination, self.format_name
        if destination.kind == "file":
            return None if destination.text == "-" else Path(destination.text)
        named = format_named(one.place.suffix)
        has_own_extension = one.format and one.place.suffix[1:].lower() in one.format.extensions
        keeps_whole_name = not (named or has_own_extension or destination.kind == "template")
        stem = one.place.name if keeps_whole_name else one.place.stem
        if typed:
            extension = typed if typed in format.extensions else format.extensions[0]
        elif named and format is one.format:
            extension = one.place.suffix[1:]
        else:
            extension = format.extensions[0]
        if destination.kind == "folder":
            return Path(destination.text, one.place.parent, f"{stem}.{extension}")

        @cache
        def size() -> Shape:
            return output_shapes(probe(one.source, self.recipe.axes), self.recipe)[0]

        def value_of(field: str) -> object:
            if field in ("height", "width"):
                return size()[field == "width"]
            folder = one.source.parent if isinstance(one.source, Path) else Path()
            kernel = re.sub(r"[/:\\\s]", "_", str(self.recipe.kernel))
            return {"dir": folder, "stem": stem, "ext": extension, "kernel": kernel}[field]

        return destination.filled(value_of)


def _check_descriptor(target: Path) -> None:
    """Refuse a name for a closed descriptor now, before a worker's pipe takes its number."""
    if (descriptor := descriptor_named(target)) is not None:
        try:
            os.fstat(descriptor)
        except OSError as error:
            raise FileError(f"cannot write {target}: {os_cause(error)}") from None


def _replacement(one: Input, own: Format, chosen: Format | None) -> Job:
    if not isinstance(one.source, Path) or one.foreign or not own.writable:
        raise FileError("cannot be replaced: resamp does not write files of its kind")
    if chosen and chosen is not own:
        raise FileError(f"is {own.label}, and --in-place does not change a file's format")
    return Job(one.name, one.source, one.source, own, stamp=stamp_of(one.source))
