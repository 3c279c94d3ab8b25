"""`resamp kernels`."""

from pathlib import Path
from typing import Any

import click

from resamp.cli import value_types
from resamp.cli.lab_options import json_option
from resamp.cli.reporting import as_usage, say
from resamp.cli.tables import print_json, print_table

_DODGSON = ("nearest", "linear", "quadratic", "catmull-rom", "quadratic-bspline", "cubic-bspline")


@click.command(
    epilog="""\b
Examples:
  resamp kernels
  resamp kernels quadratic catmull-rom --plot kernels.png
  resamp kernels cubic:b=1/3,c=1/3 --json"""
)
@click.argument("specs", nargs=-1, type=value_types.KernelSpec(), metavar="[KERNEL]...")
@click.option(
    "--plot",
    type=value_types.PATH,
    metavar="FILE",
    help="Also draw them and their frequency responses.",
)
@json_option
def kernels(specs: tuple[str, ...], plot: str | None, as_json: bool) -> None:
    """List the kernels, or plot them.

    Taps are the samples read along each axis. A kernel that interpolates passes through the
    samples. Set parameters as NAME:key=value,key=value; auto ones are decided from the image.
    """
    from resamp.lab.listing import list_kernels

    with as_usage():
        rows = list_kernels(specs)
    if plot:
        _plot(specs or _DODGSON, plot)
    if as_json:
        print_json(rows)
    else:
        heading = ["kernel", "taps", "interpolates", "use, and parameters"]
        print_table([heading, *(line for row in rows for line in _lines(row))], "<><<")


def _lines(row: dict[str, Any]) -> list[list[str]]:
    name = row["kernel"] + "".join(
        f" ({a})" for a in row["aliases"] if row["kernel"] == row["name"]
    )
    lines = [[name, str(row["taps"] or "all"), "yes" if row["interpolates"] else "no", row["use"]]]
    settings = [
        f"{key}={'auto' if value is None else f'{value:g}' if isinstance(value, float) else value}"
        for key, value in row["parameters"].items()
    ]
    return lines + [["", "", "", "  " + ",".join(settings)]] * bool(settings)


def _plot(specs: tuple[str, ...], name: str) -> None:
    from resamp.cli.figures import save
    from resamp.lab.listing import impulse_response
    from resamp.lab.plots import FORMATS, plot

    format = Path(name).suffix[1:].lower() or "png"
    if format not in FORMATS:
        raise click.UsageError(f"{name}: a plot can be {', '.join(FORMATS)}")
    curves = {spec: curve for spec in specs if (curve := impulse_response(spec))}
    if left_out := ", ".join(spec for spec in specs if spec not in curves):
        if not curves:
            raise click.UsageError(f"nothing to plot: no single curve describes {left_out}")
        say(f"not plotted: no single curve describes {left_out}")
    save(name, plot(curves, format))
