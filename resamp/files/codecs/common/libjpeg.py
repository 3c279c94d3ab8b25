"""imagecodecs' functions for libjpeg-turbo, under the names that its version gives them.

Since 2026.11 they are `jpeg_*`, and `jpeg8_*` is deprecated. Before, `jpeg_*` was a wrapper that
handed whatever libjpeg-turbo refused to another library.
"""

from collections.abc import Callable
from typing import Any

import imagecodecs

from resamp.arrays import Array


def decode(data: bytes, **settings: Any) -> Array:
    """The samples of a whole JPEG file."""
    return _function("decode")(data, **settings)


def encode(pixels: Array, quality: int, **settings: Any) -> bytes:
    """A whole JPEG file."""
    return bytes(_function("encode")(pixels, quality, **settings))


def _function(verb: str) -> Callable[..., Array]:
    found: Callable[..., Array] | None = getattr(imagecodecs, f"jpeg8_{verb}", None)
    return found or getattr(imagecodecs, f"jpeg_{verb}")
