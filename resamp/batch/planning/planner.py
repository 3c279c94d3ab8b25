"""From paths to jobs, with every clash found before anything is written."""

import os
import re
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from resamp.batch.jobs import Job, Outcome, cause_of, stamp_of
from resamp.batch.planning import clashes
from resamp.batch.planning.destinations import Destination
from resamp.batch.planning.expectations import Expectations, expected_shape
from resamp.batch.planning.inputs import Input, find_inputs
from resamp.batch.schedule import Ending, Task
from resamp.errors import FileError, ResampError, os_cause
from resamp.files.descriptors import descriptor_named
from resamp.files.formats import JPEG, JPEG_2000, PNG, TIFF, Format, format_named
from resamp.files.read import check_pixels, probe
from resamp.geometry.sizes import Shape
from resamp.pipeline.recipe import Recipe

# What a format that is only read is written as, where PNG would not suit it.
_STAND_INS = {"heic": JPEG, "fits": TIFF, "dicom": TIFF}


class Plan(NamedTuple):
    """The tasks to do, and the inputs that have failed or been passed over already.

    `inputs` and `outputs` name all the files concerned, even those that have no job left.
    """

    tasks: list[Task]
    settled: list[Ending]
    inputs: list[Path]
    outputs: list[Path]


class Planner(NamedTuple):
    """There is a recipe for each size. `format_name` is what was given to --format."""

    destination: Destination
    recipes: Sequence[Recipe]
    expected: Expectations
    format_name: str | None = None
    recursive: bool = False
    skip_existing: bool = False
    keep_times: bool = False
    count_bytes: bool = False

    def plan(self, paths: Sequence[str]) -> Plan:
        """Raises ResampError if the paths clash."""
        destination = self.destination
        chosen = format_named(self.format_name) if self.format_name else destination.fixed_format()
        if destination.kind == "folder" and self._is_a_file(Path(destination.text)):
            raise ResampError(f"{destination.text} is a file, and these outputs need a folder")
        if len(self.recipes) > 1 and not destination.names_a_size:
            raise ResampError(
                "several sizes need an -o template with {width} or {height}, "
                "such as 'web/{stem}-{width}.{ext}'"
            )
        found = find_inputs(paths, self.recursive, destination, self.expected)
        inputs = [one for one in found if isinstance(one, Input)]
        planned = [each for one in found for each in self._try(one, chosen)]
        jobs = [one for one in planned if isinstance(one, Job)]
        kept, passed_over = clashes.resolve(
            inputs,
            jobs,
            self.expected.places,
            skip_existing=self.skip_existing,
            in_place=destination.kind == "in place",
        )
        settled = [one for one in planned if isinstance(one, Outcome)] + passed_over
        output = destination.text if destination.kind == "file" else None
        return Plan(
            [Task(tuple(sizes)) for _, sizes in groupby(kept, lambda job: id(job.source))],
            [Ending(one, output if one.error else None) for one in settled],
            [one.source for one in inputs if isinstance(one.source, Path)],
            [job.target for job in jobs if job.target],
        )

    def _is_a_file(self, path: Path) -> bool:
        coming = self.expected.file_at(path)
        return os.path.isfile(path) or bool(coming and coming.origin)  # noqa: PTH113

    def _try(self, one: Input | Outcome, chosen: Format | None) -> Sequence[Job | Outcome]:
        if isinstance(one, Outcome):
            return [one]
        try:
            # For a file of no known format, reading its headers raises the error that says why.
            own = one.format or probe(one.source).format
            if self.destination.kind == "in place":
                return [self._replacement(one, own, chosen)]
            sizes = self._sizes_of(one) if self.destination.names_a_size else None
            jobs = [self._job(one, own, chosen, recipe, sizes) for recipe in self.recipes]
        except (ResampError, OSError) as error:
            return [Outcome.of_failure(one.name, cause_of(error), one.optional)]
        return clashes.distinct_sizes(jobs, sizes) if sizes else jobs

    def _sizes_of(self, one: Input) -> list[Shape]:
        """The size of each of an input's frames."""
        if one.origin:
            return [expected_shape(self.expected.tasks, one.origin)]
        header = probe(one.source, self.recipes[0].axes)
        check_pixels("input", header.sizes, self.recipes[0].max_pixels, header.weight)
        return header.sizes

    def _job(
        self,
        one: Input,
        own: Format,
        chosen: Format | None,
        recipe: Recipe,
        sizes: list[Shape] | None,
    ) -> Job:
        format, remark = chosen or own, None
        if not format.writable:
            format = _STAND_INS.get(own.name, PNG)
            remark = f"written as {format.label}, since {own.label} is only read"
        shape = recipe.operation.shape(sizes[0]) if sizes else None
        target = self._target(one, format, recipe, shape)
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
            recipe,
            extension=typed if typed and not format_named(suffix) else suffix[1:].lower(),
            make_folders=self.destination.kind != "file",
            keep_time=self.keep_times,
            count_bytes=self.count_bytes,
            origin=one.origin,
            named_shape=shape,
            remarks=(remark,) if remark else (),
            optional=one.optional,
        )

    def _target(
        self, one: Input, format: Format, recipe: Recipe, shape: Shape | None
    ) -> Path | None:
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
        height, width = shape or (None, None)
        return destination.filled(
            dir=one.source.parent if isinstance(one.source, Path) else Path(),
            stem=stem,
            ext=extension,
            width=width,
            height=height,
            kernel=re.sub(r"[/:\\\s]", "_", str(recipe.kernel)),
        )

    def _replacement(self, one: Input, own: Format, chosen: Format | None) -> Job:
        if not isinstance(one.source, Path) or one.foreign or not own.writable:
            raise FileError("cannot be replaced: resamp does not write files of its kind")
        if one.optional:
            raise FileError(f"is {own.label}, which --in-place replaces only if the file is named")
        if chosen and chosen is not own:
            raise FileError(f"is {own.label}, and --in-place does not change a file's format")
        return Job(
            one.name,
            one.source,
            one.source,
            own,
            self.recipes[0],
            extension=one.source.suffix[1:].lower() if own is JPEG_2000 else "",
            keep_time=self.keep_times,
            in_place=True,
            stamp=None if one.origin else stamp_of(one.source),
            origin=one.origin,
        )


def _check_descriptor(target: Path) -> None:
    """Refuse a name for a closed descriptor now, before a worker's pipe takes its number."""
    if (descriptor := descriptor_named(target)) is not None:
        try:
            os.fstat(descriptor)
        except OSError as error:
            raise FileError(f"cannot write {target}: {os_cause(error)}") from None
