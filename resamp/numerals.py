"""Numbers and names as people type them."""

import math
import re
from fractions import Fraction

# Word processors and web pages put these in the place of a hyphen.
_DASHES = str.maketrans(
    dict.fromkeys(
        "\N{MINUS SIGN}\N{HYPHEN}\N{NON-BREAKING HYPHEN}\N{FIGURE DASH}\N{EN DASH}"
        "\N{FULLWIDTH HYPHEN-MINUS}",
        "-",
    )
)
# Several keyboards offer an ordinal sign or a ring more readily than the degree sign.
_DEGREES = re.compile(
    r"(?:[\N{DEGREE SIGN}\N{MASCULINE ORDINAL INDICATOR}\N{RING ABOVE}]|deg(?:rees?|s)?)\s*$",
    re.IGNORECASE,
)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def with_plain_dashes(text: str) -> str:
    """The text with a hyphen for each typographic minus or dash."""
    return text.translate(_DASHES)


def name_key(name: str) -> str:
    """What `Catmull_Rom`, `catmull rom`, `CatmullRom` and `catmull-rom` have in common."""
    return re.sub(r"(?<=[^\W_])[-_\s]+(?=[^\W_])", "", with_plain_dashes(name).strip().lower())


def parse_number(text: str) -> Fraction:
    """Read `4`, `0.5`, `0,5`, `1e-3` or `1/3` exactly.

    Raises ValueError unless it is a finite number that can be read in only one way.
    """
    parts = [part.strip() for part in with_plain_dashes(text).split("/", 1)]
    if any(map(_THOUSANDS.fullmatch, parts)):
        raise ValueError(f"{text.strip()!r} is ambiguous; write a decimal point, or no comma")
    try:
        # Going through float bounds the exponent; its shortest form restores the typed digits.
        top, *bottom = (
            Fraction(repr(float(re.sub(r"(?<=\d),(?=\d)", ".", part)))) for part in parts
        )
        value = top / bottom[0] if bottom else top
        math.isfinite(value)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ValueError(f"{text.strip()!r} is not a finite number") from None
    return value


def parse_angle(text: str) -> Fraction:
    """Read a number of degrees, such as `90`, `90°` or `90deg`."""
    return parse_number(_DEGREES.sub("", text).strip() or text)
