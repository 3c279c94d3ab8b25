"""What is to be done for each output, and how it went."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from resamp.errors import FileNotice, ResampError, describe_bug, os_cause
from resamp.files.formats import Format
from resamp.geometry.sizes import Shape
from resamp.pipeline.recipe import Recipe

PIPED_INPUT = "standard input"  # its name in messages


class Origin(NamedTuple):
    """Which job, of which task, is to write a file."""

    task: int
    job: int


@dataclass(frozen=True)
class Job:
    """One output. `name` is the input as it was typed. A `target` of None is standard output."""

    name: str
    source: Path | bytes
    target: Path | None
    format: Format
    recipe: Recipe
    extension: str = ""  # chooses among the format's kinds; without one, the pixels do
    make_folders: bool = False
    keep_time: bool = False
    count_bytes: bool = False  # even those that go down a pipe
    in_place: bool = False
    stamp: tuple[int, ...] | None = None  # identifies the original that is replaced in place
    origin: Origin | None = None  # set if an earlier line of a list writes the source
    named_shape: Shape | None = None  # the size that the target's name states
    remarks: tuple[str, ...] = ()  # the notices that the planner has for this file
    optional: bool = False  # If it fails, it is passed over, and does not count as a failure.

    def has_replaced_its_input(self) -> bool:
        """Whether the job works in place, and the original is no longer there."""
        return bool(self.stamp and self.target and stamp_of(self.target) != self.stamp)

    @property
    def keeps_extension(self) -> bool:
        """Whether the output is named for the same kind of file as the input, if for any."""
        source = self.source.suffix[1:].lower() if isinstance(self.source, Path) else ""
        return self.extension in ("", source)

    def failure(self, cause: str) -> "Outcome":
        """The outcome if this is why it was not done."""
        return Outcome.of_failure(self.name, cause, self.optional)


class Outcome(NamedTuple):
    """What to tell the user about the input `name`, and the `shape` and `length` of its result."""

    name: str
    error: str | None = None
    notices: tuple[str, ...] = ()
    shape: Shape | None = None
    length: int | None = None
    passed_over: bool = False

    @staticmethod
    def of_failure(name: str, cause: str, optional: bool) -> "Outcome":
        """An error, or only a notice if the input was optional."""
        if optional:
            return Outcome(name, notices=(FileNotice(f"passed over: {cause}"),), passed_over=True)
        return Outcome(name, cause)

    @property
    def succeeded(self) -> bool:
        """Whether a job with this outcome has left its output."""
        return not (self.error or self.passed_over)


def stamp_of(path: Path) -> tuple[int, ...]:
    """What changes when a file is replaced."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def cause_of(error: Exception) -> str:
    """One line for any failure."""
    if isinstance(error, ResampError):
        return str(error)
    if isinstance(error, OSError):
        return os_cause(error)
    if isinstance(error, MemoryError):
        return "not enough memory"
    return describe_bug(error)
