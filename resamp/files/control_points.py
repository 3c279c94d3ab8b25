"""Files of control points for a warp, as people and spreadsheets save them."""

import csv
import math
import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError, os_cause
from resamp.files.point_headers import Header, header_of, is_in_another_order
from resamp.files.text import decoded_text
from resamp.numerals import with_plain_dashes

_COLUMNS = "source x, source y, output x, output y"
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
_TOTAL = re.compile(
    r"\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average)[\"':]*[\s,;|]+[-+\"'.\d]",
    re.IGNORECASE,
)
# East Asian keyboards type wide punctuation, and fixed-width exports pad with zero bytes.
_PLAIN = str.maketrans(
    "\N{FULLWIDTH FULL STOP}\N{FULLWIDTH COMMA}\N{FULLWIDTH SEMICOLON}", ".,;", "\0"
)
_LONGEST_QUOTE = 60
_FEWEST_COUNTED = 3  # rows that must count upwards to be taken as numbered
# What a spreadsheet puts in place of a number, such as #N/A, is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?][,;\t]).*")


class _Row(NamedTuple):
    """A line of `width` cells, with a run of `numbers` from cell `start`, and perhaps a name."""

    named: bool
    start: int
    numbers: list[str]
    width: int


def read_points(path: Path) -> Array:
    """(n, 4): source x and y, then output x and y.

    Titles, headers, # comments, labels and a first column of names or row numbers are skipped.
    """
    try:
        # Digits are the same in every code page; only headers and labels can lose letters.
        text = with_plain_dashes(decoded_text(path.read_bytes()).translate(_PLAIN))
    except OSError as error:
        raise FileError(os_cause(error)) from None
    rows = _coordinates(*_body(text))
    # A number such as 1,234 could be read two ways, so the file's other numbers decide.
    cells = [cell for row in rows.values() for cell in row]
    marks = {mark for cell in cells if (mark := _decimal_mark(cell))}
    if not marks:
        # Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
        commas = any("," in cell for cell in cells)
        marks = {"," if commas and ";" in text else "."}
    table = [[_value(cell, marks, number) for cell in row] for number, row in rows.items()]
    return np.array(table, np.float64).reshape(-1, 4)


def _body(text: str) -> tuple[dict[int, str], Header | None]:
    """The lines of data by their numbers, and the header above them."""
    lines: dict[int, str] = {}
    header = None
    for number, whole in enumerate(text.splitlines(), 1):
        # DOS ends a file with Ctrl-Z, and joined files have byte order marks in the middle.
        whole = whole.strip(" \x1a\N{ZERO WIDTH NO-BREAK SPACE}")
        line = _COMMENT.sub("", whole).strip(" ")
        if line.startswith("```"):
            continue  # The fence round a table that was pasted from a chat or a web page.
        if _words(line) and (lines or _row(line) or not _is_heading(line)):
            lines[number] = line
        elif not lines:
            names = line if _words(line) else whole.lstrip("# ")
            if is_in_another_order(names):
                raise FileError(f"line {number}: the columns must be in the order {_COLUMNS}")
            header = header_of(names) or header
    # Above rows that have no names, words that end in a date or the like are a title.
    rows = {number: _row(line) for number, line in lines.items()}
    titles = list(takewhile(lambda n: _is_named(rows[n]) and _is_heading(lines[n]), lines))
    others = {number: line for number, line in lines.items() if number not in titles}
    if others and not any(_is_named(rows[number]) for number in others):
        return (lines if header and header.leading else others), header
    return lines, header


def _coordinates(lines: dict[int, str], header: Header | None) -> dict[int, list[str]]:
    """The four cells of each line that hold its points."""
    rows = {}
    for number, line in lines.items():
        if not (row := _row(line)):
            raise _refusal(number, line, f"is not 4 numbers; a row is {_COLUMNS}")
        rows[number] = row
    leading = header.leading if header else 0
    has_names = any(row.named for row in rows.values())
    if not leading:
        leading = int(has_names or _is_counted(list(rows.values()), header))
    elif not has_names and all(len(row.numbers) == 4 for row in rows.values()):
        leading = 0  # The header's first word was no column's name.
    cells = {}
    for number, row in rows.items():
        if header and row.width == header.width and row.start > header.leading:
            raise _refusal(number, lines[number], "has no number in its first coordinate")
        if row.named and _TOTAL.match(lines[number]):
            raise _refusal(number, lines[number], "is a total and no point; remove it")
        numbers = row.numbers[max(leading - row.start, 0) :]
        if len(numbers) < 4:
            cause = "is not a name or an index and then 4 numbers, as other rows are"
            raise _refusal(number, lines[number], cause)
        # More numbers may follow only in columns that the header accounts for.
        if len(numbers) > 4 and header != Header(leading, row.width):
            raise _refusal(number, lines[number], _surplus(row, lines[number], rows.values()))
        cells[number] = numbers[:4]
    return cells


