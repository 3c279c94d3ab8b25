"""Running jobs on Dask workers that see the same files under the same paths."""

import threading
import time
from asyncio import CancelledError
from collections.abc import Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from resamp import process, threads
from resamp.batch.jobs import Job, Outcome
from resamp.batch.schedule import Ending, Schedule, Turn
from resamp.errors import ResampError

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30
_POLL_SECONDS = 1
_IN_FLIGHT = 1024

_Result: TypeAlias = tuple[int, list[Outcome] | ResampError]
"""A task's number, and its outcomes or else what ends the whole run."""


@dataclass(frozen=True)
class Cluster:
    """The scheduler at `address`. It gives the jobs of a worker that dies to the others."""

    address: str

    def run(self, schedule: Schedule) -> Generator[Ending, None, None]:
        try:
            import distributed
        except ImportError:
            raise ResampError(
                "--scheduler needs the `cluster` extra: pip install distributed"
            ) from None
        process.silence_logs("distributed", "distributed.client")  # each has a level of its own
        with self._connect(distributed) as client:
            ended: SimpleQueue[tuple[Turn, Any] | None] = SimpleQueue()
            results: SimpleQueue[_Result] = SimpleQueue()
            futures = {}  # Dask forgets a task whose future nobody holds.

            def submit(turn: Turn) -> None:
                jobs = list(map(_anchored, turn.jobs_in(schedule.tasks)))
                future = futures[turn.number] = client.submit(_work, turn, jobs, pure=False)
                future.add_done_callback(lambda done: ended.put((turn, done)))

            def collect() -> None:
                # Fetching a result waits for ever if it has died with the last worker.
                for turn, future in iter(ended.get, None):
                    jobs = turn.jobs_in(schedule.tasks)
                    results.put((turn.number, self._outcomes(distributed, client, future, jobs)))
                    future.release()

            threading.Thread(target=collect, daemon=True).start()
            try:
                while True:
                    while len(futures) < _IN_FLIGHT and (turn := schedule.take()):
                        submit(turn)
                    if not futures:
                        return
                    number, outcomes = self._next(client, results)
                    if isinstance(outcomes, ResampError):
                        raise outcomes
                    del futures[number]
                    yield from (schedule.record(number, outcome) for outcome in outcomes)
            finally:
                ended.put(None)

    def _next(self, client: Any, results: SimpleQueue[_Result]) -> _Result:
        """The next result. A job may take any time, as long as there is a worker."""
        deserted_since = None
        while True:
            with suppress(Empty):
                return results.get(timeout=_POLL_SECONDS)
            if self._has_workers(client):
                deserted_since = None
            elif deserted_since is None:
                deserted_since = time.monotonic()
            elif time.monotonic() - deserted_since >= _WORKER_SECONDS:
                raise ResampError(f"the scheduler at {self.address} has no workers left")

    def _has_workers(self, client: Any) -> bool:
        try:
            return bool(client.nthreads())
        except Exception:  # Dask has no one class for a connection that has gone.
            raise ResampError(f"lost the scheduler at {self.address}") from None

    def _connect(self, distributed: Any) -> Any:
        try:
            # A client that is given a malformed address fails only as it is collected.
            distributed.comm.resolve_address(self.address)
            client = distributed.Client(
                self.address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, RuntimeError):
            raise ResampError(f"cannot reach a Dask scheduler at {self.address}") from None
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            client.close()
            raise ResampError(f"the scheduler at {self.address} has no workers") from None
        return client

    def _outcomes(
        self, distributed: Any, client: Any, future: Any, jobs: Sequence[Job]
    ) -> list[Outcome] | ResampError:
        try:
            return list(future.result())
        except distributed.KilledWorker:
            cause = "every worker that took this file died"
        except (Exception, CancelledError) as error:
            # A job reports its own OSErrors, so one that is raised here is the connection's.
            if isinstance(error, OSError) or future.cancelled() or client.status != "running":
                return ResampError(f"lost the scheduler at {self.address}")
            cause = f"the worker failed: {error}"
        return [job.failure(cause) for job in jobs]


def _anchored(job: Job) -> Job:
    """Workers have their own current folders."""
    assert job.target
    source = job.source.absolute() if isinstance(job.source, Path) else job.source
    return replace(job, source=source, target=job.target.absolute())


def _work(turn: Turn, jobs: list[Job]) -> list[Outcome]:
    process.prepare_for_images()
    # A worker already runs one job on each of its cores.
    with threads.limit(1):
        return list(turn.run(jobs))
