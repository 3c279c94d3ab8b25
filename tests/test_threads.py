"""The ordered, parallel map."""

import signal
import subprocess
import sys
import threading
import time

import pytest

from resamp import threads


@pytest.mark.parametrize("count", [1, 2, 5])
def test_results_keep_their_order_and_little_is_done_ahead(count):
    started = []
    with threads.limit(count):
        for number, square in enumerate(
            threads.ordered_map(lambda n: started.append(n) or n * n, range(60))
        ):
            assert square == number * number
            assert len(started) <= number + 2 * count + 1


def test_every_allowed_thread_works_and_nested_work_stays_serial():
    together = threading.Barrier(3, timeout=30)
    with threads.limit(3):
        counts = list(threads.ordered_map(lambda _: (together.wait(), threads.count()), range(3)))
    assert sorted(counts) == [(0, 1), (1, 1), (2, 1)]


def test_an_error_arrives_in_its_turn_and_nothing_runs_after_it():
    running, seen = set(), []

    def work(number):
        running.add(number)
        time.sleep(0.002)
        running.remove(number)
        return 6 // (3 - number)

    with threads.limit(3), pytest.raises(ZeroDivisionError):
        seen.extend(threads.ordered_map(work, range(50)))
    assert (seen, running) == ([2, 3, 6], set())


def test_ctrl_c_while_a_thread_starts_does_not_hang_the_exit():
    program = """if True:
        import threading
        from resamp import threads
        def interrupted(thread, start=threading.Thread.start):
            start(thread)
            raise KeyboardInterrupt
        threading.Thread.start = interrupted
        with threads.limit(2):
            threads.for_each(abs, range(9))
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=60)
    assert done.returncode == -signal.SIGINT
