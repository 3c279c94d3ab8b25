"""The command line: parsing and printing only. Its help pages import nothing heavy."""

import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from resamp import process


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit with its status."""
    process.start_command()
    status = run(sys.argv[1:] if arguments is None else arguments)
    process.end_command(status)
    sys.exit(status)


def run(arguments: Sequence[str]) -> int:
    """Run a command, turn any failure into one line, and return the exit status."""
    try:
        return _run(arguments)
    except KeyboardInterrupt:
        return 130


def _run(arguments: Sequence[str]) -> int:
    # Imported here, so that Ctrl-C is quiet from the first moment.
    import click

    from resamp.cli.group import resamp
    from resamp.cli.reporting import say, usage_text
    from resamp.errors import ResampError, os_cause

    try:
        if "_RESAMP_COMPLETE" in os.environ:
            resamp.main([], "resamp")
        with resamp.make_context("resamp", list(arguments)) as context:
            resamp.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as leaving:
        return leaving.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        say(usage_text(error))
        return 2
    except BrokenPipeError:
        return 0
    except OSError as error:
        say(f"{error.filename or 'standard output'}: {os_cause(error)}")
        return 1
    except (ResampError, MemoryError) as error:
        say(str(error) if isinstance(error, ResampError) else "not enough memory")
        return 1
    return 0
