"""One plan for all the lines of a list, in which a job waits for those that touch its files."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from resamp.batch.jobs import Job, Origin
from resamp.batch.planning.expectations import Expectations, Expected
from resamp.batch.planning.planner import Plan, Planner
from resamp.batch.schedule import Task
from resamp.errors import FileNotice, ResampError
from resamp.files.atomic import is_written_directly


class ListPlanner:
    """Plans each line as if the lines before it had run. Each line's planner needs `expected`."""

    def __init__(self, list_file: Path | None) -> None:
        self.expected = Expectations()
        inputs = [list_file] if list_file else []
        self.plan = Plan(self.expected.tasks, settled=[], inputs=inputs, outputs=[])
        self._place_of = self.expected.places.name_of
        self._own_place = self._place_of(list_file)
        # For each place: the last task to write it, and the tasks that read it after that.
        self._writers: dict[str | None, int] = {}
        self._readers: dict[str | None, set[int]] = defaultdict(set)
        # For each place: the first line with it as an output, even one that --skip-existing
        # spares, and the last line that has it as a warp's map or points.
        self._writing_lines: dict[str | None, int] = {}
        self._lines_that_hold: dict[str | None, int] = {}

    def add(self, line: int, planner: Planner, paths: Sequence[str], held: Sequence[Path]) -> None:
        """Plan the next line. The files in `held`, such as a warp's map, have been read already.

        Raises ResampError if the line clashes with itself or with an earlier one.
        """
        plan = planner.plan(paths)
        self._check(line, plan.outputs, held, planner.skip_existing)
        for task in plan.tasks:
            self._add_task(task._replace(line=line))
        self.plan.settled.extend(each._replace(line=line) for each in plan.settled)
        self.plan.inputs.extend((*plan.inputs, *held))
        self.plan.outputs.extend(plan.outputs)
        if planner.destination.kind == "file" and not plan.outputs:  # The line has failed already.
            self.expected.expect(Path(planner.destination.text), Expected(line))

    def _check(
        self, line: int, outputs: list[Path], held: Sequence[Path], skip_existing: bool
    ) -> None:
        for path in held:
            self._lines_that_hold[place := self._place_of(path)] = line
            if writer := self._writing_lines.get(place):
                raise ResampError(
                    f"line {writer} writes {path}, but a map or points must be there from the start"
                )
        for path in outputs:
            if (place := self._place_of(path)) == self._own_place:
                raise ResampError("it would replace the list itself")
            if holder := self._lines_that_hold.get(place):
                raise ResampError(f"it would replace {path}, which line {holder} warps by")
            writer = self._writing_lines.setdefault(place, line)
            if writer != line and skip_existing:
                raise ResampError(
                    f"line {writer} writes {path} too, so --skip-existing cannot tell whose it is"
                )

    def _add_task(self, task: Task) -> None:
        jobs = tuple(map(self._making_its_folder, task.jobs))
        number, after = len(self.plan.tasks), self._awaited_by(jobs)
        self._readers[self._place_of(jobs[0].source)].add(number)
        jobs = tuple(map(self._telling_of_loss, jobs))
        for index, job in enumerate(jobs):
            assert job.target and task.line
            if not (job.make_folders or self.expected.is_folder(job.target.parent)):
                # It is bound to fail, and must do so before a later line makes that folder.
                self._readers[self._place_of(job.target.parent)].add(number)
            place = self._place_of(job.target)
            self._writers[place] = number
            self._readers.pop(place, None)
            coming = Expected(task.line, Origin(number, index), job.format)
            self.expected.expect(job.target, coming, job.make_folders)
        self.plan.tasks.append(task._replace(jobs=jobs, after=after))

    def _awaited_by(self, jobs: Sequence[Job]) -> frozenset[int]:
        """The earlier tasks that write the jobs' input, or touch a place that the jobs write."""
        written = set()
        for job in jobs:
            written.add(place := self._place_of(job.target))
            if job.make_folders:
                written.update(map(str, Path(str(place)).parents))
        touched = (self._place_of(jobs[0].source), *written)
        writers = frozenset(self._writers[place] for place in touched if place in self._writers)
        return writers.union(*(self._readers.get(place, ()) for place in written))

    def _making_its_folder(self, job: Job) -> Job:
        """The job, able to make a folder that an earlier line is to make, so as not to wait."""
        if not job.make_folders and job.target and self.expected.listing(job.target.parent):
            return replace(job, make_folders=True)
        return job

    def _telling_of_loss(self, job: Job) -> Job:
        """The job, with a notice if it replaces a result that no line has used."""
        place = self._place_of(job.target)
        if place not in self._writers or self._readers.get(place):
            return job
        if job.target and is_written_directly(job.target):
            return job
        line = self.plan.tasks[self._writers[place]].line
        notice = FileNotice(f"its result replaces that of line {line}, at {job.target}")
        return replace(job, remarks=(*job.remarks, notice))
