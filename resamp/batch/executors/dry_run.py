"""Saying what each job would write, from its input's headers alone."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from resamp.batch.conversion import checked_shapes
from resamp.batch.jobs import Job, Outcome, cause_of
from resamp.batch.planning.expectations import expected_shape
from resamp.batch.schedule import Ending, Schedule, Task
from resamp.errors import ResampError
from resamp.files.read import probe
from resamp.files.write import check_size
from resamp.pipeline.files import deepening


class DryRun(NamedTuple):
    """Gives `show` a line for each job, in place of doing it."""

    show: Callable[[str], object] | None

    def run(self, schedule: Schedule) -> Generator[Ending, None, None]:
        while turn := schedule.take():
            for job in turn.jobs_in(schedule.tasks):
                try:
                    if turn.obstacle:
                        raise ResampError(turn.obstacle)
                    outcome = self._foreseen(job, schedule.tasks)
                except (ResampError, OSError) as error:
                    outcome = job.failure(cause_of(error))
                yield schedule.record(turn.number, outcome)

    def _foreseen(self, job: Job, tasks: Sequence[Task]) -> Outcome:
        if job.origin:
            shape, change = job.recipe.operation.shape(expected_shape(tasks, job.origin)), None
            check_size(job.format, [shape])
        else:
            header = probe(job.source, job.recipe.axes)
            shape, change = checked_shapes(job, header)[0], deepening(header, job.recipe)
        size = f"{shape[1]}x{shape[0]}" + (f"x{change.slices}" if change else "")
        if self.show:
            self.show(f"{job.name} -> {job.target or '-'} ({size})")
        return Outcome(job.name, notices=job.remarks, shape=shape)
