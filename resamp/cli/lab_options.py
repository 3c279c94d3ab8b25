"""The options that the measuring commands share."""

import click

from resamp.cli import value_types
from resamp.cli.value_types import choice

factor_option = click.option(
    "--factor",
    type=click.IntRange(2, 64),
    default=4,
    show_default=True,
    metavar="N",
    help="How much to reduce by.",
)
sampling_option = click.option(
    "--sampling",
    type=choice("filtered", "point"),
    default="filtered",
    show_default=True,
    help="Reduce with antialiased Catmull-Rom, or keep every N-th pixel.",
)
sheet_option = click.option(
    "--sheet",
    type=value_types.PATH,
    metavar="FILE",
    help="Also draw magnified crops, side by side.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print the rows as JSON.")
