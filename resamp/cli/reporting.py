"""Messages and progress, on standard error."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import click

from resamp.errors import ResampError

_PATIENCE_SECONDS = 0.5


def one_line(text: str) -> str:
    """Escape what a file's name may hold that would break the line or the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    """Print one line. Work goes on if nobody reads it."""
    with suppress(OSError):
        click.echo(f"resamp: {one_line(message)}", err=True)


@contextmanager
def as_usage(subject: object = None) -> Iterator[None]:
    """Treat bad input met in the block as wrong usage, with `subject` in front."""
    try:
        yield
    except ResampError as error:
        raise click.UsageError(f"{subject}: {error}" if subject else str(error)) from None


class Progress:
    """A bar on a terminal, and nothing anywhere else. A `patient` one waits before it shows."""

    def __init__(
        self, unit: str, total: int | None = None, *, patient: bool = False, quiet: bool = False
    ) -> None:
        self._lock = threading.Lock()
        self._bar: Any = None
        if not quiet and sys.stderr.isatty():
            from tqdm import tqdm

            # On a terminal that does not know its size, tqdm would show nothing.
            columns = lines = 0
            with suppress(OSError):
                columns, lines = os.get_terminal_size(sys.stderr.fileno())
            self._bar = tqdm(
                unit=unit,
                total=total,
                leave=False,
                delay=_PATIENCE_SECONDS * patient,
                ncols=(columns or 80) - 1,
                nrows=lines or 24,
            )

    @property
    def shown(self) -> bool:
        """Whether there is a bar at all."""
        return self._bar is not None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, done: int, total: int) -> None:
        """Count `done` more units, from any thread."""
        if self._bar is not None:
            with self._lock:
                self._bar.total = total
                self._bar.update(min(done, total - self._bar.n))

    def say(self, message: str) -> None:
        """Print a line without tearing the bar."""
        if self._bar is not None:
            self._bar.clear()
        say(message)
