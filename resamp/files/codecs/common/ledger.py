"""Words and checks that readers share for listing what a file holds and what decoding changed."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import BinaryIO

from resamp.files.codecs.common.streams import length_of
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part

TRAILING_DATA = Part("the data after the end of the image", content=True)
CREDENTIALS = Part("the content credentials (C2PA)").lost("signed the old file")

PADDING = b"\0\t\n\r \x1a"  # The last is the end-of-file mark of DOS.
_PIECE = 1 << 16


def with_parts(metadata: Metadata, parts: Iterable[Part]) -> Metadata:
    """The metadata with more parts. One that is only reported is listed once."""
    listed = [*metadata.parts, *parts]
    carried = (part for part in listed if part.format)
    return replace(metadata, parts=(*carried, *dict.fromkeys(p for p in listed if not p.format)))


def called(code: bytes, noun: str) -> str:
    """A name such as "the abCd chunk", for a part that is known only by its code."""
    word = code.decode("latin-1").strip(" \0")
    return f"the {word} {noun}" if word.isascii() and word.isprintable() and word else f"a {noun}"


def trailing(stream: BinaryIO, end: int) -> list[Part]:
    """The part that follows the image's `end`, unless there is only padding."""
    stream.seek(min(end, length_of(stream)))
    pieces = iter(partial(stream.read, _PIECE), b"")
    return [TRAILING_DATA] if any(piece.strip(PADDING) for piece in pieces) else []


def scaling(depths: Iterable[int], filled: int) -> list[str]:
    """The notice for channels of these depths that were scaled to `filled` bits, if any was."""
    odd = [f"{bits}-bit" for bits in sorted(set(depths) - {0, filled})]
    return [f"scaled {' and '.join(odd)} samples to {filled} bits"] if odd else []
