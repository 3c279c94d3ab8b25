"""From the kernel specs that users type, such as `cubic:b=1/3,c=1/3`, to methods."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import TypeAlias

from resamp.checks import shown
from resamp.core.method import Convolution, Method
from resamp.core.methods.catalogue import BY_NAME
from resamp.core.methods.entry import Choice, Entry
from resamp.errors import ResampError
from resamp.kernels.kernel import Kernel
from resamp.numerals import name_key

KernelArgument: TypeAlias = str | Kernel | Method
"""What a caller may give as `kernel`: a spec, their own kernel, or a result of `parse_kernel`."""


def read_spec(spec: str) -> tuple[Entry, dict[str, float | str | None]]:
    """The entry that a spec names, and a value for each of its parameters."""
    name, _, settings = _as_text(spec).lower().partition(":")
    entry = _entry_named(name.strip())
    given: dict[str, float | str | None] = {}
    # No key starts with a digit, so a comma between digits is a decimal mark.
    for setting in filter(str.strip, re.split(r";|(?<!\d),|,(?!\d)", settings)):
        key, _, text = (part.strip() for part in setting.partition("="))
        key = _spelled(key, entry.parameters)
        if key not in entry.parameters:
            valid = ", ".join(entry.parameters) or "no parameters"
            raise ResampError(f"{entry.name} has no parameter {key!r}; it takes {valid}")
        if key in given:
            raise ResampError(f"{entry.name}: {key} is given twice")
        parameter = entry.parameters[key]
        words = parameter.words if isinstance(parameter, Choice) else ()
        try:
            given[key] = parameter.parse(_spelled(text, words))
        except ValueError:
            raise ResampError(f"{entry.name}: {key} must be {parameter}, not {text!r}") from None
    return entry, {key: given.get(key, one.default) for key, one in entry.parameters.items()}


def parse_kernel(spec: str) -> Kernel | Method:
    """The kernel object for a spec such as "lanczos3" or "cubic:b=1/3,c=1/3"."""
    return _built(_as_text(spec))


def as_method(kernel: KernelArgument) -> Method:
    """The method for any `kernel` argument."""
    parsed = parse_kernel(kernel) if isinstance(kernel, str) else kernel
    if isinstance(parsed, Kernel):
        return Convolution(parsed)
    if not isinstance(parsed, Method):
        raise ResampError("kernel must be a spec or a resamp.Kernel(radius, function)")
    return parsed


def _as_text(spec: object) -> str:
    if not isinstance(spec, str):
        raise ResampError(f"a kernel spec must be text such as 'lanczos3', not {shown(spec)}")
    return spec


@lru_cache(maxsize=128)
def _built(spec: str) -> Kernel | Method:
    """Tables of weights are cached by kernel object, so one spec should give one object."""
    entry, values = read_spec(spec)
    return entry.build(**values)


def _spelled(typed: str, names: Iterable[str]) -> str:
    """The name that was meant, however its parts were joined, or else what was typed."""
    key = name_key(typed)
    return next((name for name in names if name_key(name) == key), typed)


def _entry_named(name: str) -> Entry:
    name = name if name in BY_NAME else _spelled(name, BY_NAME)
    if name in BY_NAME:
        return BY_NAME[name]
    from difflib import get_close_matches

    near = get_close_matches(name, BY_NAME, 3, 0.5)
    hint = f"did you mean {' or '.join(near)}?" if near else "`resamp kernels` lists them all"
    raise ResampError(f"unknown kernel {name!r}; {hint}")
