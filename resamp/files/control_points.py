"""Files of control points for a warp, as people and spreadsheets save them."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError, os_cause

_COLUMNS = "source x, source y, output x, output y"
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?", re.IGNORECASE)
# Headers that begin with the output, with a y, or with two x's.
_OTHER_ORDER = re.compile(
    r"\W*(?:x[\W_]*)?(?:out|dst|dest|target)[^\n]*(?:src|source)"
    r"|\W*[odt]_?x\W+[odt]_?y\W+[si]_?x\b"
    r"|\W*(?:(?:src|source|out|output|dst|dest|target|[sodt])[ _]?y|y(?:\d|_\w+)?)\b"
    r"|\W*(?:[a-z]*[ _]?x\d?\W+){2}[a-z]*[ _]?y\d?\b",
    re.IGNORECASE,
)
# What a spreadsheet puts in place of a number, such as #N/A, is no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?][,;\t]).*")


def read_points(path: Path) -> Array:
    """(n, 4): source x and y, then output x and y. Titles, headers and # comments are skipped."""
    try:
        text = _decoded(path.read_bytes())
    except OSError as error:
        raise FileError(os_cause(error)) from None
    rows: dict[int, list[str]] = {}
    for number, whole in enumerate(text.replace("\N{MINUS SIGN}", "-").splitlines(), 1):
        # DOS ends a file with Ctrl-Z, and joined files have byte order marks in the middle.
        line = _COMMENT.sub("", whole).strip(" \x1a\N{ZERO WIDTH NO-BREAK SPACE}")
        words = [word for word in re.split(r"[\s,;\"']+", line) if word]
        if not words:
            continue
        if not rows and _is_heading(words):
            if _OTHER_ORDER.match(line):
                raise FileError(f"line {number}: the columns must be in the order {_COLUMNS}")
            continue
        rows[number] = _cells(line, number)
    # A number such as 1,234 could be read two ways, so the file's other numbers decide.
    cells = [cell for row in rows.values() for cell in row]
    marks = {mark for cell in cells if (mark := _decimal_mark(cell))}
    if not marks:
        # Spreadsheets separate by semicolons exactly where the comma is the decimal mark.
        commas = any("," in cell for cell in cells)
        marks = {"," if commas and ";" in text else "."}
    table = [[_value(cell, marks, number) for cell in row] for number, row in rows.items()]
    return np.array(table, np.float64).reshape(-1, 4)


def _decoded(data: bytes) -> str:
    """The text, in the encoding that its byte order mark or its zero bytes suggest."""
    if data.startswith((b"\xff\xfe\0\0", b"\0\0\xfe\xff")):
        encoding = "utf-32"
    elif data.startswith((b"\xff\xfe", b"\xfe\xff")):
        encoding = "utf-16"
    elif b"\0" in data:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    # Digits are the same in every code page; only a header's letters can be lost here.
    return data.decode(encoding, "replace")


def _is_heading(words: list[str]) -> bool:
    """Mostly words, or a title that starts with one. A row with one typing slip is neither."""
    numbers = sum(bool(_NUMBER.fullmatch(word)) for word in words)
    return 2 * numbers < len(words) or (words[0][0].isalpha() and numbers < 3)


def _cells(line: str, number: int) -> list[str]:
    """The one way to cut the line into four numbers, which words may follow."""
    readings = [re.split(r",?\s+", line.strip())]
    if len(line) < csv.field_size_limit():
        readings += [next(csv.reader([line], delimiter=d, skipinitialspace=True)) for d in ";\t,|"]
    for reading in readings:
        text = "\n".join(cell.strip().strip("\"'") for cell in reading)
        cells = text.strip("\n").split("\n")
        labelled = all(cell[:1].isalpha() for cell in cells[4:])
        if len(cells) >= 4 and labelled and all(map(_NUMBER.fullmatch, cells[:4])):
            return cells[:4]
    shown = line.strip() if len(line) < 60 else line[:57] + "..."
    if line.count(",") > 3 and not re.search(r"[;\t.]", line):
        hint = "its commas are ambiguous, so separate the numbers by semicolons"
    else:
        hint = f"a row is {_COLUMNS}"
    raise FileError(f"line {number}: {shown!r} is not 4 numbers; {hint}")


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
