"""What runs jobs, and the simplest way to: one after another, in this process."""

from collections.abc import Callable, Generator
from typing import NamedTuple, Protocol, TypeAlias

from resamp import threads
from resamp.batch.schedule import Ending, Schedule

RowProgress: TypeAlias = Callable[[int, int], object]
"""Is told the rows of each finished band, and those of its whole file."""


class Executor(Protocol):
    """Somewhere for jobs to run."""

    def run(self, schedule: Schedule) -> Generator[Ending, None, None]:
        """Record and yield each job's outcome as it ends. Closing the generator stops the work."""


class InThisProcess(NamedTuple):
    """One file at a time, each on all of `cores`. A decoder's crash ends the process."""

    cores: int
    progress: RowProgress | None = None

    def run(self, schedule: Schedule) -> Generator[Ending, None, None]:
        with threads.limit(self.cores):
            while turn := schedule.take():
                for outcome in turn.run(turn.jobs_in(schedule.tasks), self):
                    yield schedule.record(turn.number, outcome)

    def reserve(self, memory: int) -> None:
        """There is no other job to wait for."""

    def advance(self, rows: int, total: int) -> None:
        if self.progress:
            self.progress(rows, total)
