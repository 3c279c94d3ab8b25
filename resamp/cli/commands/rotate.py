"""`resamp rotate`."""

from fractions import Fraction

import click

from resamp.choices import ROTATION_CANVASES, RotationCanvas
from resamp.cli import value_types
from resamp.cli.image_command import image_command
from resamp.cli.image_options import Work
from resamp.cli.value_types import choice


@image_command(
    kernel="spline36",
    edge="constant",
    epilog="""\b
Examples:
  resamp rotate -a 3.5 --canvas crop -k sinc256 scan.tif level.tif
  resamp rotate -a 30 --background transparent logo.jpg logo.png
  resamp rotate -a -90 *.png --in-place""",
)
@click.option("-a", "--angle", type=value_types.ANGLE, required=True, help="Counter-clockwise.")
@click.option(
    "--canvas",
    type=choice(*ROTATION_CANVASES),
    default="expand",
    show_default=True,
    help="Hold all of the image, keep its size, or leave no empty corner.",
)
def rotate(angle: Fraction, canvas: RotationCanvas) -> Work:
    """Turn images about their centre.

    Quarter turns only move pixels. IN and OUT may be - for standard input and output.
    """
    from resamp.pipeline.warps import Rotate

    return Work([Rotate(float(angle), canvas)])
