"""The `resamp` command and its subcommands."""

from collections.abc import Iterator, Mapping
from importlib import import_module

import click

from resamp import __version__
from resamp.cli.path_parameters import interpret_paths

_NAMES = ("zoom", "rotate", "warp", "batch", "stress", "compare", "fit", "kernels", "about")


class _Subcommands(Mapping[str, click.Command]):
    """Each is imported when it is asked for, from the module of its name in `commands/`."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in _NAMES:
            raise KeyError(name)
        command: click.Command = getattr(import_module(f"resamp.cli.commands.{name}"), name)
        interpret_paths(command)
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


class _Commands(click.Group):
    """Lists the commands in the order given, and knows `scale` as another name for `zoom`."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, "zoom" if cmd_name == "scale" else cmd_name)


@click.group(
    cls=_Commands,
    commands=_Subcommands(),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Examples:
  resamp zoom -k quadratic -s 4 in.png out.png
  resamp zoom --size 1600x1600 --shrink-only -r photos/ -o web/ --format webp
  resamp rotate -a 3.5 --canvas crop scan.tif level.tif
  resamp batch jobs.txt --report done.jsonl
  resamp compare photo.png --sheet crops.png

`resamp COMMAND --help` lists a command's options.""",
)
@click.version_option(__version__, message="resamp %(version)s")
def resamp() -> None:
    """Zoom, rotate and warp images exactly, with every good kernel."""
