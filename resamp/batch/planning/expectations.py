"""The files that a list's earlier lines are going to write, which later lines see as if there."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from resamp.batch.jobs import Origin
from resamp.batch.planning.places import Places
from resamp.batch.schedule import Task
from resamp.files.formats import Format
from resamp.files.read import probe
from resamp.geometry.sizes import Shape


class Expected(NamedTuple):
    """What a `line` is to write. With no `origin`, that line is known to fail."""

    line: int
    origin: Origin | None = None
    format: Format | None = None


class Listing(NamedTuple):
    """Names in one folder."""

    folders: set[str]
    files: set[str]


class Expectations:
    """The `tasks` that are planned so far, and their outputs. A lone command has none."""

    def __init__(self) -> None:
        self.tasks: list[Task] = []
        self.places = Places()
        self._files: dict[str | None, Expected] = {}
        self._listings: dict[str | None, Listing] = defaultdict(lambda: Listing(set(), set()))

    def expect(self, path: Path, expected: Expected, make_folders: bool = False) -> None:
        """Note that a file will be written, with its missing folders if they are to be made."""
        self._files[place := self.places.name_of(path)] = expected
        real = Path(str(place))
        if not (make_folders or self.is_folder(real.parent)):
            return
        self._listings[str(real.parent)].files.add(real.name)
        for folder in real.parents[:-1]:
            self._listings[str(folder.parent)].folders.add(folder.name)

    def file_at(self, path: Path) -> Expected | None:
        """What was last noted for this path, under any of its names."""
        return self._files.get(self.places.name_of(path)) if self._files else None

    def is_folder(self, path: str | Path) -> bool:
        """Whether it is one, or will be."""
        # `Path.is_dir` would raise an error for a name that is too long.
        return os.path.isdir(path) or self.listing(Path(path)) is not None  # noqa: PTH112

    def listing(self, folder: Path) -> Listing | None:
        """What a folder is to get, if anything."""
        return self._listings.get(self.places.name_of(folder)) if self._listings else None


def expected_shape(tasks: Sequence[Task], origin: Origin) -> Shape:
    """The size of a job's first frame, worked out from the file that it goes back to."""
    jobs = [tasks[origin.task].jobs[origin.job]]
    while earlier := jobs[-1].origin:
        jobs.append(tasks[earlier.task].jobs[earlier.job])
    shape = probe(jobs[-1].source, jobs[-1].recipe.axes).sizes[0]
    for job in reversed(jobs):
        shape = job.recipe.operation.shape(shape)
    return shape
