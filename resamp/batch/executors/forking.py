"""A forked process, and a connection to it.

They behave as those of `multiprocessing` do, which takes a twentieth of a small job's time to
import. That library still serves where a process cannot be forked.
"""

import os
import pickle
import select
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

_LENGTH_BYTES = 8


class PipeConnection:
    """One end of a pair of pipes that carry pickled messages."""

    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing

    def fileno(self) -> int:
        """The descriptor that becomes readable when a message comes, or the other end closes."""
        return self._incoming

    def send(self, message: object) -> None:
        """Raises OSError if the other end has closed."""
        data = pickle.dumps(message)
        unsent = memoryview(len(data).to_bytes(_LENGTH_BYTES) + data)
        while unsent:
            unsent = unsent[os.write(self._outgoing, unsent) :]

    def recv(self) -> Any:
        """Wait for the next message. Raises EOFError if the other end has closed."""
        return pickle.loads(self._read(int.from_bytes(self._read(_LENGTH_BYTES))))

    def close(self) -> None:
        """Close this end, if it is still open."""
        descriptors = {self._incoming, self._outgoing} - {-1}
        self._incoming = self._outgoing = -1
        for descriptor in descriptors:
            os.close(descriptor)

    def wait_for_hang_up(self) -> None:
        """Wait until the other end closes, leaving its messages to be read."""
        poller = select.poll()
        poller.register(self, select.POLLHUP)
        poller.poll()

    def _read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            if not (piece := os.read(self._incoming, min(count - len(data), 1 << 16))):
                raise EOFError
            data += piece
        return data


def wait(connections: Sequence[PipeConnection]) -> list[PipeConnection]:
    """Wait until some of the connections have a message or are closed, and return those."""
    poller = select.poll()
    for connection in connections:
        poller.register(connection, select.POLLIN)
    ready = dict(poller.poll())
    return [each for each in connections if each.fileno() in ready]


class ForkedProcess:
    """A copy of this process that runs `main(its connection)`, and ends if this one does."""

    def __init__(self, main: Callable[[PipeConnection], None]) -> None:
        (from_child, to_parent), (from_parent, to_child) = os.pipe(), os.pipe()
        self.connection = PipeConnection(from_child, to_child)
        self.exitcode: int | None = None  # A signal's number is given as negative.
        theirs = PipeConnection(from_parent, to_parent)
        _flush_streams()  # Otherwise both processes would write what is waiting.
        try:
            self.pid = os.fork()
            if self.pid == 0:
                self.connection.close()
                _run_child(main, theirs)
        except OSError:
            self.connection.close()
            raise
        finally:
            theirs.close()

    def kill(self) -> None:
        """Stop it at once."""
        if self.exitcode is None:  # Once it has been waited for, its number may be another's.
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def join(self) -> None:
        """Wait for its end, which sets `exitcode`."""
        if self.exitcode is None:
            try:
                self.exitcode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            except ChildProcessError:  # We inherited an ignored SIGCHLD, so no status was kept.
                self.exitcode = 1


def _run_child(main: Callable[[PipeConnection], None], connection: PipeConnection) -> NoReturn:
    """It must never return or raise, for the stack above it is the parent's."""

    def end_with_the_parent() -> None:
        connection.wait_for_hang_up()
        os._exit(1)

    try:
        threading.Thread(target=end_with_the_parent, daemon=True).start()
        main(connection)
        _flush_streams()
        os._exit(0)
    finally:
        os._exit(1)


def _flush_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
