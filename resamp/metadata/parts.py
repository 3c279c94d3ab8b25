"""The ledger of a file's other parts: those that no field of `Metadata` stands for.

A reader lists every such part that it meets, unless it is purely structural. On writing, the parts
that the output's format can hold and that are still true go to its encoder, and the rest are named
in a notice.
"""

from enum import Enum, auto
from typing import NamedTuple


class TrueWhile(Enum):
    """How much may be done to the pixels before a part would mislead."""

    ALWAYS = auto()
    FRAME_KEPT = auto()  # it states positions as fractions of the picture, so a plain zoom is fine
    UNMOVED = auto()  # it states positions or sizes in pixels


class Part(NamedTuple):
    """`name` completes the sentence "dropped ...", as in "the APP5 segment".

    It holds nothing that differs from file to file, such as a length, so that a batch can count
    equal notices together.

    A part that can be carried has the name of the `format` whose encoder writes it, and a `key`
    and `data` that only that codec understands. With no `format` it is only ever reported.
    `content` marks pictures, sound or video, whose loss is reported even under --strip.
    """

    name: str
    format: str = ""
    key: bytes | int = b""
    data: bytes = b""
    true_while: TrueWhile = TrueWhile.ALWAYS
    content: bool = False

    def lost(self, reason: str) -> "Part":
        """The part as one that is only reported. `reason` completes "dropped it, which ..."."""
        return Part(f"{self.name}, which {reason}", content=self.content)
