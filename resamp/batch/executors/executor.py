"""What runs jobs, and the simplest way to: one after another, in this process."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from resamp import threads
from resamp.batch.jobs import Job, Outcome, run_job
from resamp.pipeline.recipe import Recipe

RowProgress: TypeAlias = Callable[[int, int], object]
"""Is told the rows of each finished band, and those of its whole file."""


class Executor(Protocol):
    """Somewhere for jobs to run."""

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        """Yield one outcome for each job, as they finish. Closing the generator stops the work."""


class InThisProcess(NamedTuple):
    """One file at a time, each on all of `cores`. A decoder's crash ends the process."""

    cores: int
    progress: RowProgress | None = None

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        for job in jobs:
            with threads.limit(self.cores):
                outcome = run_job(job, recipe, self)
            yield outcome

    def reserve(self, memory: int) -> None:
        """There is no other job to wait for."""

    def advance(self, rows: int, total: int) -> None:
        if self.progress:
            self.progress(rows, total)
