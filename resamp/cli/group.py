"""The `resamp` command and its subcommands."""

import click

from resamp import __version__
from resamp.cli.commands.about import about
from resamp.cli.commands.compare import compare
from resamp.cli.commands.fit import fit
from resamp.cli.commands.kernels import kernels
from resamp.cli.commands.rotate import rotate
from resamp.cli.commands.stress import stress
from resamp.cli.commands.warp import warp
from resamp.cli.commands.zoom import zoom


class _Commands(click.Group):
    """Lists the commands in the order given, and knows `scale` as another name for `zoom`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, "zoom" if cmd_name == "scale" else cmd_name)


@click.group(
    cls=_Commands,
    commands=[zoom, rotate, warp, stress, compare, fit, kernels, about],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  resamp zoom -k quadratic -s 4 in.png out.png
  resamp zoom --size 1600x1600 --shrink-only -r photos/ -o web/ --format webp
  resamp rotate -a 3.5 --canvas crop scan.tif level.tif
  resamp compare photo.png --sheet crops.png

`resamp COMMAND --help` lists a command's options.""",
)
@click.version_option(__version__, message="resamp %(version)s")
def resamp() -> None:
    """Zoom, rotate and warp images exactly, with every good kernel."""
