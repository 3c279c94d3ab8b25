"""Output files that appear whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from resamp.errors import Notice

TEMPORARY_PREFIX = ".resamp-"

_DESCRIPTORS = "/proc/self/fd"


@contextmanager
def atomic_output(
    path: Path, *, durable: bool = False, notice: Notice | None = None
) -> Iterator[BinaryIO]:
    """A stream whose content takes the name `path` only if the block succeeds.

    A replaced file hands on its permissions and, where allowed, its owner. With `durable`, the
    content reaches the disk before it replaces a file. Failures are `OSError`s.
    """
    try:
        existing = path.stat()
    except FileNotFoundError:
        existing = None
    if existing and not stat.S_ISREG(existing.st_mode):
        with path.open("wb") as stream:
            yield stream
        return
    if existing and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(path))

    target = path.resolve()
    temporary = target.with_name(f"{TEMPORARY_PREFIX}{os.getpid()}-{os.urandom(8).hex()}.tmp")
    mode = 0o600 if existing else 0o666
    try:
        nameless = _open_nameless(target.parent, mode)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        descriptor = os.open(temporary, flags, mode) if nameless is None else nameless
        with os.fdopen(descriptor, "wb") as stream:
            yield stream
            stream.flush()
            if existing:
                _inherit(descriptor, existing)
                if durable:
                    os.fsync(descriptor)
            if nameless is not None:
                _name(descriptor, temporary)
        temporary.replace(target)
        if notice and existing and existing.st_nlink > 1:
            notice("other hard links to the replaced file still hold the old picture")
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def remove_leftovers(target: Path, pid: int) -> None:
    """Remove what the dead process `pid` had begun to write for `target`. This never fails."""
    with suppress(OSError):
        folder = Path(os.path.realpath(target)).parent
        for leftover in folder.glob(f"{TEMPORARY_PREFIX}{pid}-*.tmp"):
            leftover.unlink(missing_ok=True)


def make_folders(folder: Path) -> None:
    """Make a folder and its missing parents, without the recursion of `Path.mkdir`."""
    missing = []
    while not folder.is_dir() and folder != folder.parent:
        missing.append(folder)
        folder = folder.parent
    for each in reversed(missing):
        each.mkdir(exist_ok=True)


def _open_nameless(folder: Path, mode: int) -> int | None:
    """A file that vanishes with the process, even a killed one, where the system has them."""
    if hasattr(os, "O_TMPFILE") and Path(_DESCRIPTORS).is_dir():
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, mode)
    return None


def _name(descriptor: int, path: Path) -> None:
    # Only the form with a folder descriptor follows the link to the open file.
    folder = os.open(_DESCRIPTORS, os.O_RDONLY)
    try:
        os.link(str(descriptor), path, src_dir_fd=folder, follow_symlinks=True)
    finally:
        os.close(folder)


def _inherit(descriptor: int, existing: os.stat_result) -> None:
    if os.name != "posix":
        return
    # Each step is refused to some users and by some file systems, and none is worth a failure.
    for owner, group in ((-1, existing.st_gid), (existing.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(existing.st_mode))
