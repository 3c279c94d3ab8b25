"""Whether the extension is to be used, as RESAMP_ENGINE says."""

import os
from functools import cache

from resamp.errors import ResampError


@cache
def instruction_sets() -> tuple[str, ...]:
    """What the extension can run here, the fastest last. Empty if it was not built."""
    try:
        from resamp.native import loops
    except ImportError:
        return ()
    return loops.usable_instruction_sets()


def chosen_instructions() -> int | None:
    """The position in `instruction_sets()` of those to use now, or None for NumPy."""
    name = os.environ.get("RESAMP_ENGINE", "").strip().lower() or "auto"
    if name not in ("auto", "native", "numpy", "numba"):  # The last is another name for auto.
        raise ResampError(f"RESAMP_ENGINE must be auto, native or numpy, not {name!r}")
    count = 0 if name == "numpy" else len(instruction_sets())
    if name == "native" and not count:
        raise ResampError(
            "RESAMP_ENGINE=native, but that engine was not built; "
            "install resamp again where there is gcc or clang"
        )
    return count - 1 if count else None
