"""Finding the inputs that the paths stand for."""

import os
import stat
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from resamp.batch.jobs import PIPED_INPUT, Origin, Outcome
from resamp.batch.planning import unreadable
from resamp.batch.planning.destinations import Destination
from resamp.batch.planning.expectations import Expectations, Listing
from resamp.batch.schedule import not_written_by
from resamp.errors import os_cause
from resamp.files.atomic import TEMPORARY_PREFIX
from resamp.files.formats import TIFF, Format, is_usual_extension
from resamp.files.sniffing import HEAD_BYTES, sniff


class Input(NamedTuple):
    """`place` is its path under an output folder. `format` is None if it is no known image.

    It is `optional` if a folder holds it and its format is a `companion`.
    It has an `origin` if an earlier line of a list is yet to write it.
    """

    name: str
    source: Path | bytes
    place: Path
    format: Format | None
    optional: bool = False
    origin: Origin | None = None

    @property
    def foreign(self) -> bool:
        """Whether this is a TIFF under another name, as camera raw files and their like are."""
        suffix = self.place.suffix
        return self.format is TIFF and bool(suffix) and not is_usual_extension(suffix)


def find_inputs(
    paths: Sequence[str], recursive: bool, destination: Destination, expected: Expectations
) -> list[Input | Outcome]:
    """Each input in order, or the outcome of one that cannot be reached.

    An outcome with no error is a folder's notice, and stands for no file of the run.
    """
    found = list(_at_paths(paths, recursive, destination, expected))
    if any(isinstance(one, Input) and not one.optional for one in found):
        return found
    # Optional inputs are all that there is to do, so their failures are the run's.
    return [one._replace(optional=False) if isinstance(one, Input) else one for one in found]


def _at_paths(
    paths: Sequence[str], recursive: bool, destination: Destination, expected: Expectations
) -> Iterator[Input | Outcome]:
    for text in paths:
        if text == "-":
            yield _piped()
        elif expected.is_folder(text):
            yield from _in_folder(Path(text), recursive, destination, expected)
        else:
            yield _opened(text, Path(Path(text).name), expected)


def _piped() -> Input | Outcome:
    try:
        data = sys.stdin.buffer.read()
    except OSError as error:
        return Outcome(PIPED_INPUT, os_cause(error))
    return Input(PIPED_INPUT, data, Path("stdin"), sniff(data[:HEAD_BYTES]))


def _opened(name: str, place: Path, expected: Expectations) -> Input | Outcome:
    if coming := expected.file_at(Path(name)):
        if coming.origin is None:
            return Outcome(name, not_written_by(coming.line))
        return Input(name, Path(name), place, coming.format, origin=coming.origin)
    try:
        with Path(name).open("rb") as stream:
            # A pipe can be read only once, so it is read whole now.
            regular = stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
            data = stream.read(HEAD_BYTES)
            format = sniff(data)
            source = Path(name) if regular else data + (stream.read() if format else b"")
    except OSError as error:
        return Outcome(name, os_cause(error))
    return Input(name, source, place, format)


def _in_folder(
    top: Path, recursive: bool, destination: Destination, expected: Expectations
) -> Iterator[Input | Outcome]:
    errors: list[OSError] = []
    found = passed_over = False
    for folder, names in _walk(top, recursive, destination, expected, errors.append):
        unread = defaultdict(list)
        for path in (folder / name for name in names):
            if path.name.startswith(TEMPORARY_PREFIX) or _is_special(path):
                continue
            if _wanted(path, one := _opened(str(path), path.relative_to(top), expected)):
                found = True
                yield _as_listed(one)
            elif description := unreadable.description_of(path):
                unread[description].append(path.name)
        if unread:
            passed_over = True
            notices = tuple(unreadable.notice_for(*kind) for kind in unread.items())
            yield Outcome(str(folder), notices=notices)
    yield from (Outcome(str(error.filename), os_cause(error)) for error in errors)
    if not found and not errors:
        images = "images that resamp reads" if passed_over else "images"
        hint = "" if recursive else "; -r looks in its subfolders too"
        yield Outcome(str(top), f"no {images} in this folder{hint}")


def _walk(
    top: Path,
    recursive: bool,
    destination: Destination,
    expected: Expectations,
    failed: Callable[[OSError], object],
) -> Iterator[tuple[Path, list[str]]]:
    """Each folder and its files' names, in order, without linked folders and those for outputs."""
    outputs = set()
    waiting = [top]
    while waiting:
        folder = waiting.pop()
        try:
            if folder is not top and _identity(folder, expected) in outputs:
                continue
            children, names = _listing(folder, expected, failed)
            if recursive:
                inner = (folder / name for name in sorted(children, reverse=True))
                waiting += (path for path in inner if not os.path.islink(path))  # noqa: PTH114
        except OSError as error:
            failed(error)
            continue
        if output := destination.folder_for(folder):
            with suppress(OSError):  # One that is not there yet cannot be met.
                outputs.add(_identity(output, expected))
        yield folder, sorted(names)


def _listing(folder: Path, expected: Expectations, failed: Callable[[OSError], object]) -> Listing:
    """What a folder holds, with what earlier lines of a list are to put there."""
    coming = expected.listing(folder)
    if coming and not os.path.lexists(folder):
        return coming
    # Only the first step of `os.walk` is taken, since the others recurse.
    _, children, names = next(os.walk(folder, onerror=failed), ("", [], []))
    more_children, more_names = coming or ((), ())
    return Listing({*children, *more_children}, {*names, *more_names})


def _identity(folder: Path, expected: Expectations) -> tuple[int, int] | str:
    """What tells a folder from all others. Some file systems number nothing."""
    if expected.listing(folder) and not os.path.lexists(folder):
        return os.path.realpath(folder)
    status = folder.stat()
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(folder)


def _as_listed(one: Input | Outcome) -> Input | Outcome:
    if isinstance(one, Input) and one.format and one.format.companion:
        return one._replace(optional=True)
    return one


def _is_special(path: Path) -> bool:
    """A pipe or a device, which might never end. What cannot be examined fails when opened."""
    try:
        return not stat.S_ISREG(path.stat().st_mode)
    except OSError:
        return False


def _wanted(path: Path, one: Input | Outcome) -> bool:
    """Images, and also what is named as one: a damaged photo must be reported, not passed over."""
    if isinstance(one, Input) and one.format:
        return not one.foreign
    return is_usual_extension(path.suffix) and not path.name.startswith(".")
