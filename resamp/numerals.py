"""Numbers as people type them."""

import math
from fractions import Fraction


def parse_number(text: str) -> Fraction:
    """Read `4`, `0.5`, `1e-3` or `1/3` exactly. Raises ValueError unless it is a finite number."""
    top, slash, bottom = text.replace("\N{MINUS SIGN}", "-").partition("/")
    try:
        # Going through float bounds the exponent; its shortest form restores the typed digits.
        value = Fraction(repr(float(top))) / (Fraction(repr(float(bottom))) if slash else 1)
        math.isfinite(value)
    except (ValueError, ZeroDivisionError, OverflowError):
        raise ValueError(f"{text.strip()!r} is not a finite number") from None
    return value
