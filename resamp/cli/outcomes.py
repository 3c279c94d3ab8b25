"""Telling the user how a batch's files fared."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress

from resamp.batch.jobs import Job, Outcome
from resamp.errors import FileNotice


class Tally:
    """Says each error as it comes, and each notice once, with a count at the end if it recurs."""

    def __init__(self, say: Callable[[str], None], quiet: bool) -> None:
        self.failed = 0
        self._say, self._quiet = say, quiet
        self._counts: Counter[str] = Counter()
        self._latest_file: dict[str, str] = {}

    def add(self, outcome: Outcome) -> None:
        """Report one file."""
        for notice in () if self._quiet else outcome.notices:
            if not self._counts[notice]:
                self._say(f"{outcome.name}: {notice}")
            if not isinstance(notice, FileNotice):
                self._counts[notice] += 1
                self._latest_file[notice] = outcome.name
        if outcome.error:
            self.failed += 1
            self._say(f"{outcome.name}: {outcome.error}")

    def close(self) -> None:
        """Report the notices that were held back."""
        for notice, count in self._counts.items():
            if count == 2:
                self._say(f"{self._latest_file[notice]}: {notice}")
            elif count > 2:
                self._say(f"{count} files in all: {notice}")


def say_which_are_replaced(jobs: Sequence[Job], say: Callable[[str], None]) -> None:
    """After a run in place has been stopped. Running it again would change these a second time."""
    replaced = 0
    for job in jobs:
        with suppress(OSError):
            if job.has_replaced_its_input():
                replaced += 1
                say(f"{job.name}: replaced")
    if replaced:
        say(f"stopped with {replaced} of {len(jobs)} files replaced; the others are as they were")
