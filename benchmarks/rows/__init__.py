"""Every row by its name. `DEFAULT` is what a plain run does, and `FULL` adds the rest."""

from collections.abc import Callable

from benchmarks.inputs import Inputs
from benchmarks.race import Race
from benchmarks.rows import batches, calls, commands, memory, volumes

Row = Callable[[Inputs], Race]

DEFAULT: dict[str, Row] = {**commands.DEFAULT, **batches.DEFAULT, **calls.DEFAULT, **memory.DEFAULT}
FULL: dict[str, Row] = {**DEFAULT, **commands.FULL, **calls.FULL, **memory.FULL, **volumes.FULL}
