"""`resamp compare`."""

import click

from resamp.cli import value_types
from resamp.cli.lab_options import factor_option, json_option, sampling_option, sheet_option
from resamp.cli.reporting import as_usage
from resamp.cli.value_types import choice


@click.command(
    epilog="""\b
Examples:
  resamp compare photo.png --factor 4 --sheet crops.png
  resamp compare *.png -k quadratic -k lanczos3 -k 2d-5pcc
  resamp compare fence.png --sampling point --fit-to scene -k wiener -k 2d-5pcc"""
)
@click.argument("images", nargs=-1, required=True, type=value_types.PATH, metavar="IMAGE...")
@click.option(
    "-k",
    "--kernel",
    type=value_types.KernelSpec("wiener"),
    multiple=True,
    help="Repeat it; a spread by default. Under point sampling, wiener gives the bound.",
)
@factor_option
@sampling_option
@click.option(
    "--fit-to",
    type=choice("input", "scene"),
    default="input",
    show_default=True,
    help="What the fitted kernels see: the reduced image, or the original.",
)
@sheet_option
@json_option
def compare(
    images: tuple[str, ...],
    kernel: tuple[str, ...],
    factor: int,
    sampling: str,
    fit_to: str,
    sheet: str | None,
    as_json: bool,
) -> None:
    """Rank kernels by how well they enlarge your pictures.

    Reduces each IMAGE, enlarges it again with each kernel, and scores the result against it.
    """
    from resamp.cli.trials import run_trials
    from resamp.lab.compare import Compare

    with as_usage():
        test = Compare(kernel, factor, sampling, fit_to)
    run_trials(test, images, sheet, as_json, mean=True)
