"""Every row by its name. `DEFAULT` is what a plain run does, and `FULL` adds the rest."""

from collections.abc import Callable

from benchmarks.inputs import Inputs
from benchmarks.race import Race
from benchmarks.rows import calls, commands, memory, volumes

Row = Callable[[Inputs], Race]

_MODULES = (commands, calls, memory)

DEFAULT: dict[str, Row] = {name: row for module in _MODULES for name, row in module.DEFAULT.items()}
FULL: dict[str, Row] = {
    name: row for module in _MODULES for name, row in (module.DEFAULT | module.FULL).items()
} | volumes.FULL
