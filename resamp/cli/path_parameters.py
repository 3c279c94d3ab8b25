"""What the paths on a command line stand for: wildcards on Windows, and the standard streams."""

import os
import sys
from collections.abc import Iterable
from contextlib import redirect_stdout

import click

from resamp.cli import value_types
from resamp.files.descriptors import STANDARD_INPUT, STANDARD_OUTPUT, dash_for, descriptor_named

SHELL_EXPANDS_WILDCARDS = os.name != "nt"


def interpret_paths(command: click.Command) -> None:
    """Make a command treat its paths as all the others do."""
    for parameter in command.params:
        if parameter.type is not value_types.PATH:
            continue
        if isinstance(parameter, click.Argument) and parameter.nargs != 1:
            parameter.callback = _batch_paths if parameter.name == "paths" else _inputs
        elif parameter.name in ("sheet", "plot"):
            parameter.callback = _figure


def _inputs(_: click.Context, __: click.Parameter, paths: Iterable[str]) -> tuple[str, ...]:
    return tuple(match for path in paths for match in _expanded(path))


def _batch_paths(
    context: click.Context, parameter: click.Parameter, paths: tuple[str, ...]
) -> tuple[str, ...]:
    """A wildcard never supplies OUT, which would be replaced. Click has read the options by now."""
    if context.parent and context.parent.command.name == "batch":
        return paths  # Nothing in a list is expanded.
    all_are_inputs = context.params.get("output") or context.params.get("in_place")
    count = len(paths) if all_are_inputs else len(paths) - 1
    inputs = _inputs(context, parameter, paths[:count])
    return (*(dash_for(path, STANDARD_INPUT) for path in inputs), *paths[count:])


def _expanded(path: str) -> list[str]:
    """Only * and ? are wild, as is usual on Windows. A pattern with no match stays as it is."""
    if SHELL_EXPANDS_WILDCARDS or not {"*", "?"} & set(path) or os.path.lexists(path):
        return [path]
    from glob import glob

    matches = sorted(glob(path.replace("[", "[[]")))  # noqa: PTH207 (a pattern may be absolute)
    return ["./-" if match == "-" else match for match in matches] or [path]


def _figure(context: click.Context, _: click.Parameter, path: str | None) -> str | None:
    """A picture that goes to standard output has it to itself; the table goes to standard error."""
    if path and not context.resilient_parsing and descriptor_named(path) == STANDARD_OUTPUT:
        if sys.stdout.isatty():
            raise click.UsageError(
                "will not write an image to a terminal; redirect it or name a file"
            )
        context.with_resource(redirect_stdout(sys.stderr))
    return path
