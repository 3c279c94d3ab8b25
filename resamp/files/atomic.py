"""Output files that appear whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from resamp.errors import Notice, os_cause
from resamp.files.access import hand_on
from resamp.files.descriptors import descriptor_named

TEMPORARY_PREFIX = ".resamp-"

_DESCRIPTORS = "/proc/self/fd"


@contextmanager
def atomic_output(
    path: Path, *, durable: bool = False, modified: int | None = None, notice: Notice | None = None
) -> Iterator[BinaryIO]:
    """A stream whose content takes the name `path` only if the block succeeds.

    A replaced file hands on its owner, permissions, access list and extended attributes, and
    `notice` hears of what could not be kept. With `durable`, the content reaches the disk before
    it replaces a file. `modified` is the time, in nanoseconds, that the file is to bear. Devices,
    pipes and open descriptors are written directly. Failures are `OSError`s.
    """
    if (opened := descriptor_named(path)) is not None:
        with os.fdopen(opened, "wb", closefd=False) as stream:
            yield stream
        return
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
    temporary = target.with_name(temporary_name())
    notices = []
    mode = 0o600 if existing else 0o666
    try:
        nameless = _open_nameless(target.parent, mode)
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        descriptor = os.open(temporary, flags, mode) if nameless is None else nameless
        with os.fdopen(descriptor, "wb") as stream:
            yield stream
            stream.flush()
            if existing:
                notices = hand_on(target, existing, descriptor)
                if durable:
                    os.fsync(descriptor)
            if nameless is not None:
                _name(descriptor, temporary)
        if modified is not None:
            notices += _dated(temporary, modified)
        temporary.replace(target)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise
    if existing and existing.st_nlink > 1:
        notices.append("other hard links to the replaced file still hold the old picture")
    if notice:
        for text in notices:
            notice(text)


def _dated(path: Path, modified: int) -> list[str]:
    """Set a file's modification time, and return a notice if its file system will not have it."""
    try:
        os.utime(path, ns=(path.stat().st_atime_ns, modified))
    except OSError as error:
        return [f"could not keep the modification time: {os_cause(error)}"]
    return []


def is_written_directly(path: Path) -> bool:
    """Whether it is a device, a pipe or an open descriptor, where nothing can be taken back."""
    try:
        return descriptor_named(path) is not None or not stat.S_ISREG(path.stat().st_mode)
    except OSError:
        return False


def temporary_name() -> str:
    """A new hidden name, which tells what process made it."""
    return f"{TEMPORARY_PREFIX}{os.getpid()}-{os.urandom(8).hex()}.tmp"


def remove_leftovers(target: Path, pid: int) -> None:
    """Remove what the dead process `pid` had begun to write for `target`. This never fails."""
    with suppress(OSError):
        folder = Path(os.path.realpath(target)).parent
        for leftover in folder.glob(f"{TEMPORARY_PREFIX}{pid}-*.tmp"):
            leftover.unlink(missing_ok=True)


def make_folders(folder: Path) -> None:
    """Make a folder and its missing parents, without the recursion of `Path.mkdir`."""
    missing = []
    while not folder.exists() and folder != folder.parent:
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
