"""The catalogue as rows, and each kernel's frequency response."""

from collections.abc import Iterable

import numpy as np

from resamp.arrays import Array
from resamp.core.methods.catalogue import FAMILIES, parse_kernel, read_spec
from resamp.kernels.base import Interpolator, Kernel, Prefiltered
from resamp.kernels.pcc import Pcc
from resamp.lab.trials import Row

_STEPS = 256


def list_kernels(specs: str | Iterable[str] | None = None) -> list[Row]:
    """Describe these kernels, or all. The rows are those of `resamp kernels --json`."""
    families = {entry.name: family for family, entries in FAMILIES.items() for entry in entries}
    rows = []
    for spec in [specs] if isinstance(specs, str) else specs or families:
        (entry, parameters), method = read_spec(spec), parse_kernel(spec)
        taps = 4 if isinstance(method, Interpolator) else getattr(method, "_taps", None)
        rows.append(
            {
                "kernel": spec,
                "name": entry.name,
                "aliases": list(entry.aliases),
                "family": families[entry.name],
                "taps": taps,
                "interpolates": method.interpolates,
                "parameters": parameters,
                "use": entry.use,
            }
        )
    return rows


def impulse_response(spec: str) -> Kernel | None:
    """The one curve that describes a method; None if it has none, or adapts to the image."""
    method = parse_kernel(spec)
    if isinstance(method, Prefiltered):
        return method._cardinal(1e-8)
    if isinstance(method, Pcc) and method.values and len(method.values) == 1:
        return method.terms()[0][0]
    return method if isinstance(method, Kernel) else None


def frequency_response(kernel: Kernel, cycles: Array) -> Array:
    """The gain at these frequencies, in cycles per sample; 1 for a flat image."""
    x = (np.arange(np.ceil(kernel.radius * _STEPS)) + 0.5) / _STEPS
    weights = kernel(x)
    gains: Array = np.cos(2 * np.pi * np.outer(cycles, x)) @ weights / weights.sum()
    return gains
