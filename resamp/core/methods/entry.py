"""A catalogue entry: a name, its parameters, and how to build the method from them."""

from collections.abc import Callable
from typing import NamedTuple

from resamp.core.method import Method
from resamp.kernels.kernel import Kernel
from resamp.numerals import parse_number


class Number(NamedTuple):
    """A numeric parameter. With a default of None, the method decides from the image."""

    default: float | None
    low: float
    high: float

    def parse(self, text: str) -> float:
        """Raises ValueError unless the text is a number in range."""
        value = float(parse_number(text))
        if not self.low <= value <= self.high:
            raise ValueError(text)
        return value

    def __str__(self) -> str:
        return f"a number from {self.low:g} to {self.high:g}"


class Choice(NamedTuple):
    """A parameter that is one of a few words; the first is the default."""

    words: tuple[str, ...]

    @property
    def default(self) -> str:
        """The first word."""
        return self.words[0]

    def parse(self, text: str) -> str:
        """Raises ValueError unless the text is one of the words."""
        if text not in self.words:
            raise ValueError(text)
        return text

    def __str__(self) -> str:
        return " or ".join(self.words)


class Entry:
    """`use` says when to choose the method, and `build` takes every parameter by keyword."""

    def __init__(
        self,
        name: str,
        use: str,
        build: Callable[..., Kernel | Method],
        *,
        aliases: tuple[str, ...] = (),
        **parameters: Number | Choice,
    ) -> None:
        self.name = name
        self.use = use
        self.build = build
        self.aliases = aliases
        self.parameters = parameters
