"""The library leaves its caller's process as it found it."""

import os
import subprocess
import sys

PROGRAM = """
import gc, logging, os, signal, sys, tracemalloc, warnings
import numpy, PIL.Image, threadpoolctl, tifffile, imageio.v3

def state():
    loggers = [logging.getLogger(name) for name in ("", "PIL", "tifffile", "imagecodecs")]
    return (
        dict(os.environ), threadpoolctl.threadpool_info(), numpy.geterr(), list(warnings.filters),
        gc.get_threshold(), gc.get_freeze_count(), signal.getsignal(signal.SIGTERM),
        PIL.Image.MAX_IMAGE_PIXELS, [(each.level, list(each.handlers)) for each in loggers],
    )

before = state()
import resamp
tracemalloc.start()
resamp.zoom(numpy.ones((9, 9)), 3)
# The commands free one block of 24 MiB, to change how the allocator treats all later ones.
assert tracemalloc.get_traced_memory()[1] < 16 << 20
tracemalloc.stop()
resamp.zoom(numpy.ones((600, 600)), 3)
resamp.compare(["a.png", "a.jpg", "a.tif"], "linear")
assert state() == before
assert "resamp.process" not in sys.modules
"""


def test_the_library_changes_no_setting(noise):
    noise("a.png", "a.jpg", "a.tif", shape=(30, 30, 3))
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_THREADS")}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_the_library_works_in_a_thread_that_outlives_the_main_one():
    program = """if True:
        import threading, numpy, resamp
        def late():
            threading.main_thread().join()
            print(resamp.zoom(numpy.zeros((900, 900), "u1"), 2).shape)
        resamp.zoom(numpy.zeros((900, 900), "u1"), 2)
        threading.Thread(target=late).start()
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"(1800, 1800)", b"")
