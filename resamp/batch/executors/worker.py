"""A process that works for the command, so that a decoder's crash cannot end the command itself."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from resamp import process
from resamp.batch.executors import forking
from resamp.errors import FileError, ResampError, describe_bug

R = TypeVar("R")

CAN_FORK = sys.platform == "linux"
"""Elsewhere a worker has to start Python anew, since forking is absent or unsafe."""

_CRASHES = ("SIGSEGV", "SIGBUS", "SIGABRT", "SIGILL", "SIGFPE")


class Connection(Protocol):
    """One end of a pipe between the command and a worker."""

    def send(self, message: object, /) -> None:
        """Raises OSError if the other end has closed."""

    def recv(self) -> Any:
        """Wait for the next message. Raises EOFError or OSError if the other end has closed."""

    def close(self) -> None:
        """Close this end."""


class Worker:
    """Runs `serve(connection, *arguments)`. `connection` is the command's end of the same pipe.

    A `quiet` worker's standard error is discarded: C libraries complain there in their own words.
    """

    def __init__(self, serve: Callable[..., None], *arguments: Any, quiet: bool = True) -> None:
        main = partial(_main, serve, arguments, quiet)
        self._process: Any
        self.connection: Connection
        with _holding_interrupts():
            if CAN_FORK:
                self._process = forking.ForkedProcess(main)
                self.connection = self._process.connection
            else:
                self._process, self.connection = _spawned(main)
        self.pid: int = self._process.pid

    def end(self) -> None:
        """Stop it at once. An output takes its name only when it is whole, so that is safe."""
        self._process.kill()
        self._process.join()
        self.connection.close()

    @property
    def crashed(self) -> bool:
        """Whether it ended by a fault of its own. Ask only once its pipe has closed."""
        return self._signal_name() in _CRASHES

    def cause_of_death(self) -> str:
        """What to say about the file that it was working on when its pipe closed."""
        name = self._signal_name()
        if name in _CRASHES:
            return f"its decoder or encoder crashed ({name}); the file may be damaged"
        if name == "SIGKILL":
            return "the process working on it was killed, most likely for lack of memory"
        return (
            f"the process working on it ended early ({name or f'status {self._process.exitcode}'})"
        )

    def _signal_name(self) -> str:
        self._process.join()
        return next((each.name for each in signal.Signals if each == -self._process.exitcode), "")


def with_news(workers: Sequence[Worker]) -> list[Worker]:
    """Wait until some of the workers have sent a message or died, and return those."""
    wait: Any = forking.wait
    if not CAN_FORK:
        from multiprocessing.connection import wait
    ready = wait([each.connection for each in workers])
    return [each for each in workers if each.connection in ready]


def call_in_worker(function: Callable[..., R], *arguments: Any) -> R:
    """Call a function that reads a file, in a worker if this process may start one cheaply."""
    if not (CAN_FORK and process.is_ours()):
        return function(*arguments)
    worker = Worker(_answer, function, arguments)
    try:
        answer: R | Exception = worker.connection.recv()
    except (EOFError, OSError):
        raise FileError(worker.cause_of_death()) from None
    finally:
        worker.end()
    if isinstance(answer, Exception):
        raise answer
    return answer


def _answer(connection: Connection, function: Callable[..., object], arguments: tuple[Any]) -> None:
    try:
        connection.send(function(*arguments))
    except (ResampError, MemoryError) as error:
        connection.send(error)
    except Exception as error:
        connection.send(FileError(describe_bug(error)))


def _main(
    serve: Callable[..., None], arguments: tuple[Any, ...], quiet: bool, connection: Connection
) -> None:
    process.start_worker(quiet)
    serve(connection, *arguments)


def _spawned(main: Callable[[Connection], None]) -> tuple[Any, Connection]:
    """A new Python that runs `main`, and the command's end of its pipe."""
    import multiprocessing

    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    spawned = context.Process(target=_spawned_main, args=(main, theirs), daemon=True)
    with theirs:
        spawned.start()
    return spawned, ours


def _spawned_main(main: Callable[[Connection], None], connection: Connection) -> None:
    import multiprocessing

    def end_with_the_command() -> None:
        """A command that is killed cannot stop its workers, so each watches for that itself."""
        if command := multiprocessing.parent_process():
            command.join()
            os._exit(1)

    threading.Thread(target=end_with_the_command, daemon=True).start()
    main(connection)


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """Keep Ctrl-C from a new worker until it has arranged to ignore it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
