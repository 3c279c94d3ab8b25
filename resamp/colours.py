"""Colours as people write them."""

from typing import TypeAlias

from resamp.errors import ResampError

Rgba: TypeAlias = tuple[float, float, float, float]
"""An sRGB colour and its opacity, each from 0 to 1."""


def parse_colour(text: str) -> Rgba:
    """Read `transparent`, a CSS name or function, or hex digits after a #."""
    from PIL import ImageColor

    word = text.strip().lower()
    if word in ("transparent", "none"):
        return (0, 0, 0, 0)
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
