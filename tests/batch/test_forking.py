import os
import signal
import sys

import pytest

from resamp.batch.executors.forking import ForkedProcess, wait

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def echo(connection):
    connection.send(connection.recv())


def end(child):
    child.join()
    child.connection.close()
    return child.exitcode


def test_a_message_larger_than_a_pipe_arrives_whole_and_only_its_sender_is_ready():
    silent, busy = ForkedProcess(echo), ForkedProcess(echo)
    message = ["a", os.urandom(1 << 20)]
    busy.connection.send(message)
    assert wait([silent.connection, busy.connection]) == [busy.connection]
    assert busy.connection.recv() == message
    silent.kill()
    assert (end(busy), end(silent)) == (0, -signal.SIGKILL)


@pytest.mark.parametrize("error", [ValueError, SystemExit, KeyboardInterrupt])
def test_an_exception_ends_the_child_and_closes_its_connection(error):
    def fail(_):
        raise error

    child = ForkedProcess(fail)
    with pytest.raises(EOFError):
        child.connection.recv()
    assert end(child) == 1


def test_a_busy_child_ends_when_its_parent_hangs_up():
    child = ForkedProcess(lambda _: signal.pause())
    child.connection.close()
    assert end(child) == 1
