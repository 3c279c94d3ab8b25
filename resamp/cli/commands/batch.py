"""`resamp batch`."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from resamp import process
from resamp.batch.shell_words import BadLineError, lines_of_words
from resamp.cli import value_types
from resamp.cli.image_command import ImageCommand, LineParser
from resamp.cli.image_options import Request, RunningOptions, running_options
from resamp.cli.reporting import as_usage, say, usage_text
from resamp.errors import FileError, ResampError, os_cause
from resamp.files.descriptors import STANDARD_INPUT, dash_for
from resamp.files.sniffing import HEAD_BYTES, sniff

if TYPE_CHECKING:
    from resamp.batch.planning.planner import Plan

_PROGRAM_NAMES = ("resamp", "resamp.exe")


@click.command(
    params=[*running_options()],
    no_args_is_help=True,
    epilog="""\b
A list:
  # A comment, and then one command on each line
  rotate -a 1.2 --canvas crop scan1.tif level1.tif
  rotate -a -0.4 --canvas crop scan2.tif level2.tif
  zoom --crop 0,0,900,600 --size 300x level1.tif 'first page.png'

\b
Examples:
  resamp batch jobs.txt --report done.jsonl
  ./list-jobs.sh | resamp batch -""",
)
@click.argument("file", type=value_types.PATH)
@click.pass_context
def batch(context: click.Context, /, file: str, **parsed: Any) -> None:
    """Run a list of zoom, rotate and warp lines.

    Lines are written as in a shell, but nothing is expanded. All are checked before any runs.
    They then run side by side, except that a line waits for those that touch its files. FILE may
    be - for standard input.
    """
    from resamp.cli.runs import run_plan

    if not file:
        raise click.UsageError("a path is empty")
    process.prepare_for_images()
    running, is_piped = RunningOptions(**parsed), dash_for(file, STANDARD_INPUT) == "-"
    name = "standard input" if is_piped else file
    try:
        data = sys.stdin.buffer.read() if is_piped else Path(file).read_bytes()
    except OSError as error:
        raise FileError(f"{name}: {os_cause(error)}") from None
    with as_usage(name):
        if format := sniff(data[:HEAD_BYTES]):
            raise ResampError(f"it is a {format.label} picture, not a list of commands")
        plan = _plan(_requests(context, data, running), None if is_piped else Path(file))
    if not (running.quiet or any(lines_of_words(data))):
        say(f"{name}: it lists nothing to do")
    run_plan(plan, running)


@contextmanager
def _blaming(line: int) -> Iterator[None]:
    try:
        yield
    except click.UsageError as error:
        raise BadLineError(line, usage_text(error)) from None
    except ResampError as error:
        raise BadLineError(line, error) from None


def _requests(
    context: click.Context, data: bytes, running: RunningOptions
) -> Iterator[tuple[int, Request]]:
    """Each line's number and request. A line is parsed just as its own command would parse it."""
    root = context.find_root()

    @cache
    def parser_for(name: str) -> LineParser:
        assert isinstance(root.command, click.Group)
        if not isinstance(command := root.command.get_command(root, name), ImageCommand):
            raise ResampError(f"a line starts with zoom, rotate or warp, not {name[:40]!r}")
        return LineParser(command, context)

    for line, words in lines_of_words(data):
        has_program = len(words) > 1 and Path(words[0]).name.lower() in _PROGRAM_NAMES
        name, *arguments = words[1:] if has_program else words
        with _blaming(line):
            request = parser_for(name).request(arguments)
        yield line, request._replace(running=running)


def _plan(requests: Iterable[tuple[int, Request]], list_file: Path | None) -> "Plan":
    """Plan each line before the next is parsed, so that the first bad line is the one named."""
    from resamp.batch.planning.destinations import STANDARD_OUTPUT_FILE
    from resamp.batch.planning.lists import ListPlanner
    from resamp.cli.requests import planner_for

    whole = ListPlanner(list_file)
    for line, request in requests:
        with _blaming(line):
            planner, paths = planner_for(request, whole.expected)
            is_piped = any(dash_for(path, STANDARD_INPUT) == "-" for path in paths)
            if is_piped or planner.destination == STANDARD_OUTPUT_FILE:
                raise ResampError("a list's pictures cannot use standard input or output")
            whole.add(line, planner, paths, request.work.files_read)
    return whole.plan
