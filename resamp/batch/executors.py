"""Running jobs on this machine."""

import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Protocol

from resamp import threads
from resamp.batch.jobs import Job, Outcome, Stopped, run_job
from resamp.pipeline.recipe import Recipe


class Executor(Protocol):
    """Somewhere for jobs to run."""

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        """Yield one outcome for each job, as they finish. Closing the generator stops the work."""


@dataclass(frozen=True)
class LocalPool:
    """Files side by side in threads that share `cores`, as many at once as `memory` holds.

    `progress` is called, from any thread, with the rows of each band and of its whole file.
    """

    cores: int
    memory: int
    progress: Callable[[int, int], object] | None = None

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        workers = min(self.cores, len(jobs))
        supervisor = _SharedMachine(self.memory, self.progress)

        def work(job: Job) -> Outcome:
            with threads.limit(self.cores // workers):
                return run_job(job, recipe, supervisor)

        if workers <= 1:
            yield from map(work, jobs)
            return
        waiting = iter(jobs)
        with threads.serial_blas, ThreadPoolExecutor(workers) as pool:
            try:
                running = {pool.submit(work, job) for job in islice(waiting, workers)}
                while running:
                    done, running = wait(running, return_when=FIRST_COMPLETED)
                    running |= {pool.submit(work, job) for job in islice(waiting, len(done))}
                    yield from (future.result() for future in done)
            finally:
                supervisor.stop()


class _SharedMachine:
    """Supervises jobs in threads: makes them wait for memory, and stops them between bands."""

    def __init__(self, memory: int, progress: Callable[[int, int], object] | None) -> None:
        self._memory, self._progress = memory, progress
        self._reserved = 0
        self._stopping = False
        self._changed = threading.Condition()
        self._next_in_line = threading.Lock()

    @contextmanager
    def reserve(self, memory: int) -> Iterator[None]:
        def may_start() -> bool:
            # A job that is larger than all the memory runs alone.
            return self._stopping or not self._reserved or self._reserved + memory <= self._memory

        # Only one job waits at a time, so that small ones cannot keep a large one out for ever.
        with self._next_in_line, self._changed:
            self._changed.wait_for(may_start)
            if self._stopping:
                raise Stopped
            self._reserved += memory
        try:
            yield
        finally:
            with self._changed:
                self._reserved -= memory
                self._changed.notify_all()

    def advance(self, rows: int, total: int) -> None:
        if self._stopping:
            raise Stopped
        if self._progress:
            self._progress(rows, total)

    def stop(self) -> None:
        """Make every job give up at its next step."""
        with self._changed:
            self._stopping = True
            self._changed.notify_all()


def spare_memory() -> int:
    """Half of the machine's memory, or of its container's limit."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes, default=8 << 30) // 2