def _is_counted(rows: list[_Row], header: Header | None) -> bool:
    """Whether each row has five numbers, of which the first counts from 0 or 1."""
    if len(rows) < _FEWEST_COUNTED or (header and header.width > 4):
        return False
    firsts = [row.numbers[0] if len(row.numbers) == 5 else "" for row in rows]
    return any(firsts == [str(start + n) for n in range(len(rows))] for start in (0, 1))


def _surplus(row: _Row, line: str, rows: Iterable[_Row]) -> str:
    """Why a row with too many numbers cannot be read."""
    count = len(row.numbers)
    # Decimal commas give each row its own count, or else two cells for every number.
    uneven = count == 8 or any(len(other.numbers) != count for other in rows)
    if uneven and line.count(",") > 3 and not re.search(r"[;\t.]", line):
        return "is not 4 numbers; its commas are ambiguous, so separate the numbers by semicolons"
    return f"has {count} numbers; keep 4, or name every column in a header such as id, {_COLUMNS}"


def _refusal(number: int, line: str, cause: str) -> FileError:
    shown = line.strip() if len(line) < _LONGEST_QUOTE else line[: _LONGEST_QUOTE - 3] + "..."
    return FileError(f"line {number}: {shown!r} {cause}")


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;|\"']+", line)


def _is_heading(line: str) -> bool:
    """Mostly words, or a title that starts with one. A row with one typing slip is neither."""
    words = _words(line)
    numeric = [bool(_NUMBER.fullmatch(word)) for word in words]
    if sum(numeric[:4]) >= 3 and not (words[0].isalpha() and sum(numeric) > 3):
        return False  # However long its label is.
    return 2 * sum(numeric) < len(words) or (words[0][0].isalpha() and sum(numeric) < 3)


def _is_named(row: _Row | None) -> bool:
    return bool(row and row.named)


def _row(line: str) -> _Row | None:
    """The best way to cut the line so that four numbers or more stand together, if there is one."""
    readings = []
    if len(line) < csv.field_size_limit():
        readings += [next(csv.reader([line], delimiter=d, skipinitialspace=True)) for d in ";\t,|"]
    readings.append(re.split(r",?\s+", line.strip()))
    rows = []
    for reading in readings:
        cells = [cell.strip().strip("\"'") for cell in reading]
        kinds = "".join("n" if _NUMBER.fullmatch(cell) else "-" for cell in cells)
        if not (run := re.search("n{4,}", kinds)):
            continue
        before, numbers, after = cells[: run.start()], cells[slice(*run.span())], cells[run.end() :]
        # A gap with a number beyond it is a missing value, and no label.
        has_gap = len(after) > 1 and not after[0] and _NUMBER.fullmatch(after[1])
        if not has_gap:
            rows.append(_Row(any(before), len(before), numbers, len(cells)))
    return min(rows, key=lambda row: (row.named, len(row.numbers)), default=None)


def _is_grouped(digits: str, mark: str) -> bool:
    """Whether `mark` could be separating thousands, as the commas do in 1,234,567."""
    return bool(re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+", digits))


def _decimal_mark(cell: str) -> str:
    """The mark that is certainly the decimal one in this number, if any is."""
    last = max(".,", key=cell.rfind)
    return "" if last not in cell or _is_grouped(cell, last) else last


def _value(cell: str, marks: set[str], number: int) -> float:
    """The value of a cell on line `number`, in a file that uses these decimal marks."""
    mark = _decimal_mark(cell)
    if not mark and (used := set(cell) & set(".,")):
        if used != marks:
            raise FileError(
                f"line {number}: {cell!r} is ambiguous, a decimal or thousands; "
                "use one decimal mark throughout, and no thousands separators"
            )
        mark = used.pop()
    whole, _, rest = cell.rpartition(mark) if mark else (cell, "", "")
    other = "." if mark == "," else ","
    digits = whole.replace(other, "") if _is_grouped(whole, other) else whole
    try:
        value = float(f"{digits}.{rest}" if mark else digits)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise FileError(f"line {number}: {cell!r} is not a number")
    return value
