"""The extension's entry points. `core/engines/plans.py` explains the plans that they execute.

The first argument of most is a position in `usable_instruction_sets()`. A `source` or an `out` is
(rows, columns, channels) with contiguous rows, of uint8, uint16 or the working precision, which is
float32 or float64. Indices are int64. Anything that does not fit raises ValueError.
"""

from resamp.arrays import Array

def usable_instruction_sets() -> tuple[str, ...]:
    """What this machine can run, from the slowest to the fastest."""

def load(
    instructions: int,
    source: Array,
    out: Array,
    tables: Array | None,
    offset: Array | None,
    alpha: bool,
    white: float,
    gain: float,
    clear_below: float,
    /,
) -> None:
    """Samples to working values. The first channels each have a table of each level's light."""

def finish(
    instructions: int,
    source: Array,
    out: Array,
    tables: Array | None,
    offset: Array | None,
    alpha: bool,
    white: float,
    gain: float,
    clear_below: float,
    /,
) -> None:
    """The reverse, overwriting `source`. Tables give the least light that rounds to each level."""

def resize(
    instructions: int,
    source: Array,
    out: Array,
    fill: Array,
    down: tuple[Array, Array, Array],
    across: tuple[Array, Array, Array] = ...,
    offset: int = ...,
    down_first: bool = ...,
    /,
) -> None:
    """Each pass is its `first`, `weights` and `samples`. The pass across may be left out."""

def sample(
    instructions: int,
    source: Array,
    out: Array,
    x: tuple[Array, Array],
    y: tuple[Array, Array],
    across: Array,
    down: Array,
    phase_bits: int,
    interpolated: bool,
    block: tuple[int, int],
    /,
) -> None:
    """The point sampler, for up to four channels, in blocks of so many rows and columns."""

def sum_footprints(
    instructions: int,
    source: Array,
    out: Array,
    points: tuple[Array, Array, Array, Array, Array],
    layouts: Array,
    filters: Array,
    profile: Array,
    radius: float,
    profile_steps: float,
    /,
) -> None:
    """`out` is (points, channels). `c/loops/footprints.h` has the layout of the filters."""

def conic_terms(
    instructions: int,
    source: Array,
    out: Array,
    across: bool,
    alpha: bool,
    threshold: float,
    alpha_varies: float,
    /,
) -> None:
    """Three columns or three rows of terms for each one of the source."""

def quasi_linear(
    instructions: int,
    source: Array,
    out: Array,
    slopes_across: Array,
    slopes_down: Array,
    rows: tuple[Array, Array],
    columns: tuple[Array, Array],
    arc: bool,
    /,
) -> None:
    """`rows` and `columns` are each output's cell, and its fraction of the way through that."""

def paeth_rows(source: Array, out: Array, above: Array, step: int, /) -> None:
    """PNG's Paeth residuals of (rows, bytes), whose pixels take `step` bytes."""

def unfilter_rows(source: Array, out: Array, above: Array, step: int, /) -> None:
    """Undo PNG's filters. Each row of `source` starts with the byte that names its filter."""
