"""Rows as text or as JSON, on standard output."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from resamp.cli.reporting import one_line


def print_json(rows: Sequence[Mapping[str, Any]] | Mapping[str, Any]) -> None:
    """A list of objects, or one."""
    import json

    click.echo(json.dumps(rows, indent=2, allow_nan=False))


def print_table(lines: Sequence[Sequence[str]], align: str) -> None:
    """Columns under a heading; `align` has a < or a > for each."""
    cells = [[one_line(cell) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        padded = (
            f"{cell:{side}{width}}" for cell, side, width in zip(line, align, widths, strict=True)
        )
        click.echo("  ".join(padded).rstrip())
