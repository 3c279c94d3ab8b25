"""The errors that resamp raises on purpose, and the notices that it gives."""

from collections.abc import Callable
from typing import TypeAlias

Notice: TypeAlias = Callable[[str], None]
"""Takes one line that tells the user what was changed or lost."""


class FileNotice(str):
    """A notice that the user has to act on file by file, so a batch never folds it into a count."""


class ResampError(ValueError):
    """Bad input. The message is one line that names the cause."""


class FileError(ResampError):
    """A file cannot be read or written. Whoever reports it puts the file's name in front."""


def os_cause(error: OSError) -> str:
    """The system's words for a failure, without the file's name."""
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]


def describe_bug(error: Exception) -> str:
    """One line for an exception that nothing in resamp expected."""
    return f"a bug in resamp, not a fault of the file: unexpected {type(error).__name__}: {error}"
