"""The kind of command that `zoom`, `rotate` and `warp` are, alone or as a line of a list."""

from collections.abc import Callable

import click

from resamp.choices import Edge
from resamp.cli import value_types
from resamp.cli.image_options import ImageOptions, Request, RunningOptions, Work, shared_options


class ImageCommand(click.Command):
    """A command whose function takes only its own options, and returns their `Work`."""

    headings: dict[click.Parameter, str]  # that the shared options are listed under

    def request(self, ctx: click.Context) -> Request:
        """What a parsed line asks for. Raises UsageError if its options do not go together."""
        assert self.callback
        own = dict(ctx.params)
        options = ImageOptions(*map(own.pop, ImageOptions._fields))
        running = RunningOptions(*map(own.pop, RunningOptions._fields))
        return Request(self.callback(**own), options, running)

    def invoke(self, ctx: click.Context) -> None:
        request = self.request(ctx)
        from resamp.cli.runs import run_request

        run_request(request)

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return ["[OPTIONS]", "IN OUT | IN... -o DIR | IN... -o TEMPLATE | IN... --in-place"]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                sections.setdefault(self.headings.get(parameter, "Options"), []).append(record)
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def image_command(
    *, kernel: str, edge: Edge, epilog: str
) -> Callable[[Callable[..., Work]], click.Command]:
    """Make an `ImageCommand` that also takes the shared options, with these defaults."""

    def decorate(function: Callable[..., Work]) -> click.Command:
        command = click.command(cls=ImageCommand, epilog=epilog, no_args_is_help=True)(function)
        command.params.append(click.Argument(["paths"], nargs=-1, type=value_types.PATH))
        sections = shared_options(kernel, edge).items()
        command.headings = {option: heading for heading, options in sections for option in options}
        command.params += command.headings
        return command

    return decorate
