"""The order in which jobs may run, and what has become of them."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from resamp.batch.conversion import Supervisor, run_jobs
from resamp.batch.jobs import Job, Outcome, stamp_of


class Task(NamedTuple):
    """Jobs that share one decoding of their input. It starts `after` the tasks of these numbers.

    `line` is where it stands in a list, if it came from one.
    """

    jobs: tuple[Job, ...]
    after: frozenset[int] = frozenset()
    line: int | None = None


class Turn(NamedTuple):
    """An order to run the task of this `number`, with what is known only when it starts.

    It is all that a worker of the pool is sent, since that has every task already.
    """

    number: int
    first: int = 0  # The jobs before this one have ended.
    stamp: tuple[int, ...] | None = None  # of the file that it replaces in place
    obstacle: str | None = None  # why it must fail

    def jobs_in(self, tasks: Sequence[Task]) -> list[Job]:
        """The jobs that are still to do."""
        jobs = tasks[self.number].jobs[self.first :]
        return [replace(job, stamp=self.stamp) if job.in_place else job for job in jobs]

    def run(self, jobs: Sequence[Job], supervisor: Supervisor | None = None) -> Iterator[Outcome]:
        """Do those jobs."""
        if self.obstacle:
            return (job.failure(self.obstacle) for job in jobs)
        return run_jobs(jobs, supervisor)


class Ending(NamedTuple):
    """An outcome, with the name of its `output` and the `number` of its task if it got so far."""

    outcome: Outcome
    output: str | None = None
    number: int | None = None
    line: int | None = None


class Schedule:
    """Hands out tasks in order, each once all those that it comes after have ended."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self.tasks = tasks
        # Everything below is kept by the tasks' numbers.
        self._turns: dict[int, Turn] = {}
        self._succeeded: dict[int, list[bool]] = defaultdict(list)  # for each job that has ended
        self._replaced: dict[int, bool] = {}  # whether a task that has ended replaced its input
        self._waits = {number: len(task.after) for number, task in enumerate(tasks) if task.after}
        self._ready = [number for number, task in enumerate(tasks) if not task.after]
        self._followers: dict[int, list[int]] = defaultdict(list)
        for number in self._waits:
            for earlier in tasks[number].after:
                self._followers[earlier].append(number)

    @property
    def has_started(self) -> bool:
        """Whether any task has been taken."""
        return bool(self._turns)

    def take(self) -> Turn | None:
        """The first task that can start now, if there is one."""
        if not self._ready:
            return None
        number = heapq.heappop(self._ready)
        job = self.tasks[number].jobs[0]
        turn = Turn(number, stamp=job.stamp)
        if job.origin and not self._succeeded[job.origin.task][job.origin.job]:
            turn = turn._replace(obstacle=not_written_by(self.tasks[job.origin.task].line))
        elif job.origin and job.in_place and job.target:
            with suppress(OSError):  # The job will meet the same error, and report it.
                turn = turn._replace(stamp=stamp_of(job.target))
        self._turns[number] = turn
        return turn

    def rest_of(self, number: int) -> Turn | None:
        """What is left of a task that has been taken, if anything."""
        ended = len(self._succeeded[number])
        is_over = ended == len(self.tasks[number].jobs)
        return None if is_over else self._turns[number]._replace(first=ended)

    def record(self, number: int, outcome: Outcome) -> Ending:
        """Note the outcome of a task's next job."""
        task, succeeded = self.tasks[number], self._succeeded[number]
        succeeded.append(outcome.succeeded)
        if len(succeeded) == len(task.jobs):
            # Later on, another line of a list may have replaced the same file.
            self._replaced[number] = self._has_replaced_its_input(number)
            for follower in self._followers.pop(number, ()):
                self._waits[follower] -= 1
                if not self._waits[follower]:
                    heapq.heappush(self._ready, follower)
        output = None if outcome.passed_over else str(task.jobs[len(succeeded) - 1].target or "-")
        return Ending(outcome, output, number, task.line)

    def done_in_place(self) -> Iterator[Task]:
        """The tasks that have replaced their input, even those that were stopped just after."""
        for number in sorted(self._turns):
            replaced = self._replaced.get(number)
            if replaced or (replaced is None and self._has_replaced_its_input(number)):
                yield self.tasks[number]

    def _has_replaced_its_input(self, number: int) -> bool:
        try:
            return self._turns[number].jobs_in(self.tasks)[0].has_replaced_its_input()
        except OSError:
            return False


def not_written_by(line: int | None) -> str:
    """Why a job fails whose input was to come from this line. An older file there will not do."""
    return f"line {line} failed to write it"
