"""The ledger of a file's other parts: those that no field of `Metadata` stands for.

A reader lists every such part that it meets, unless it is purely structural. On writing, the parts
that the output's format can hold and that are still true go to its encoder, and the rest are named
in a notice.
"""

from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

STALE = "would no longer be true"

_BECAUSE = ", which "
_MOST_LINES, _MOST_NAMES = 3, 8  # for the parts that are dropped for one reason


class TrueWhile(Enum):
    """How much may be done to the pixels before a part would mislead."""

    ALWAYS = auto()
    SAMPLES_KEPT = auto()  # it holds colours or levels, so only a conversion of colour matters
    SPACE_KEPT = auto()  # it describes a colour space, so the picture cannot be called sRGB
    PAGES_KEPT = auto()  # it counts the pages, so only a change of depth matters
    FRAME_KEPT = auto()  # it states positions as fractions of the picture, so a plain zoom is fine
    UNMOVED = auto()  # it states positions or sizes in pixels


class Part(NamedTuple):
    """`name` completes the sentence "dropped ...", as in "the APP5 segment".

    It holds nothing that differs from file to file, such as a length, so that a batch can count
    equal notices together.

    A part that can be carried has the name of the `format` whose encoder writes it, and a `key`
    and `data` that only that codec understands. With no `format` it is only ever reported.
    `content` marks pictures, sound or video, whose loss is reported even under --strip.
    --strip-gps keeps only a part that is `understood`: known to hold settings or plain text alone.
    """

    name: str
    format: str = ""
    key: bytes | int = b""
    data: bytes = b""
    true_while: TrueWhile = TrueWhile.ALWAYS
    content: bool = False
    understood: bool = False

    def lost(self, reason: str) -> "Part":
        """The part as one that is only reported. `reason` completes "dropped it, which ..."."""
        return Part(self.name + _BECAUSE + reason, content=self.content)


def notices(lost: Iterable[Part]) -> Iterator[str]:
    """A line for each part, but one for them all where many go for the same reason."""
    groups: dict[tuple[str, bool], dict[str, None]] = {}
    for part in lost:
        name, because, reason = part.name.partition(_BECAUSE)
        groups.setdefault((because + reason, part.content), {})[name] = None
    for (reason, _), group in groups.items():
        names = list(group)
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES:] = ["further parts"]
        if len(names) > _MOST_LINES:
            names = [f"{', '.join(names[:-1])} and {names[-1]}"]
        yield from (f"dropped {name}{reason}" for name in names)
