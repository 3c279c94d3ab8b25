"""`resamp rotate`."""

from fractions import Fraction
from typing import Any

import click

from resamp.cli import values
from resamp.cli.shared import choice, image_command


@image_command(
    kernel="spline36",
    edge="constant",
    epilog="""\b
Examples:
  resamp rotate -a 3.5 --canvas crop -k sinc256 scan.tif level.tif
  resamp rotate -a 30 --background transparent logo.jpg logo.png
  resamp rotate -a -90 *.png --in-place""",
)
@click.option("-a", "--angle", type=values.ANGLE, required=True, help="Counter-clockwise.")
@click.option(
    "--canvas",
    type=choice("expand", "same", "crop"),
    default="expand",
    show_default=True,
    help="Hold all of the image, keep its size, or leave no empty corner.",
)
def rotate(angle: Fraction, canvas: str, **shared: Any) -> None:
    """Turn images about their centre.

    Quarter turns only move pixels. IN and OUT may be - for standard input and output.
    """
    from resamp.cli.running import run_batch
    from resamp.pipeline.warps import Rotate

    run_batch(Rotate(float(angle), canvas), shared, rotating=True)
