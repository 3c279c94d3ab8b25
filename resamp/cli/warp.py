"""`resamp warp`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resamp.cli import values
from resamp.cli.reporting import as_usage
from resamp.cli.shared import choice, image_command
from resamp.geometry.sizes import Shape

if TYPE_CHECKING:
    from resamp.geometry.transforms import Transform

_KINDS = ("affine", "perspective", "corners", "lens", "points", "map")
_FILE = click.Path(readable=False, path_type=Path)


@image_command(
    kernel="spline36",
    edge="constant",
    epilog="""\b
Examples:
  resamp warp --corners 112,80,1490,131,1530,1102,64,1050 page.jpg flat.png
  resamp warp --affine 1,0.2,0,0,1,0 --canvas expand in.png slanted.png
  resamp warp --lens 0,-0.02,0 wide.jpg straight.jpg
  resamp warp --points pairs.csv --model spline in.png aligned.png""",
)
@click.option("--affine", type=values.numbers("A,...,F", 6), help="A 2x3 matrix, by rows.")
@click.option("--perspective", type=values.numbers("A,...,I", 9), help="A 3x3 matrix, by rows.")
@click.option("--inverse", is_flag=True, help="The matrix takes output to source.")
@click.option(
    "--corners",
    type=values.numbers("X,Y,...", 8),
    help="Flatten these source points: top-left, top-right, bottom-right, bottom-left.",
)
@click.option("--lens", type=values.numbers("A,B,C", 3), help="The Panorama Tools lens model.")
@click.option("--points", type=_FILE, metavar="FILE", help="Rows of source x, y, output x, y.")
@click.option(
    "--model",
    type=choice("affine", "perspective", "spline"),
    help="What to fit to --points.  [default: affine]",
)
@click.option(
    "--map", type=_FILE, metavar="FILE.npy", help="Height x width x 2: each pixel's source x, y."
)
@click.option("--size", type=values.SIZE, help="The output's size.")
@click.option(
    "--canvas",
    type=choice("same", "expand"),
    help="Keep the source's size, or hold all of the warped image.  [default: same]",
)
def warp(
    inverse: bool, model: str | None, size: Shape | None, canvas: str | None, **shared: Any
) -> None:
    """Warp images by a matrix, corners, a lens, points or a map.

    Pixel centres are at whole numbers, x to the right and y down, and matrices take source to
    output, as in OpenCV. IN and OUT may be - for standard input and output.
    """
    given = [(kind, shared[kind]) for kind in _KINDS if shared[kind] is not None]
    if len(given) != 1:
        raise click.UsageError("give exactly one of " + ", ".join(f"--{kind}" for kind in _KINDS))
    kind, value = given[0]
    if inverse and kind not in ("affine", "perspective"):
        raise click.UsageError("--inverse goes with --affine or --perspective")
    if model and kind != "points":
        raise click.UsageError("--model goes with --points")
    if size and canvas:
        raise click.UsageError("give either --size or --canvas")
    if kind == "map" and (size or canvas):
        raise click.UsageError("a --map sets the size itself, so it takes no --size or --canvas")
    from resamp.cli.running import run_batch
    from resamp.geometry.matrices import Perspective
    from resamp.pipeline import warps as warping

    numbers = [] if isinstance(value, Path) else [float(number) for number in value]
    transform: Transform | warping.Maker
    with as_usage(f"--{kind}" if numbers else value):
        if kind == "points":
            transform = _from_points(value, model or "affine")
        elif kind in ("affine", "perspective"):
            matrix = Perspective([numbers[row : row + 3] for row in range(0, len(numbers), 3)])
            transform = matrix.inverse() if inverse else matrix
        elif kind == "corners" and canvas != "same":
            transform = Perspective.from_corners(numbers, size)
        else:
            if kind == "map":
                transform = partial(warping.stored_map, value.absolute())
            else:
                transform = partial(warping.lens if kind == "lens" else warping.corners, numbers)
            transform((2, 2), (2, 2))  # a fault in it is the command's, not each file's
    run_batch(warping.Warp(transform, size, canvas or "same"), shared)


def _from_points(path: Path, model: str) -> "Transform":
    from resamp.files.control_points import read_points
    from resamp.geometry.curved import ThinPlateSpline
    from resamp.geometry.matrices import Affine, Perspective

    points = read_points(path)
    if model == "spline":
        return ThinPlateSpline(points[:, :2], points[:, 2:])
    return (Affine if model == "affine" else Perspective).from_points(points[:, :2], points[:, 2:])
