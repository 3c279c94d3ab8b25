"""Running jobs side by side in worker processes. A worker that dies fails only its own file."""

import os
import threading
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from resamp import threads
from resamp.batch.executors.executor import RowProgress
from resamp.batch.executors.worker import Connection, Worker, with_news
from resamp.batch.jobs import Job, Outcome, run_job
from resamp.files.atomic import remove_leftovers
from resamp.pipeline.recipe import Recipe


class _Reserve(NamedTuple):
    """A worker's request for memory. It waits for an answer."""

    memory: int


class _Advance(NamedTuple):
    """A worker's report of a finished band."""

    rows: int
    total: int


class WorkerPool(NamedTuple):
    """Workers that share `cores`, and work on as many files at once as `memory` holds."""

    cores: int
    memory: int
    progress: RowProgress | None = None

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        run = _Run(self, jobs, recipe)
        try:
            yield from run.outcomes()
        finally:
            run.stop()


class _Seat:
    """A worker, the number of the job that it has, and the memory that this job holds."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.job: int | None = None
        self.memory = self.jobs_done = 0


class _Run:
    """The state of one batch: who has which job, and who is waiting for memory."""

    def __init__(self, pool: WorkerPool, jobs: Sequence[Job], recipe: Recipe) -> None:
        self.pool, self.jobs, self.recipe = pool, jobs, recipe
        self._size = min(pool.cores, len(jobs))
        self._seats: list[_Seat] = []
        self._short_of_memory: deque[tuple[_Seat, int]] = deque()

    def outcomes(self) -> Generator[Outcome, None, None]:
        waiting = deque(range(len(self.jobs)))
        while waiting or self._busy():
            while waiting and len(self._busy()) < self._size:
                self._give(waiting.popleft())
            ready = with_news([seat.worker for seat in self._busy()])
            for seat in [seat for seat in self._busy() if seat.worker in ready]:
                if outcome := self._hear(seat):
                    yield outcome
            self._grant_memory()

    def stop(self) -> None:
        for seat in list(self._seats):
            self._dismiss(seat)

    def _busy(self) -> list[_Seat]:
        return [seat for seat in self._seats if seat.job is not None]

    def _give(self, job: int, fresh: bool = False) -> None:
        seat = next((seat for seat in self._seats if seat.job is None and not fresh), None)
        if seat is None:
            # An output such as /dev/stderr needs the worker's standard error left as it is.
            quiet = not str(self.jobs[job].target).startswith(("/dev/", "/proc/"))
            cores, reports = self.pool.cores // self._size, self.pool.progress is not None
            seat = _Seat(Worker(_serve, self.jobs, self.recipe, cores, reports, quiet=quiet))
            self._seats.append(seat)
        seat.job = job
        _tell(seat, job)

    def _hear(self, seat: _Seat) -> Outcome | None:
        """Take a worker's next message, which may be its job's outcome."""
        try:
            message = seat.worker.connection.recv()
        except (EOFError, OSError):
            return self._bury(seat)
        match message:
            case _Reserve(memory):
                self._short_of_memory.append((seat, memory))
            case _Advance(rows, total) if self.pool.progress:
                self.pool.progress(rows, total)
            case BrokenPipeError():
                raise message
            case Outcome():
                seat.job, seat.memory, seat.jobs_done = None, 0, seat.jobs_done + 1
                return message
        return None

    def _grant_memory(self) -> None:
        """Answer in order, so that small jobs cannot keep a large one out for ever."""
        while self._short_of_memory:
            seat, memory = self._short_of_memory[0]
            held = sum(each.memory for each in self._seats)
            # A job that is larger than all the memory runs alone.
            if held and held + memory > self.pool.memory:
                return
            self._short_of_memory.popleft()
            seat.memory = memory
            _tell(seat, True)

    def _bury(self, seat: _Seat) -> Outcome | None:
        assert seat.job is not None
        job, cause, crashed = self.jobs[seat.job], seat.worker.cause_of_death(), seat.worker.crashed
        self._dismiss(seat)
        if crashed and seat.jobs_done:
            # An earlier file may have corrupted the worker's memory, so this one is tried anew.
            self._give(seat.job, fresh=True)
            return None
        return Outcome.of_failure(job.name, cause, job.optional)

    def _dismiss(self, seat: _Seat) -> None:
        seat.worker.end()
        self._seats.remove(seat)
        self._short_of_memory = deque(each for each in self._short_of_memory if each[0] is not seat)
        if seat.job is not None and (target := self.jobs[seat.job].target):
            remove_leftovers(target, seat.worker.pid)


def _tell(seat: _Seat, message: object) -> None:
    # If the worker has died, its closed pipe will say so when it is next read.
    with suppress(OSError):
        seat.worker.connection.send(message)


class _Messenger:
    """Supervises a job inside a worker, by asking the command."""

    def __init__(self, connection: Connection, reports_rows: bool) -> None:
        self._connection, self._reports_rows = connection, reports_rows
        self._sending = threading.Lock()

    def reserve(self, memory: int) -> None:
        self._connection.send(_Reserve(memory))
        self._connection.recv()

    def advance(self, rows: int, total: int) -> None:
        if self._reports_rows:
            with self._sending:
                self._connection.send(_Advance(rows, total))


def _serve(
    connection: Connection, jobs: Sequence[Job], recipe: Recipe, cores: int, reports_rows: bool
) -> None:
    messenger = _Messenger(connection, reports_rows)
    with threads.limit(cores):
        while True:
            job = jobs[connection.recv()]
            try:
                connection.send(run_job(job, recipe, messenger))
            except BrokenPipeError as error:
                connection.send(error)


def spare_memory() -> int:
    """Half of the machine's memory, or of its container's limit."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes, default=8 << 30) // 2
