"""Running jobs on Dask workers that see the same files under the same paths."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from resamp import process, threads
from resamp.batch.jobs import Job, Outcome, run_job
from resamp.errors import ResampError
from resamp.pipeline.recipe import Recipe

_CONNECT_SECONDS = 4
_WORKER_SECONDS = 30
_IN_FLIGHT = 1024


@dataclass(frozen=True)
class Cluster:
    """The scheduler at `address`. It gives the jobs of a worker that dies to the others."""

    address: str

    def run(self, jobs: Sequence[Job], recipe: Recipe) -> Generator[Outcome, None, None]:
        try:
            import distributed
        except ImportError:
            raise ResampError(
                "--scheduler needs the `cluster` extra: pip install distributed"
            ) from None
        process.silence_logs("distributed", "distributed.client")  # each has a level of its own
        with self._connect(distributed) as client:
            names, waiting = {}, iter(jobs)
            completed = distributed.as_completed(loop=client.loop)

            def submit(count: int) -> None:
                for job in islice(waiting, count):
                    future = client.submit(_work, _anchored(job), recipe, pure=False)
                    names[future.key] = job.name
                    completed.add(future)

            submit(_IN_FLIGHT)
            for future in completed:
                yield self._outcome(distributed, client, future, names.pop(future.key))
                future.release()
                submit(1)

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

    def _outcome(self, distributed: Any, client: Any, future: Any, name: str) -> Outcome:
        try:
            outcome: Outcome = future.result()
        except distributed.KilledWorker:
            return Outcome(name, "every worker that took this file died")
        except Exception as error:
            # A job reports its own OSErrors, so one that is raised here is the connection's.
            if isinstance(error, OSError) or future.cancelled() or client.status != "running":
                raise ResampError(f"lost the scheduler at {self.address}") from None
            return Outcome(name, f"the worker failed: {error}")
        return outcome


def _anchored(job: Job) -> Job:
    """Workers have their own current folders."""
    assert job.target
    source = job.source.absolute() if isinstance(job.source, Path) else job.source
    return replace(job, source=source, target=job.target.absolute())


def _work(job: Job, recipe: Recipe) -> Outcome:
    process.prepare_for_images()
    # A worker already runs one job on each of its cores.
    with threads.limit(1):
        return run_job(job, recipe)
