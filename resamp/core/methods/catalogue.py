"""Every method by name, and the specs that users type."""

from functools import lru_cache

from resamp.errors import ResampError
from resamp.kernels import conic, convolution, pcc, quasi_linear
from resamp.kernels.base import Fourier, Method
from resamp.kernels.entry import Entry

FAMILIES: dict[str, list[Entry]] = {
    **convolution.FAMILIES,
    "Adaptive": [*conic.ENTRIES, *quasi_linear.ENTRIES],
    "Fitted": pcc.ENTRIES,
    "Rotation only": [Entry("fourier", "Loses next to nothing, but rings at hard edges", Fourier)],
}

BY_NAME = {
    name: entry
    for entries in FAMILIES.values()
    for entry in entries
    for name in (entry.name, *entry.aliases)
}


def read_spec(spec: str) -> tuple[Entry, dict[str, float | str | None]]:
    """The entry that a spec names, and a value for each of its parameters."""
    name, _, settings = spec.lower().partition(":")
    entry = _entry_named(name.strip())
    given: dict[str, float | str | None] = {}
    for setting in filter(str.strip, settings.split(",")):
        key, _, text = (part.strip() for part in setting.partition("="))
        if key not in entry.parameters:
            valid = ", ".join(entry.parameters) or "no parameters"
            raise ResampError(f"{entry.name} has no parameter {key!r}; it takes {valid}")
        if key in given:
            raise ResampError(f"{entry.name}: {key} is given twice")
        parameter = entry.parameters[key]
        try:
            given[key] = parameter.parse(text)
        except ValueError:
            raise ResampError(f"{entry.name}: {key} must be {parameter}, not {text!r}") from None
    return entry, {key: given.get(key, one.default) for key, one in entry.parameters.items()}


@lru_cache(maxsize=128)
def parse_kernel(spec: str) -> Method:
    """The kernel object for a spec such as "lanczos3" or "cubic:b=1/3,c=1/3"."""
    entry, values = read_spec(spec)
    return entry.build(**values)


def as_method(kernel: str | Method) -> Method:
    """Accept a spec or a kernel object."""
    if isinstance(kernel, str):
        return parse_kernel(kernel)
    if not isinstance(kernel, Method):
        raise ResampError("kernel must be a spec or a resamp.Kernel(radius, function)")
    return kernel


def _entry_named(name: str) -> Entry:
    if name in BY_NAME:
        return BY_NAME[name]
    from difflib import get_close_matches

    near = get_close_matches(name, BY_NAME, 3, 0.5)
    hint = f"did you mean {' or '.join(near)}?" if near else "`resamp kernels` lists them all"
    raise ResampError(f"unknown kernel {name!r}; {hint}")
