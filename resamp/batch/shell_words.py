r"""The words on each line of a list, as a POSIX shell parts them. Nothing is expanded.

`shlex` would not do: it takes the # in `a#1.png` for a comment, keeps the backslash in `"\$"`, and
passes `>` and `;` on as if they were file names.
"""

import os
import re
from collections.abc import Iterator

from resamp.errors import ResampError
from resamp.files.text import decoded_text

_PIECE = re.compile(
    r"""
      (?P<blanks>[ \t]+)
    | (?P<end>\n)
    | (?P<joint>\\\n)
    | '(?P<literal>[^'\n]*)'
    | "(?P<quoted>(?:[^"\\\n]|\\.|\\\n)*)"
    | \\(?P<escaped>[\W_])
    | (?P<plain>[^ \t\n'"\\;&|<>]+)
    """,
    re.VERBOSE,
)
_ESCAPE_IN_QUOTES = re.compile(r"\\(?:([$`\"\\])|\n)")


class BadLineError(ResampError):
    """A list cannot be run because of one line."""

    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")


def lines_of_words(data: bytes) -> Iterator[tuple[int, list[str]]]:
    """The number and the words of each line that has any. Raises BadLineError."""
    text = _tidied(data)
    words: list[str] = []
    word: str | None = None
    position, first_line, line = 0, 1, 1
    while position < len(text):
        if word is None and text[position] == "#":
            position = text.index("\n", position)
        if not (piece := _PIECE.match(text, position)) or "\0" in piece[0]:
            raise BadLineError(line, _fault("\0" if piece else text[position]))
        position, line = piece.end(), line + piece[0].count("\n")
        kind = piece.lastgroup or ""
        if kind in ("blanks", "end") and word is not None:
            words.append(_as_argument(word))
            word = None
        if kind == "end":
            if words:
                yield first_line, words
            words, first_line = [], line
        elif kind == "quoted":
            word = (word or "") + _ESCAPE_IN_QUOTES.sub(r"\1", piece[kind])
        elif kind not in ("blanks", "joint"):
            word = (word or "") + piece[kind]


def _tidied(data: bytes) -> str:
    """The text, with every line ending in one line feed."""
    # As in a shell, bytes that are not UTF-8 are a file name's own.
    text = re.sub(r"\r*\n|\r", "\n", decoded_text(data, "surrogateescape"))
    # DOS ends a file with Ctrl-Z, and joined files have byte order marks in the middle.
    text = re.sub("^\N{ZERO WIDTH NO-BREAK SPACE}+", "", text.rstrip("\0\x1a"), flags=re.MULTILINE)
    return text + "\n\n"  # The first may follow a backslash.


def _as_argument(word: str) -> str:
    """The word as a shell would pass it on, if the locale's encoding lacks some of its letters."""
    try:
        os.fsencode(word)
    except UnicodeEncodeError:
        return os.fsdecode(word.encode("utf-8", "surrogateescape"))
    return word


def _fault(character: str) -> str:
    if character in "'\"":
        return f"the quote {character} is not closed"
    if character == "\\":
        return "a shell would drop this backslash; put the path in single quotes, or write /"
    if character == "\0":
        return "it has a zero byte, so this is not text"
    return (
        f"{character} needs a shell, and a list has none; put it in quotes if it is part of a word"
    )
