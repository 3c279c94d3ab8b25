"""`resamp stress`."""

from fractions import Fraction

import click

from resamp.cli import value_types
from resamp.cli.lab_options import json_option, sheet_option
from resamp.cli.reporting import as_usage


@click.command(
    epilog="""\b
Examples:
  resamp stress
  resamp stress -k poly3 -k spline36 -k sinc256 --sheet rings.png
  resamp stress photo.png --steps 12 -a 30 --json"""
)
@click.argument("images", nargs=-1, type=value_types.PATH, metavar="[IMAGE]...")
@click.option(
    "-k",
    "--kernel",
    type=value_types.KernelSpec(),
    multiple=True,
    help="Repeat it; a spread by default.",
)
@click.option(
    "--steps",
    type=click.IntRange(1),
    default=36,
    show_default=True,
    metavar="N",
    help="How many turns.",
)
@click.option(
    "-a", "--angle", type=value_types.ANGLE, default="5", show_default=True, help="Of each turn."
)
@sheet_option
@json_option
def stress(
    images: tuple[str, ...],
    kernel: tuple[str, ...],
    steps: int,
    angle: Fraction,
    sheet: str | None,
    as_json: bool,
) -> None:
    """Rank kernels by what survives many rotations.

    Turns each IMAGE step by step, turns it back exactly, and scores the disc that never left the
    canvas. Steps times angle must be a multiple of 90. With no IMAGE it uses a pattern of 25
    rings and a line drawing.
    """
    from resamp.cli.trials import run_trials
    from resamp.lab.stress import BUILT_IN, Stress

    with as_usage():
        test = Stress(kernel, steps, float(angle))
    run_trials(test, images or BUILT_IN, sheet, as_json, mean=False)
