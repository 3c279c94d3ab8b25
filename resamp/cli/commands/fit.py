"""`resamp fit`."""

import click

from resamp import process
from resamp.cli import value_types
from resamp.cli.lab_options import factor_option, sampling_option
from resamp.cli.reporting import say
from resamp.cli.value_types import choice


@click.command(
    epilog="""\b
Examples:
  resamp fit scenes/*.png --factor 4
  resamp zoom -s 4 -k "$(resamp fit scenes/*.png)" small.png large.png"""
)
@click.argument("scenes", nargs=-1, required=True, type=value_types.PATH, metavar="SCENE...")
@click.option(
    "-k",
    "--kernel",
    type=choice("2d-5pcc", "2d-3pcc", "1d-1pcc"),
    default="2d-5pcc",
    show_default=True,
    help="The family to fit.",
)
@factor_option
@sampling_option
def fit(scenes: tuple[str, ...], kernel: str, factor: int, sampling: str) -> None:
    """Find the best cubic kernel for pictures like these.

    Each SCENE is a sharp picture. Prints the spec, ready for -k, of the kernel that best restores
    them all from their reductions.
    """
    from resamp.cli.trials import load_file
    from resamp.lab.fit import fit_subjects

    process.prepare_for_images()
    subjects = (load_file(name, say) for name in scenes)
    click.echo(fit_subjects(subjects, kernel, factor, sampling).spec)
