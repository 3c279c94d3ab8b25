"""The kind of command that `zoom`, `rotate` and `warp` are, alone or as a line of a list."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click
from click.core import ParameterSource

from resamp.choices import Edge
from resamp.cli import value_types
from resamp.cli.image_options import ImageOptions, Request, RunningOptions, Work, shared_options


class ImageCommand(click.Command):
    """A command whose function takes only its own options, and returns their `Work`."""

    headings: dict[click.Parameter, str]  # that the shared options are listed under

    def request(self, values: dict[str, Any]) -> Request:
        """What a parsed line asks for. Raises UsageError if its options do not go together."""
        assert self.callback
        own = dict(values)
        options = ImageOptions(*map(own.pop, ImageOptions._fields))
        running = RunningOptions(*map(own.pop, RunningOptions._fields))
        return Request(self.callback(**own), options, running)

    def invoke(self, ctx: click.Context) -> None:
        request = self.request(ctx.params)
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


class LineParser:
    """Parses many lines for one command, which may not have running options.

    Click spends as long on an option that is absent as on one that is given. So a line is tried
    first with only the options that the lines before it have used.
    """

    def __init__(self, command: ImageCommand, parent: click.Context) -> None:
        self._command, self._parent = command, parent
        self._used = click.Command(command.name)
        self._defaults: dict[str, Any] = {}  # of all other options

    def request(self, arguments: list[str]) -> Request:
        """What the words after the command's name ask for. Raises UsageError."""
        if not arguments:
            raise click.UsageError("no input given")
        values = None
        with suppress(click.UsageError):
            values = self._parsed(self._used, arguments).params
        if not values:  # The line has an option that is new, or a fault, or it is the first.
            values = self._parsed_in_full(arguments)
        return self._command.request(self._defaults | values)

    def _parsed(self, command: click.Command, arguments: list[str]) -> click.Context:
        return command.make_context(command.name, [*arguments], self._parent, help_option_names=[])

    def _parsed_in_full(self, arguments: list[str]) -> dict[str, Any]:
        context = self._parsed(self._command, arguments)
        for parameter in self._command.params:
            name = str(parameter.name)
            if context.get_parameter_source(name) is not ParameterSource.COMMANDLINE:
                self._defaults[name] = context.params[name]
            elif name in RunningOptions._fields:
                spelling = parameter.opts[-1]
                raise click.UsageError(f"{spelling} holds for every line; give it to resamp batch")
            elif parameter not in self._used.params:
                self._used.params.append(parameter)
        return context.params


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
