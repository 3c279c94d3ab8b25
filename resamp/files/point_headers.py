"""What the header of a points file says about its columns."""

import re
from typing import NamedTuple

_SOURCE = "source|src|input|in|from|old|original|orig|before|moving|distorted|quelle"
_OUTPUT = "output|out|destination|dest|dst|target|tgt|to|new|map|after|fixed|warped|corrected|ziel"
# One letter alone proves little, so it counts only if the other pair agrees.
_SOURCE_INITIALS, _OUTPUT_INITIALS = "[si]", "[odt]"
_SIDE = f"{_SOURCE}|{_OUTPUT}|{_SOURCE_INITIALS}|{_OUTPUT_INITIALS}"
_WORD = re.compile(rf"({_SIDE})?(x|y|column|col|row)?({_SIDE})?")


class _Column(NamedTuple):
    """`axis` is x or y, and `side` a word for the source or the output. Either may be empty."""

    axis: str
    side: str


class Header(NamedTuple):
    """How many columns precede the coordinates, and how many there are in all."""

    leading: int
    width: int


def header_of(line: str) -> Header | None:
    """The layout, if the line names four coordinates side by side."""
    columns = _columns(line)
    places = _coordinates(columns)
    if places and places[3] - places[0] == 3:
        return Header(places[0], len(columns))
    return None


def is_in_another_order(line: str) -> bool:
    """Whether the line names columns, and not as source x, source y, output x, output y."""
    columns = _columns(line)
    named = [columns[place] for place in _coordinates(columns)]
    if named:
        if [column.axis for column in named] != ["x", "y", "x", "y"]:
            return True
    else:
        # The upper line of a two-line header has only the sides.
        named = [column for column in columns if column.side]
        if len(named) not in (2, 4) or len(named) < len(re.findall(r"[^,;|\s]+", line)) / 2:
            return False
    half = len(named) // 2

    def has(part: list[_Column], words: str) -> bool:
        return any(re.fullmatch(words, column.side) for column in part)

    first, last = named[:half], named[half:]
    by_initials = has(first, _OUTPUT_INITIALS) and has(last, _SOURCE_INITIALS)
    return has(first, _OUTPUT) or has(last, _SOURCE) or by_initials


def _coordinates(columns: list[_Column]) -> list[int]:
    """The places of four columns that are two x's and two y's. `Column1` and its like are not."""
    places = [place for place, column in enumerate(columns) if column.axis]
    for start in range(len(places)):
        four = places[start : start + 4]
        if sorted(columns[place].axis for place in four) == ["x", "x", "y", "y"]:
            return four
    return []


def _columns(line: str) -> list[_Column]:
    cells = re.split(r"[,;\t|]", line)
    if len(cells) >= 4:
        return [_column(cell) for cell in cells]
    words = re.findall(r'"[^"]*"|[^\s,;|]+', line.rpartition(":")[2])
    columns = [_column(word) for word in words]
    # Between spaces, a name such as `source x` takes two words.
    pairs = [_column(" ".join(words[at : at + 2])) for at in range(len(words) % 2, len(words), 2)]
    if len(pairs) == 4 and all(pair.axis and pair.side for pair in pairs):
        return columns[: len(words) % 2] + pairs
    return columns


def _column(name: str) -> _Column:
    axis = side = ""
    # A unit in brackets, such as (in), says nothing of the side.
    name = re.sub(r"[(\[]\s*in\b[^)\]]*[)\]]|\bin (?:pixels|px|mm)\b", "", name)
    for word in re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()):
        # Two sides with no axis between them are some other word, such as `id`.
        if (match := _WORD.fullmatch(word)) and not (match[1] and match[3]):
            # In `column y`, the letter is the axis.
            if match[2] and axis not in ("x", "y"):
                axis = match[2]
            side = max(side, match[1] or match[3] or "", key=len)
    return _Column({"row": "y", "col": "x", "column": "x"}.get(axis, axis), side)
