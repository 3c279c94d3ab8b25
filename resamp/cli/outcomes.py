"""Telling the user how a batch's files fared."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress

from resamp.batch.schedule import Ending, Schedule
from resamp.errors import FileNotice


class Tally:
    """Says each error as it comes, and each notice once, with a count at the end if it recurs.

    What holds for several sizes of one input is told, and counted, once.
    """

    def __init__(self, say: Callable[[str], None], quiet: bool) -> None:
        self.failed = 0
        self._say, self._quiet = say, quiet
        self._counts: Counter[str] = Counter()
        self._latest_file: dict[str, str] = {}
        self._told: set[tuple[int, str | None]] = set()

    def add(self, ending: Ending) -> None:
        """Report one output, or an input that got none."""
        outcome = ending.outcome
        for notice in () if self._quiet else outcome.notices:
            if self._is_news(ending, notice):
                self._notice(outcome.name, notice)
        if outcome.error:
            self.failed += self._is_news(ending, None)
            if self._is_news(ending, outcome.error):
                where = f" (line {ending.line})" if ending.line else ""
                self._say(f"{outcome.name}: {outcome.error}{where}")

    def close(self) -> None:
        """Report the notices that were held back."""
        for notice, count in self._counts.items():
            if count == 2:
                self._say(f"{self._latest_file[notice]}: {notice}")
            elif count > 2:
                self._say(f"{count} files in all: {notice}")

    def _notice(self, name: str, notice: str) -> None:
        if not self._counts[notice]:
            self._say(f"{name}: {notice}")
        if not isinstance(notice, FileNotice):
            self._counts[notice] += 1
            self._latest_file[notice] = name

    def _is_news(self, ending: Ending, text: str | None) -> bool:
        """Whether this is the first time for the text, or with None a failure, in this task."""
        if ending.number is None:
            return True
        is_new = (ending.number, text) not in self._told
        self._told.add((ending.number, text))
        return is_new


def say_which_are_replaced(schedule: Schedule, say: Callable[[str], None]) -> None:
    """After a run in place has been stopped. Running it again would change these a second time."""
    replaced = 0
    for job in schedule.started_jobs():
        with suppress(OSError):
            if job.has_replaced_its_input():
                replaced += 1
                say(f"{job.name}: replaced")
    if replaced:
        total = sum(task.jobs[0].in_place for task in schedule.tasks)
        say(f"stopped with {replaced} of {total} files replaced; the others are as they were")
