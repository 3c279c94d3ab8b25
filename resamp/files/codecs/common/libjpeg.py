"""imagecodecs' functions for libjpeg-turbo, under the names that its version gives them.

Since 2026.11 they are `jpeg_*`, and `jpeg8_*` is deprecated. Before, `jpeg_*` was a wrapper that
handed whatever libjpeg-turbo refused to another library.

`decode` and `encode` are the library's own functions, not wrappers, so that no code of ours runs
in the blocks that blame an exception on the file or the encoder.
"""

from collections.abc import Callable
from typing import Any

import imagecodecs

from resamp.arrays import Array


def _function(verb: str) -> Callable[..., Any]:
    found: Callable[..., Any] | None = getattr(imagecodecs, f"jpeg8_{verb}", None)
    return found or getattr(imagecodecs, f"jpeg_{verb}")


decode: Callable[..., Array] = _function("decode")
encode: Callable[..., bytes | bytearray] = _function("encode")
