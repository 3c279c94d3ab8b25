"""Telling whether two paths lead to one place, though no file may be there yet."""

import os
import unicodedata
from collections import defaultdict
from contextlib import ExitStack
from functools import lru_cache
from pathlib import Path

from resamp.files.atomic import temporary_name

_RECENT_PATHS = 16


class Places:
    """Gives all paths to one place the same name.

    Whether letter case or the composition of accents matters differs from folder to folder. So
    where two names differ only in such ways, and only then, the file system is asked.
    """

    def __init__(self) -> None:
        self._known: dict[Path, Path] = {}
        self._spellings: dict[tuple[Path, str], list[str]] = defaultdict(list)
        self._listings: dict[Path, dict[str, set[str]]] = {}
        # Each step in planning a line asks about the same few paths.
        self._name_of_path = lru_cache(_RECENT_PATHS)(self._resolved)

    def name_of(self, path: Path | bytes | None) -> str | None:
        """Bytes were read from a stream, and None is standard output."""
        if not isinstance(path, Path):
            return None if path is None else f"stream {id(path)}"
        return self._name_of_path(path)

    def _resolved(self, path: Path) -> str:
        path, unknown = Path(os.path.realpath(path)), []
        while path not in self._known and path != path.parent:
            unknown.append(path)
            path = path.parent
        place = self._known.get(path, path)
        for each in reversed(unknown):
            place = self._known[each] = place / self._first_spelling(place, each.name)
        return str(place)

    def _first_spelling(self, folder: Path, name: str) -> str:
        spellings = self._spellings[folder, _folded(name)]
        for other in spellings:
            if other == name or self._are_one(folder, other, name):
                return other
        spellings.append(name)
        return name

    def _are_one(self, folder: Path, first: str, second: str) -> bool:
        present = [os.path.lexists(folder / name) for name in (first, second)]
        try:
            if not any(present):
                return _would_be_one(folder, first, second)
            if not all(present):
                return False
            # Inode numbers come last: hard links share them, and some file systems make them up.
            listed = self._listing(folder)[_folded(first)]
            if len(listed) == 1 or {first, second} <= listed:
                return len(listed) == 1
            return (folder / first).samefile(folder / second)
        except OSError:
            return False  # Writing there will fail too, and say why.

    def _listing(self, folder: Path) -> dict[str, set[str]]:
        if folder not in self._listings:
            listing = defaultdict(set)
            for entry in folder.iterdir():
                listing[_folded(entry.name)].add(entry.name)
            self._listings[folder] = listing
        return self._listings[folder]


def identity_of(path: Path | bytes | None) -> tuple[int, int] | None:
    """What tells an existing file from all others, under any name or link."""
    try:
        status = path.stat() if isinstance(path, Path) else None
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status else None


def _folded(name: str) -> str:
    """What is left of a name without all that some file system ignores."""
    caseless = unicodedata.normalize("NFD", name).upper().casefold()
    return unicodedata.normalize("NFD", caseless).rstrip(". ")


def _would_be_one(folder: Path, first: str, second: str) -> bool:
    """Try the names in a passing subfolder, which takes its rules from the folder it is in."""
    existing = next((each for each in (folder, *folder.parents) if each.is_dir()), folder)
    trial = existing / temporary_name()
    with ExitStack() as tidying:
        trial.mkdir()
        tidying.callback(trial.rmdir)
        tidying.callback((trial / first).unlink, missing_ok=True)
        (trial / first).touch()
        return os.path.lexists(trial / second)
