"""Telling a bad file from a bug of ours.

Our parsers check what they read and raise `DamageError`. A library may raise anything at a bad
file, so each call into one stands in a `library_decoding` block, with none of our code beside it.
Every other exception is a bug, and passes through untouched.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from resamp.errors import FileError, os_cause
from resamp.files.formats import Format

BAD_HEADER = "its header is invalid, or describes a kind of image that resamp does not read"
BAD_PIXELS = "its pixels cannot be decoded"

# How Pillow, tifffile and NumPy say that a file ended while they were reading it.
_WORDS_FOR_TRUNCATION = ("truncated", "corrupted ifd", "eof: reading", "not enough image data")
_LONGEST_CAUSE = 160


class DamageError(Exception):
    """A file breaks the rules of its format. The message is a clause such as "it has no pixels"."""

    verdict = "damaged or unsupported"


class TruncatedError(DamageError):
    """A file ends before the data that it promises."""

    verdict = "truncated"

    def __init__(self, cause: str = "it ends too early") -> None:
        super().__init__(cause)


class UnsupportedError(DamageError):
    """A file may be sound, but is of a kind that we cannot decode correctly."""

    verdict = "unsupported"


@contextmanager
def library_decoding(cause: str = BAD_PIXELS) -> Iterator[None]:
    """Take whatever a library raises in this block for damage, and describe that as `cause`."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        words = str(error).lower()
        if isinstance(error, EOFError) or any(each in words for each in _WORDS_FOR_TRUNCATION):
            raise TruncatedError from error
        raise DamageError(cause) from error


@contextmanager
def library_encoding(format: Format) -> Iterator[None]:
    """Take whatever a library raises in this block for its refusal to encode the picture."""
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise FileError(f"cannot encode as {format.label}: the encoder refused it") from error


@contextmanager
def reporting_damage(format: Format) -> Iterator[None]:
    """Turn damage, a failing disk or a lack of memory into the line that the user sees."""
    try:
        # A file's floats may be anything, so arithmetic on them must not warn.
        with np.errstate(all="ignore"):
            yield
    except DamageError as error:
        raise FileError(f"{error.verdict} {format.label} file: {_one_line(error)}") from error
    except MemoryError as error:
        raise FileError(f"not enough memory to decode this {format.label} file") from error
    except OSError as error:
        if error.errno is None:  # It does not come from the system.
            raise
        raise FileError(f"cannot read: {os_cause(error)}") from error


def _one_line(error: Exception) -> str:
    """The message made safe to print, since it may quote bytes of the file."""
    words = "".join(each if each.isprintable() else " " for each in str(error)).split()
    return " ".join(words)[:_LONGEST_CAUSE]
