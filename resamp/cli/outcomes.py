"""Telling the user how a batch's files fared."""

from collections import Counter
from collections.abc import Callable

from resamp.batch.schedule import Ending, Schedule
from resamp.errors import FileNotice

_ANY_FAILURE = ""  # No message is empty.


class Tally:
    """Says each error as it comes, and each notice once, with a count at the end if it recurs.

    What holds for several sizes of one input is told, and counted, once.
    """

    def __init__(self, say: Callable[[str], None], quiet: bool) -> None:
        self.failed = 0
        self._say, self._quiet = say, quiet
        self._counts: Counter[str] = Counter()
        self._latest_file: dict[str, str] = {}
        self._told: set[tuple[int, str]] = set()

    def add(self, ending: Ending) -> None:
        """Report one output, or an input that got none."""
        outcome = ending.outcome
        for notice in () if self._quiet else outcome.notices:
            if self._is_news(ending, notice):
                self._notice(outcome.name, notice)
        if outcome.error:
            if self._is_news(ending, _ANY_FAILURE):
                self.failed += 1
            if self._is_news(ending, outcome.error):
                self._say(f"{outcome.name}: {outcome.error}{_where(ending.line)}")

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

    def _is_news(self, ending: Ending, text: str) -> bool:
        """Whether the text comes up for the first time in the ending's task."""
        if ending.number is None:
            return True
        is_new = (ending.number, text) not in self._told
        self._told.add((ending.number, text))
        return is_new


def say_which_are_replaced(
    schedule: Schedule, say: Callable[[str], None], *, on_cluster: bool
) -> None:
    """After a run in place has been stopped. Running it again would change these a second time."""
    replaced = list(schedule.done_in_place())
    for task in replaced:
        say(f"{task.jobs[0].name}: replaced{_where(task.line)}")
    total = sum(task.jobs[0].in_place for task in schedule.tasks)
    count = f"stopped with {len(replaced)} of {total} files replaced"
    if on_cluster and schedule.has_started and len(replaced) < total:
        say(f"{count}; the cluster's workers may still replace those that they have begun")
    elif replaced:
        say(f"{count}; the others are as they were")


def _where(line: int | None) -> str:
    return f" (line {line})" if line else ""
