"""`resamp zoom`."""

import re
from fractions import Fraction
from typing import Literal

import click

from resamp.choices import FITS, Fit
from resamp.cli import value_types
from resamp.cli.image_command import image_command
from resamp.cli.image_options import Work
from resamp.cli.value_types import choice
from resamp.geometry.sizes import GRAVITIES, Sizing

_SIDES = {"top": "north", "bottom": "south", "left": "west", "right": "east", "center": "centre"}


def _gravity(text: str) -> str:
    name = "".join(_SIDES.get(word, word) for word in re.split(r"[-_\s]", text.lower()))
    if name not in GRAVITIES:
        raise ValueError(f"{text!r} is not one of {', '.join(GRAVITIES)}")
    return name


@image_command(
    kernel="lanczos3",
    edge="mirror",
    epilog="""\b
Examples:
  resamp zoom -k quadratic -s 4 in.png out.png
  resamp zoom --size 1600x1600 --shrink-only -r photos/ -o web/ --format webp
  resamp zoom --size 400x400 --fit cover *.jpg -o 'thumbs/{stem}-{width}.{ext}'
  resamp zoom --size 400x,800x --sharpen 0.5 photos/ -o 'web/{stem}-{width}.webp'
  resamp zoom -s 0.5 --z-scale iso cells.ome.tif small.ome.tif
  resamp zoom -s 50% --format png - - < in.jpg > out.png""",
)
@click.option(
    "-s", "--scale", type=value_types.SCALE, help="4, 0.5, 1/3, 50% or 2x3 (across x down)."
)
@click.option(
    "--size",
    "sizes",
    type=value_types.BOXES,
    help="800x600, 800x or x600; 400x,800x makes both, and needs an -o template.",
)
@click.option(
    "--fit",
    type=choice(*FITS),
    default="contain",
    show_default=True,
    help="Stay inside --size, fill it and crop, fill it with background, or distort.",
)
@click.option(
    "--gravity",
    type=value_types.Parsed("SIDE", _gravity),
    default="centre",
    show_default=True,
    help="The side that cover keeps and pad leans to: north, southeast, top-left...",
)
@click.option("--shrink-only", is_flag=True, help="Never enlarge.")
@click.option(
    "--crop",
    type=value_types.numbers("X,Y,W,H", 4),
    help="Take this region; fractions are allowed.",
)
@click.option(
    "--z-scale",
    type=value_types.Z_SCALE,
    help="Scale a stack's depth too; iso spaces the slices like the result's pixels.",
)
def zoom(
    scale: tuple[Fraction, Fraction] | None,
    sizes: list[tuple[int | None, int | None]] | None,
    fit: Fit,
    gravity: str,
    shrink_only: bool,
    crop: tuple[Fraction, ...] | None,
    z_scale: Fraction | Literal["iso"] | None,
) -> Work:
    """Resize images. Also spelled `scale`.

    IN and OUT may be - for standard input and output.
    """
    if scale and sizes:
        raise click.UsageError("give either -s/--scale or --size")
    if not (scale or sizes or crop or z_scale):
        raise click.UsageError("give either -s/--scale or --size; -s 1 keeps the size")
    if fit != "contain" and not (sizes and all(map(all, sizes))):
        raise click.UsageError(f"--fit {fit} needs a --size with both sides, as in 800x600")
    if crop and (min(crop[:2]) < 0 or min(crop[2:]) <= 0):
        raise click.UsageError("--crop needs an X and Y of 0 or more, and a W and H above 0")
    from resamp.pipeline.operations import Zoom

    sizings = (
        Sizing(scale, box, fit, gravity, shrink_only, crop) for box in sizes or [(None, None)]
    )
    return Work([Zoom(sizing, z_scale) for sizing in sizings])
