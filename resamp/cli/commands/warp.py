"""`resamp warp`."""

from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import click

from resamp.choices import WARP_CANVASES, WarpCanvas
from resamp.cli import value_types
from resamp.cli.image_command import image_command
from resamp.cli.image_options import Work
from resamp.cli.reporting import as_usage
from resamp.cli.value_types import choice
from resamp.geometry.sizes import Shape

if TYPE_CHECKING:
    from resamp.geometry.transforms import Transform
    from resamp.pipeline.warps import Maker

_Numbers: TypeAlias = tuple[Fraction, ...]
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
@click.option("--affine", type=value_types.numbers("A,...,F", 6), help="A 2x3 matrix, by rows.")
@click.option(
    "--perspective", type=value_types.numbers("A,...,I", 9), help="A 3x3 matrix, by rows."
)
@click.option("--inverse", is_flag=True, help="The matrix takes output to source.")
@click.option(
    "--corners",
    type=value_types.numbers("X,Y,...", 8),
    help="Flatten these source points: top-left, top-right, bottom-right, bottom-left.",
)
@click.option("--lens", type=value_types.numbers("A,B,C", 3), help="The Panorama Tools lens model.")
@click.option("--points", type=_FILE, metavar="FILE", help="Rows of source x, y, output x, y.")
@click.option(
    "--model",
    type=choice("affine", "perspective", "spline"),
    help="What to fit to --points.  [default: affine]",
)
@click.option(
    "--map", type=_FILE, metavar="FILE.npy", help="Height x width x 2: each pixel's source x, y."
)
@click.option("--size", type=value_types.SIZE, help="The output's size.")
@click.option(
    "--canvas",
    type=choice(*WARP_CANVASES),
    help="Keep the source's size, or hold all of the warped image.  [default: same]",
)
def warp(
    affine: _Numbers | None,
    perspective: _Numbers | None,
    inverse: bool,
    corners: _Numbers | None,
    lens: _Numbers | None,
    points: Path | None,
    model: str | None,
    map: Path | None,
    size: Shape | None,
    canvas: WarpCanvas | None,
) -> Work:
    """Warp images by a matrix, corners, a lens, points or a map.

    Pixel centres are at whole numbers, x to the right and y down, and matrices take source to
    output, as in OpenCV. IN and OUT may be - for standard input and output.
    """
    kinds = {
        "--affine": affine,
        "--perspective": perspective,
        "--corners": corners,
        "--lens": lens,
        "--points": points,
        "--map": map,
    }
    given = [name for name, value in kinds.items() if value]
    if len(given) != 1:
        raise click.UsageError(f"give exactly one of {', '.join(kinds)}")
    if inverse and not (affine or perspective):
        raise click.UsageError("--inverse goes with --affine or --perspective")
    if model and not points:
        raise click.UsageError("--model goes with --points")
    if size and canvas:
        raise click.UsageError("give either --size or --canvas")
    if map and (size or canvas):
        raise click.UsageError("a --map sets the size itself, so it takes no --size or --canvas")
    from resamp.geometry.matrices import Perspective
    from resamp.pipeline import warps

    numbers = [float(number) for number in affine or perspective or corners or lens or ()]
    transform: Transform | Maker
    with as_usage(points or map or given[0]):
        if points:
            transform = _from_points(points, model or "affine")
        elif map:
            transform = _tried(partial(warps.stored_map, map.absolute()))
        elif lens:
            transform = _tried(partial(warps.lens, numbers))
        elif corners and canvas == "same":
            transform = _tried(partial(warps.corners, numbers))
        elif corners:
            transform = Perspective.from_corners(numbers, size)
        else:
            matrix = Perspective([numbers[row : row + 3] for row in range(0, len(numbers), 3)])
            transform = matrix.inverse() if inverse else matrix
    files_read = [path for path in (points, map) if path]
    return Work([warps.Warp(transform, size, canvas or "same")], files_read)


def _tried(maker: "Maker") -> "Maker":
    """Make the transform once, so that a fault in it is the command's and not each file's."""
    maker((2, 2), (2, 2))
    return maker


def _from_points(path: Path, model: str) -> "Transform":
    from resamp.files.control_points import read_points
    from resamp.geometry.curved import ThinPlateSpline
    from resamp.geometry.matrices import Affine, Perspective

    points = read_points(path)
    if model == "spline":
        return ThinPlateSpline(points[:, :2], points[:, 2:])
    return (Affine if model == "affine" else Perspective).from_points(points[:, :2], points[:, 2:])
