"""The one thread pool: ordered, bounded in memory, with BLAS held to one thread."""

import os
import threading
import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from operator import length_hint
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from resamp.cpu_quota import allowed_cores

T = TypeVar("T")
R = TypeVar("R")

_LONGEST_TASK_SECONDS = 30

_limit: ContextVar[int | None] = ContextVar("resamp_threads", default=None)


def cores() -> int:
    """How many cores this process may run on, and keep busy within its CPU quota."""
    present = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(filter(None, (present, allowed_cores())), default=1)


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


class _Task(Generic[R]):
    """One call, made by whichever thread claims it first."""

    def __init__(self, call: Callable[[], R]) -> None:
        self._call: Callable[[], R] | None = call
        self._claimed, self._unfinished = threading.Lock(), threading.Lock()
        self._unfinished.acquire()
        self._value: R
        self._error: BaseException | None = None

    @property
    def finished(self) -> bool:
        return not self._unfinished.locked()

    def run(self) -> bool:
        """Make the call, unless the task is claimed already. Work that it starts stays serial."""
        if not self._claimed.acquire(blocking=False):
            return False
        try:
            assert self._call
            with limit(1):
                self._value = self._call()
        except BaseException as error:
            self._error = error
            if (
                not isinstance(error, Exception)
                and threading.current_thread() is threading.main_thread()
            ):
                raise  # Ctrl-C must not wait for its turn.
        finally:
            self._call = None
            self._unfinished.release()
        return True

    def result(self) -> R:
        with self._unfinished:
            if self._error:
                raise self._error
            return self._value

    def abandon(self) -> None:
        """Keep the task from starting, or else wait for its end."""
        if self._claimed.acquire(blocking=False):
            self._call = None
        else:
            # An interrupt can fall between a claim and its call, so the wait is not endless.
            self._unfinished.acquire(timeout=_LONGEST_TASK_SECONDS)


class _Helpers:
    """Threads that run one calling thread's tasks, and end when it does.

    The standard library's pool will not do. It refuses work once the main thread has ended, and
    Ctrl-C while it is starting a thread makes the process hang at exit.
    """

    def __init__(self, size: int) -> None:
        self.key = os.getpid(), size  # threads do not survive a fork
        self.tasks: SimpleQueue[_Task[Any] | None] = SimpleQueue()
        weakref.finalize(self, self.tasks.put, None).atexit = False
        # Where no thread can be started, the caller does all the work itself.
        with suppress(RuntimeError):
            for _ in range(size):
                threading.Thread(target=_serve, args=[self.tasks], daemon=True).start()


def _serve(tasks: "SimpleQueue[_Task[Any] | None]") -> None:
    while task := tasks.get():
        task.run()
        del task  # It holds a band of the image.
    tasks.put(None)  # The next helper must end too.


_per_thread = threading.local()


def _helpers(size: int) -> _Helpers:
    """The calling thread's helpers. They are kept, since new threads are slow to spread out."""
    helpers: _Helpers | None = getattr(_per_thread, "helpers", None)
    if helpers is None or helpers.key != (os.getpid(), size):
        helpers = _per_thread.helpers = _Helpers(size)
    return helpers


def ordered_map(function: Callable[[T], R], items: Iterable[T]) -> Generator[R, None, None]:
    """Yield `function(item)` in order, computing only a few items ahead of the consumer.

    The calling thread takes its share of the work. Work that `function` starts stays on its own
    thread, so nesting never oversubscribes.
    """
    workers = min(count(), length_hint(items, count()))
    if workers <= 1:
        yield from map(function, items)
        return
    with serial_blas:
        helpers = _helpers(count() - 1)
        pending: deque[_Task[R]] = deque()

        def oldest_result() -> R:
            while not pending[0].finished and any(task.run() for task in pending):
                pass
            result = pending[0].result()
            pending.popleft()
            return result

        try:
            for item in items:
                pending.append(_Task(partial(function, item)))
                helpers.tasks.put(pending[-1])
                if len(pending) > 2 * workers:
                    yield oldest_result()
            while pending:
                yield oldest_result()
        finally:
            for task in reversed(pending):
                task.abandon()


def for_each(function: Callable[[T], object], items: Iterable[T]) -> None:
    """Call `function` on every item, in parallel."""
    deque(ordered_map(function, items), maxlen=0)
