"""The one thread pool: ordered, bounded in memory, with BLAS held to one thread."""

import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_limit: ContextVar[int | None] = ContextVar("resamp_threads", default=None)


def cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def count() -> int:
    """How many threads work started here may use."""
    return _limit.get() or cores()


@contextmanager
def limit(threads: int) -> Iterator[None]:
    """Use at most this many threads for work started by this thread inside the block."""
    token = _limit.set(threads)
    try:
        yield
    finally:
        _limit.reset(token)


class _SerialBlas:
    """Holds BLAS to one thread while any of our work runs, then gives the setting back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._controller: Any = None
        self._original: Any = None
        self.already_serial = False

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1 and not self.already_serial:
                if self._controller is None:
                    from threadpoolctl import ThreadpoolController

                    self._controller = ThreadpoolController().select(user_api="blas")
                self._original = self._controller.limit(limits=1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0 and self._original is not None:
                self._original.restore_original_limits()
                self._original = None


serial_blas = _SerialBlas()


_own = threading.local()


def _pool(workers: int) -> ThreadPoolExecutor:
    """The calling thread's pool. It is kept, since new threads are slow to spread over cores."""
    key = os.getpid(), workers  # threads do not survive a fork
    if getattr(_own, "key", None) != key:
        _own.pool = ThreadPoolExecutor(workers, "resamp", initializer=_limit.set, initargs=(1,))
        _own.key = key
    pool: ThreadPoolExecutor = _own.pool
    return pool


def ordered_map(function: Callable[[T], R], items: Sequence[T]) -> Generator[R, None, None]:
    """Yield `function(item)` in order, computing only a few items ahead of the consumer.

    Work that `function` starts runs on its own thread, so nesting never oversubscribes.
    """
    workers = min(count(), len(items))
    with serial_blas:
        if workers <= 1:
            yield from map(function, items)
            return
        pool = _pool(count())
        pending: deque[Future[R]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            wait([future for future in pending if not future.cancel()])
