"""Messages and progress, on standard error."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from resamp.errors import ResampError

_PATIENCE_SECONDS = 0.5


def one_line(text: str) -> str:
    """Escape what a file's name may hold that would break the line or the terminal."""
    return "".join(c if c.isprintable() else _escaped(c) for c in text)


def _escaped(character: str) -> str:
    # Python keeps each byte that it could not decode as one of these surrogates.
    if "\udc80" <= character <= "\udcff":
        return f"\\x{ord(character) & 0xFF:x}"
    return ascii(character)[1:-1]


def say(message: str) -> None:
    """Print one line. Work goes on if nobody reads it."""
    with suppress(OSError):
        click.echo(f"resamp: {one_line(message)}", err=True)


def usage_text(error: click.UsageError) -> str:
    """Click's message, on one line."""
    return " ".join(line.strip() for line in error.format_message().splitlines())


@contextmanager
def as_usage(subject: object = None) -> Iterator[None]:
    """Treat bad input met in the block as wrong usage, with `subject` in front."""
    try:
        yield
    except ResampError as error:
        raise click.UsageError(f"{subject}: {error}" if subject else str(error)) from None


class Progress:
    """A bar on a terminal, and nothing anywhere else. A `patient` one waits before it shows.

    tqdm is imported only when the bar appears, since that would be much of a small job's time.
    """

    def __init__(
        self, unit: str, total: int | None = None, *, patient: bool = False, quiet: bool = False
    ) -> None:
        self.shown = not quiet and sys.stderr.isatty()  # whether there is to be a bar at all
        self._unit, self._done = unit, 0
        self._due = time.monotonic() + _PATIENCE_SECONDS
        self._lock = threading.Lock()
        self._bar: Any = _new_bar(unit, 0, total) if self.shown and not patient else None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, done: int, total: int) -> None:
        """Count `done` more units, from any thread."""
        if not self.shown:
            return
        with self._lock:
            self._done = min(self._done + done, total)
            if self._bar is not None:
                self._bar.total = total
                self._bar.update(self._done - self._bar.n)
            elif time.monotonic() >= self._due:
                self._bar = _new_bar(self._unit, self._done, total)

    def say(self, message: str) -> None:
        """Print a line without tearing the bar."""
        if self._bar is not None:
            self._bar.clear()
        say(message)


def _new_bar(unit: str, done: int, total: int | None) -> Any:
    from tqdm import tqdm

    # On a terminal that does not know its size, tqdm would show nothing.
    columns = lines = 0
    with suppress(OSError):
        columns, lines = os.get_terminal_size(sys.stderr.fileno())
    width, height = (columns or 80) - 1, lines or 24
    return tqdm(unit=unit, initial=done, total=total, leave=False, ncols=width, nrows=height)
