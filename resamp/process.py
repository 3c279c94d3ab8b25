"""Settings that hold for a whole process.

Only resamp's own programs, the command line and its workers, may import this module. The
library runs in other people's processes, and leaves them as it found them.
"""

import atexit
import gc
import os
import signal
import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

from resamp import lazy_imports, threads

_BLAS_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_STANDARD_ERROR = 2
_LARGEST_REUSED_BLOCK = 24 << 20
_LARGEST_REUSED_PICTURE = 96 << 20  # 33 million RGB pixels
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's numbers for these settings

MOST_KEPT_FOR_REUSE = 2 * _LARGEST_REUSED_PICTURE
"""The free bytes that a process may hold on to after `reuse_picture_memory`."""

_ours = False
_exit_status: int | None = None


def is_ours() -> bool:
    """Whether this process exists only to run a command, and so may start workers."""
    return _ours


def start_command() -> None:
    """Prepare a process that runs one command and then exits. Call it before importing NumPy."""
    global _ours
    _ours = True
    if _is_the_main_program():
        atexit.register(_leave_at_once)  # The first handler to be registered runs last.
    # Leaving by an exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports make many objects and no garbage. Searching them as they load, and again at exit,
    # would be a tenth of a small job's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _replace_closed_streams()
    if "numpy" not in sys.modules:
        # Our own threads share out the work, so BLAS need never start any.
        os.environ.update(dict.fromkeys(_BLAS_VARIABLES, "1"))
        threads.serial_blas.already_serial = True


def start_worker(quiet: bool) -> None:
    """Prepare a process that the command has started, and that the command will stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if quiet:
        os.dup2(os.open(os.devnull, os.O_WRONLY), _STANDARD_ERROR)
    prepare_for_images()


def end_command(status: int) -> None:
    """Make the exit that follows, with this status, quick and quiet."""
    global _exit_status
    _exit_status = status
    _abandon_broken_streams()
    gc.freeze()


def prepare_for_images() -> None:
    """Leave it to our notices to say what is odd, and to --max-pixels what is too large."""
    lazy_imports.when_imported("PIL.Image", _lift_pixel_limit)
    if _ours:
        # We use only `imageio.v3` and `imageio.core`. The package's own file takes twice as long
        # as both, mostly to look up its version.
        lazy_imports.defer_package_body("imageio")
    warnings.filterwarnings("ignore", module=r"PIL\.|imageio\.")
    warnings.filterwarnings("ignore", message=r"Reading `\.npy`")
    silence_logs("PIL", "imagecodecs", "imageio", "tifffile")
    _reuse_freed_memory()


def reuse_picture_memory() -> None:
    """Let the next picture have the memory of the last, in a process that does many in turn.

    glibc otherwise hands every block of over 32 MiB back to the system, which has to clear it
    again. Before version 2.35 it refuses the setting, and other allocators lack it.
    """
    if sys.platform != "linux":
        return
    import ctypes

    set_option = getattr(ctypes.CDLL(None), "mallopt", None)
    if set_option and set_option(_M_MMAP_THRESHOLD, _LARGEST_REUSED_PICTURE):
        set_option(_M_TRIM_THRESHOLD, MOST_KEPT_FOR_REUSE)


def silence_logs(*libraries: str) -> None:
    """Keep these libraries' log records off standard error."""
    import logging

    for library in libraries:
        logging.getLogger(library).setLevel(logging.CRITICAL)


def _lift_pixel_limit(pillow: Any) -> None:
    pillow.MAX_IMAGE_PIXELS = None


def _is_the_main_program() -> bool:
    """Whether Python was started as `resamp` or `python -m resamp`, not by another's script."""
    package = getattr(sys.modules.get("__main__"), "__package__", None)
    return package == "resamp" or Path(sys.argv[0]).name in ("resamp", "resamp.exe")


def _leave_at_once() -> None:
    """Spare Python from freeing every module and object, which the system does far sooner."""
    if _exit_status is not None:
        _abandon_broken_streams()
        os._exit(_exit_status)


@cache
def _reuse_freed_memory() -> None:
    """Make glibc keep freed arrays for reuse, as it does once it has seen a large one freed.

    Otherwise it hands each band's temporaries back to the system, and page faults double the time.
    """
    import numpy as np

    np.empty(_LARGEST_REUSED_BLOCK, np.uint8)


def _replace_closed_streams() -> None:
    """Give a stream that the shell closed (`>&-`) a stand-in that fails only if it is used."""
    for name, mode, flags in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, flags), mode))


def _abandon_broken_streams() -> None:
    """Keep Python from failing again, and loudly, as it flushes them on exit."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
