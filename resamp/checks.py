"""Checks on single arguments, which turn whatever a caller passes into a value or a ResampError."""

import math
import operator
from collections.abc import Sequence
from typing import Any, TypeVar

from resamp.errors import ResampError

Word = TypeVar("Word", bound=str)

_LONGEST_QUOTE = 60


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and cut short if it is long."""
    text = " ".join(repr(value).split())
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "..."


def one_of(value: object, words: Sequence[Word], what: str) -> Word:
    """The word that `value` is."""
    for word in words:
        if isinstance(value, str) and value == word:
            return word
    raise ResampError(f"{what} must be {', '.join(words[:-1])} or {words[-1]}, not {shown(value)}")


def finite_number(value: Any, what: str) -> float:
    """Any kind of real number, as a float."""
    try:
        if math.isfinite(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ResampError(f"{what} must be a finite number, not {shown(value)}")


def whole_number(value: Any, what: str, least: int, most: int | None = None) -> int:
    """Any kind of integer from `least` to `most`, as an int."""
    try:
        number = operator.index(value)
        if number >= least and (most is None or number <= most):
            return number
    except TypeError:
        pass
    bounds = f"of {least} or more" if most is None else f"from {least} to {most}"
    raise ResampError(f"{what} must be a whole number {bounds}, not {shown(value)}")


def one_or_many(value: Any) -> list[Any]:
    """The items of a collection, or a list of just this value. Text counts as one value."""
    try:
        items = iter([value] if isinstance(value, str) else value)
    except TypeError:
        return [value]
    return list(items)


def switch(value: object, what: str) -> bool:
    """Anything that is either true or false, which an array of several values is not."""
    try:
        return bool(value)
    except (TypeError, ValueError):
        raise ResampError(f"{what} must be True or False, not {shown(value)}") from None
