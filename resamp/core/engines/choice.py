"""Which implementation runs the point sampler's inner loops."""

import os
from collections.abc import Callable
from importlib.util import find_spec
from typing import Protocol

from resamp.arrays import Array
from resamp.core.engines import numpy_loops
from resamp.errors import ResampError

# Numba takes most of a second to load, and saves about that on this many taps.
_TAPS_TO_REPAY = 3.5e8
_taps_seen = 0.0


class Engine(Protocol):
    """The module `numpy_loops`, or `numba_loops`."""

    @property
    def sum_taps(self) -> Callable[..., Array]: ...

    @property
    def sum_phases(self) -> Callable[..., Array]: ...

    @property
    def draw(self) -> Callable[..., None]: ...

    @property
    def sum_rows(self) -> Callable[..., Array]: ...


def choose_engine(taps: float) -> Engine:
    """The engine that RESAMP_ENGINE asks for now, for work of about this many taps.

    `auto` counts all the work of the process, so a long batch of small files gains too.
    """
    global _taps_seen
    _taps_seen += taps
    name = os.environ.get("RESAMP_ENGINE", "").strip().lower() or "auto"
    if name not in ("auto", "numpy", "numba"):
        raise ResampError(f"RESAMP_ENGINE must be auto, numpy or numba, not {name!r}")
    if name == "numpy" or (
        name == "auto" and (_taps_seen < _TAPS_TO_REPAY or not find_spec("numba"))
    ):
        return numpy_loops
    try:
        from resamp.core.engines import numba_loops
    except ImportError as error:
        if name == "auto":
            return numpy_loops
        raise ResampError(
            f"RESAMP_ENGINE=numba needs the `fast` extra: pip install numba ({error})"
        ) from None
    return numba_loops
