"""Paths that stand for this process's open files, such as /dev/stdout and /dev/fd/3."""

import os
from contextlib import suppress
from pathlib import Path

STANDARD_INPUT, STANDARD_OUTPUT = 0, 1

_NAMES = {"/dev/stdin": 0, "/dev/stdout": 1, "/dev/stderr": 2}
_FOLDERS = ("/dev/fd", "/proc/self/fd", "/proc/thread-self/fd")
_MOST_LINKS = 40  # as many as Linux follows
_MOST_DIGITS = 9  # a descriptor is a C int


def descriptor_named(name: str | Path) -> int | None:
    """The descriptor that a path stands for, directly or through symbolic links, if any."""
    path = Path(name)
    with suppress(OSError, ValueError):  # The last path is no link.
        for _ in range(_MOST_LINKS):
            if path.as_posix() in _NAMES:
                return _NAMES[path.as_posix()]
            is_number = path.name.isdecimal() and len(path.name) <= _MOST_DIGITS
            if is_number and os.path.realpath(path.parent) in map(os.path.realpath, _FOLDERS):
                return int(path.name)
            path = path.parent / path.readlink()
    return None


def dash_for(text: str, descriptor: int) -> str:
    """`-` if the path is a name for this standard stream, and otherwise the path.

    A link with an extension keeps its name, since that chooses a format.
    """
    return "-" if not Path(text).suffix and descriptor_named(text) == descriptor else text
