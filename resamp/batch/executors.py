"""Running jobs on this machine."""

import os
import threading
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from resamp import threads
from resamp.batch.jobs import Job, Outcome, Watcher, run_job
from resamp.errors import ResampError
from resamp.files.read import probe
from resamp.pipeline.pictures import output_shapes
from resamp.pipeline.recipe import Recipe


class Executor(Protocol):
    """Somewhere for jobs to run."""

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        """Yield one outcome for each job, as they finish. Closing the generator stops the work."""


@dataclass(frozen=True)
class LocalPool:
    """Files side by side in threads that share `cores`, as many at once as `memory` holds."""

    cores: int
    memory: int
    watcher: Watcher | None = None

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        workers = min(self.cores, len(jobs))
        if workers <= 1:
            for job in jobs:
                with threads.limit(self.cores):
                    outcome = run_job(job, recipe, self.watcher)
                yield outcome
            return
        stopping = threading.Event()

        def check(rows: int, total: int) -> None:
            if stopping.is_set():
                raise KeyboardInterrupt

        def work(job: Job) -> Outcome:
            with threads.limit(self.cores // workers):
                return run_job(job, recipe, check)

        running: dict[Future[Outcome], int] = {}

        def finished() -> Generator[Outcome, None, None]:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                del running[future]
                yield future.result()

        with threads.serial_blas, ThreadPoolExecutor(workers) as pool:
            try:
                for job in jobs:
                    need = memory_needed(job, recipe)
                    while running and (
                        len(running) == workers or sum(running.values()) + need > self.memory
                    ):
                        yield from finished()
                    running[pool.submit(work, job)] = need
                while running:
                    yield from finished()
            finally:
                stopping.set()


def memory_needed(job: Job, recipe: Recipe) -> int:
    """An estimate in bytes: decoders and encoders each hold up to three copies of their image."""
    try:
        header = probe(job.source)
        pixels = sum(height * width for height, width in output_shapes(header, recipe))
    except (ResampError, OSError):
        return 0
    return 3 * header.nbytes * (header.pixels + pixels) // header.pixels


def spare_memory() -> int:
    """Half of the machine's memory, or of its container's limit."""
    sizes = []
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes, default=8 << 30) // 2
