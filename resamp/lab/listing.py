"""The catalogue as rows, and each kernel's frequency response."""

from collections.abc import Iterable

import numpy as np

from resamp.arrays import Array
from resamp.checks import one_or_many, shown
from resamp.core.methods.catalogue import FAMILIES
from resamp.core.methods.specs import as_method, read_spec
from resamp.errors import ResampError
from resamp.kernels.kernel import Kernel
from resamp.lab.trials import Row

_STEPS = 256


def list_kernels(specs: str | Iterable[str] | None = None) -> list[Row]:
    """Describe these kernels, or all. The rows are those of `resamp kernels --json`."""
    families = {entry.name: family for family, entries in FAMILIES.items() for entry in entries}
    rows = []
    for spec in _as_list(specs) or families:
        (entry, parameters), method = read_spec(spec), as_method(spec)
        rows.append(
            {
                "kernel": spec,
                "name": entry.name,
                "aliases": list(entry.aliases),
                "family": families[entry.name],
                "taps": method.tap_count,
                "interpolates": method.interpolates,
                "parameters": parameters,
                "use": entry.use,
            }
        )
    return rows


def _as_list(specs: str | Iterable[str] | None) -> list[str]:
    given = [] if specs is None else one_or_many(specs)
    for spec in given:
        if not isinstance(spec, str):
            raise ResampError(f"only specs such as 'lanczos3' can be listed, not {shown(spec)}")
    return given


def impulse_response(spec: str) -> Kernel | None:
    """The one curve that describes a method; None if it has none, or adapts to the image."""
    return as_method(spec).impulse_response


def frequency_response(kernel: Kernel, cycles: Array) -> Array:
    """The gain at these frequencies, in cycles per sample; 1 for a flat image."""
    x = (np.arange(np.ceil(kernel.radius * _STEPS)) + 0.5) / _STEPS
    weights = kernel(x)
    gains: Array = np.cos(2 * np.pi * np.outer(cycles, x)) @ weights / weights.sum()
    return gains
