"""Running jobs side by side in worker processes. A worker that dies fails only its own file."""

import os
import threading
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from resamp import process, threads
from resamp.batch.executors.executor import RowProgress
from resamp.batch.executors.worker import Connection, Worker, with_news
from resamp.batch.jobs import Outcome
from resamp.batch.schedule import Ending, Schedule, Task, Turn
from resamp.files.atomic import remove_leftovers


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

    def run(self, schedule: Schedule) -> Generator[Ending, None, None]:
        run = _Run(self, schedule)
        try:
            yield from run.endings()
        finally:
            run.stop()


class _Seat:
    """A worker, what is left of the task that it has, and the memory that this task holds."""

    def __init__(self, worker: Worker) -> None:
        self.worker = worker
        self.turn: Turn | None = None
        self.memory = self.tasks_done = 0


class _Run:
    """The state of one batch: who has which task, and who is waiting for memory."""

    def __init__(self, pool: WorkerPool, schedule: Schedule) -> None:
        self.pool, self.schedule, self.tasks = pool, schedule, schedule.tasks
        self._size = min(pool.cores, len(self.tasks))
        # What idle workers keep is not reserved, so it must be small beside the spare memory.
        can_spare = self._size * process.MOST_KEPT_FOR_REUSE <= pool.memory // 2
        self._reuses_memory = can_spare and len(self.tasks) > self._size
        self._seats: list[_Seat] = []
        self._short_of_memory: deque[tuple[_Seat, int]] = deque()

    def endings(self) -> Iterator[Ending]:
        while True:
            while len(self._busy()) < self._size and (turn := self.schedule.take()):
                self._give(turn)
            if not self._busy():
                return
            ready = with_news([seat.worker for seat in self._busy()])
            for seat in [seat for seat in self._busy() if seat.worker in ready]:
                yield from self._hear(seat)
            self._grant_memory()

    def stop(self) -> None:
        for seat in list(self._seats):
            self._dismiss(seat)

    def _busy(self) -> list[_Seat]:
        return [seat for seat in self._seats if seat.turn]

    def _give(self, turn: Turn, fresh: bool = False) -> None:
        seat = next((seat for seat in self._seats if seat.turn is None and not fresh), None)
        if seat is None:
            # An output such as /dev/stderr needs the worker's standard error left as it is.
            target = self.tasks[turn.number].jobs[0].target
            quiet = not str(target).startswith(("/dev/", "/proc/"))
            cores, reports = self.pool.cores // self._size, self.pool.progress is not None
            worker = Worker(_serve, self.tasks, cores, reports, self._reuses_memory, quiet=quiet)
            seat = _Seat(worker)
            self._seats.append(seat)
        seat.turn = turn
        _tell(seat, turn)

    def _hear(self, seat: _Seat) -> list[Ending]:
        """Take a worker's next message, which may be a job's outcome."""
        assert seat.turn
        try:
            message = seat.worker.connection.recv()
        except (EOFError, OSError):
            return self._bury(seat, seat.turn)
        match message:
            case _Reserve(memory):
                self._short_of_memory.append((seat, memory))
            case _Advance(rows, total) if self.pool.progress:
                self.pool.progress(rows, total)
            case BrokenPipeError():
                raise message
            case Outcome():
                ending = self.schedule.record(seat.turn.number, message)
                seat.turn = self.schedule.rest_of(seat.turn.number)
                if seat.turn is None:
                    seat.memory, seat.tasks_done = 0, seat.tasks_done + 1
                return [ending]
        return []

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

    def _bury(self, seat: _Seat, turn: Turn) -> list[Ending]:
        cause, crashed = seat.worker.cause_of_death(), seat.worker.crashed
        self._dismiss(seat)
        if crashed and seat.tasks_done:
            # An earlier file may have corrupted the worker's memory, so this one is tried anew.
            self._give(turn, fresh=True)
            return []
        jobs = turn.jobs_in(self.tasks)
        return [self.schedule.record(turn.number, job.failure(cause)) for job in jobs]

    def _dismiss(self, seat: _Seat) -> None:
        seat.worker.end()
        self._seats.remove(seat)
        self._short_of_memory = deque(each for each in self._short_of_memory if each[0] is not seat)
        for job in seat.turn.jobs_in(self.tasks) if seat.turn else ():
            if job.target:
                remove_leftovers(job.target, seat.worker.pid)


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
    connection: Connection,
    tasks: Sequence[Task],
    cores: int,
    reports_rows: bool,
    reuses_memory: bool,
) -> None:
    messenger = _Messenger(connection, reports_rows)
    if reuses_memory:
        process.reuse_picture_memory()
    with threads.limit(cores):
        while True:
            turn: Turn = connection.recv()
            try:
                for outcome in turn.run(turn.jobs_in(tasks), messenger):
                    connection.send(outcome)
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
