"""Colours as people write them."""

import re
from contextlib import suppress
from typing import NamedTuple, TypeAlias

from resamp.errors import ResampError

Rgba: TypeAlias = tuple[float, float, float, float]
"""An sRGB colour and its opacity, each from 0 to 1."""


def parse_colour(text: str) -> Rgba:
    """Read `transparent`, a CSS name or function, or hex digits after a #."""
    from PIL import ImageColor

    word = text.strip().lower()
    if word in ("transparent", "none"):
        return (0, 0, 0, 0)
    # In CSS an opacity runs to 1, where Pillow would read it as running to 255.
    if match := re.fullmatch(r"(rgb|hsl)a\((.*),\s*(1(?:\.0*)?|0|0?\.\d+)\s*\)", word):
        return (*parse_colour(f"{match[1]}({match[2]})")[:3], float(match[3]))
    for form in (word, f"#{word}"):
        try:
            red, green, blue, alpha = (*ImageColor.getrgb(form), 255)[:4]
        except ValueError:
            continue
        return (
            min(red, 255) / 255,
            min(green, 255) / 255,
            min(blue, 255) / 255,
            min(alpha, 255) / 255,
        )
    raise ResampError(f"{text!r} is not a colour; try a name, #rrggbb, numbers or transparent")


class Backdrop(NamedTuple):
    """A background: a `colour`, which suits any image, or else `samples` in the image's units."""

    colour: Rgba | None = None
    samples: tuple[float, ...] = ()

    @staticmethod
    def parse(text: str) -> "Backdrop":
        """Read a colour, or numbers between commas. Six bare digits are hex, as in 808080."""
        if not re.fullmatch(r"[0-9a-fA-F]{6}", text):
            with suppress(ValueError):
                return Backdrop(samples=tuple(map(float, re.split(r"[,\s]+", text.strip()))))
        return Backdrop(parse_colour(text))
