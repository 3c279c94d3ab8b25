"""The kinds of value that options take, and how each is read from text."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

import click

from resamp import choices
from resamp.colour.parsing import Backdrop
from resamp.files.formats import FORMATS, format_named
from resamp.numerals import name_key, parse_angle, parse_number, with_plain_dashes

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

_BY = r"\s*[x*\N{MULTIPLICATION SIGN}]\s*"
_SIDE = r"(?:(\d{1,18})(?: ?px)?)?"
_MOST_SHARPENING = 100


class Parsed(click.ParamType):  # type: ignore[type-arg]
    """A value read by a function that raises ValueError with the cause."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


class KernelSpec(click.ParamType):  # type: ignore[type-arg]
    """Completes kernel names. The command checks the spec, since that needs NumPy."""

    name = "kernel"

    def __init__(self, *others: str) -> None:
        self._others = others

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> "list[CompletionItem]":
        from click.shell_completion import CompletionItem

        from resamp.core.methods.catalogue import BY_NAME

        uses = {name: entry.use for name, entry in BY_NAME.items()} | dict.fromkeys(
            self._others, ""
        )
        start = incomplete.lower()
        return [
            CompletionItem(name, help=use) for name, use in uses.items() if name.startswith(start)
        ]


class _Words(click.Choice):  # type: ignore[type-arg]
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        spellings = {name_key(word): word for word in self.choices}
        return super().convert(spellings.get(name_key(str(value)), value), param, ctx)


def choice(*words: str) -> "click.Choice[str]":
    """One of the words, in any letter case, and with its parts joined in any way."""
    return _Words(words, case_sensitive=False)


def numbers(name: str, count: int) -> Parsed:
    """Exactly `count` numbers between commas or spaces, as fractions.

    Commas are decimal marks only where semicolons part the text into just that many numbers.
    """

    def parse(text: str) -> tuple[Fraction, ...]:
        words = re.findall(r"[^\s,;\[\]()]+", text)
        if len(words) != count and text.count(";") == count - 1:
            words = text.split(";")
        values = tuple(map(parse_number, words))
        if len(values) != count:
            raise ValueError(f"it takes {count} numbers between commas, not {len(values)}")
        return values

    return Parsed(name, parse)


def _scale(text: str) -> tuple[Fraction, Fraction]:
    """Read `4`, `4x`, `50%` or `2x3`, which is across by down, as (down, across)."""
    if pair := re.fullmatch(r"([1-9]\d*),([1-9]\d*)", text.strip()):
        across, down = pair.groups()
        raise ValueError(f"{text!r} is ambiguous; write {across}.{down} or {across}x{down}")
    parts = re.split(_BY, re.sub(f"{_BY}$", "", text.strip().lower()))
    try:
        values = [
            parse_number(p.removesuffix("%")) / (100 if p.endswith("%") else 1) for p in parts
        ]
    except ValueError:
        values = []
    if len(values) not in (1, 2) or min(values) <= 0:
        raise ValueError(f"{text!r} is not a scale above zero, such as 4, 0.5, 1/3, 50% or 2x3")
    return values[-1], values[0]


def _z_scale(text: str) -> Fraction | Literal["iso"]:
    word = text.strip().lower()
    if word == "iso":
        return "iso"
    try:
        scale = None if re.search(f"{_BY}.", word) else _scale(word)[0]
    except ValueError:
        scale = None
    if scale is None:
        raise ValueError(f"{text!r} is neither iso nor a scale above zero, such as 2, 1/3 or 50%")
    return scale


def _axes(text: str) -> str:
    letters = text.strip().upper()
    if len(set(letters)) != len(letters) or not {"Y", "X"} <= set(letters) <= set(choices.AXES):
        raise ValueError(f"{text!r} must have Y and X, and may have T, Z and C, each once")
    return letters


def _box(text: str) -> tuple[int | None, int | None]:
    """Read `800x600`, `800x` or `x600` as (height, width)."""
    match = re.fullmatch(rf"{_SIDE}{_BY}{_SIDE}", text.strip().lower())
    width, height = (int(side) if side else None for side in match.groups()) if match else (0, 0)
    if 0 in (width, height) or not (width or height):
        raise ValueError(f"{text!r} is not a size in pixels, such as 800x600, 800x or x600")
    return height, width


def _boxes(text: str) -> list[tuple[int | None, int | None]]:
    """Read `400x,800x600`. A size that is named twice counts once."""
    words = re.split(r"[,;]", text)
    if len(words) > 1 and not all(map(str.strip, words)):
        raise ValueError(f"{text!r} is not a size or a list of them, such as 400x,800x (no spaces)")
    return list(dict.fromkeys(map(_box, words)))


def _whole_size(text: str) -> tuple[int, int]:
    height, width = _box(text)
    if not (height and width):
        raise ValueError(f"{text!r} needs both sides, as in 800x600")
    return height, width


def _amount(text: str) -> int:
    """Read `50000`, `200k`, `1.5MB` or `2GiB`."""
    match = re.fullmatch(r"([\d.,_e+]+) ?([kmg]?)(i?)b?", text.strip().lower())
    if match:
        unit = (1024 if match[3] else 1000) ** " kmg".index(match[2] or " ")
        if (amount := int(parse_number(match[1]) * unit)) > 0:
            return amount
    raise ValueError(f"{text!r} is not an amount above zero, such as 50000, 200k or 1.5M")


def _nodata(text: str) -> choices.NodataChoice:
    """Read a number, `nan`, `inf` or `none`. A 64-bit integer stays exact."""
    word = with_plain_dashes(text).strip().lower()
    if word == "none":
        return "none"
    if re.fullmatch(r"[-+]?\d{1,20}", word):
        return int(word)
    if re.fullmatch(r"[-+]?(?:nan|inf|infinity)", word):
        return float(word)
    if not re.search(r"\d", word):
        raise ValueError(f"{text!r} is not a number, nan or none")
    return float(parse_number(word))


def _dpi(text: str) -> choices.DpiChoice:
    """Read `300`, `300dpi` or `scale`."""
    word = text.strip().lower()
    if word == "scale":
        return "scale"
    dpi = float(parse_number(re.sub(r"[dp]pi$", "", word))) if re.search(r"\d", word) else 0
    if not choices.LEAST_DPI <= dpi <= choices.MOST_DPI:
        limits = f"from {choices.LEAST_DPI} to {choices.MOST_DPI:,}"
        raise ValueError(f"{text!r} is neither scale nor a resolution {limits}, such as 300")
    return dpi


def _sharpening(text: str) -> float:
    if not 0 <= (amount := parse_number(text)) <= _MOST_SHARPENING:
        raise ValueError(f"{text!r} is not an amount from 0 to {_MOST_SHARPENING}, such as 0.5")
    return float(amount)


def _chroma(text: str) -> str:
    """Read `420` or `4:2:0`."""
    if (digits := text.strip().replace(":", "")) not in choices.CHROMAS:
        raise ValueError(f"{text!r} is neither 420 nor 444")
    return digits


def _format(text: str) -> str:
    format = format_named(text)
    if format is None or not format.writable:
        names = ", ".join(each.name for each in FORMATS if each.writable)
        raise ValueError(f"{text!r} is not a format that resamp writes: {names}")
    return text.lower().removeprefix(".")


AMOUNT = Parsed("N", _amount)
ANGLE = Parsed("DEGREES", parse_angle)
AXES = Parsed("LETTERS", _axes)
BACKGROUND = Parsed("COLOUR", lambda text: Backdrop.parse(with_plain_dashes(text)))
BOXES = Parsed("WxH,...", _boxes)
CHROMA = Parsed("420|444", _chroma)
DPI = Parsed("N|scale", _dpi)
FORMAT = Parsed("FORMAT", _format)
NODATA = Parsed("VALUE", _nodata)
SCALE = Parsed("SCALE", _scale)
SHARPENING = Parsed("AMOUNT", _sharpening)
SIZE = Parsed("WxH", _whole_size)
Z_SCALE = Parsed("S|iso", _z_scale)
PATH = click.Path(readable=False, allow_dash=True)
