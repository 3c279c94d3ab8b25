"""The command line: parsing and printing only. Its help pages import nothing heavy."""

import gc
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit with its status."""
    # Leaving by an exception lets a half-written file be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    # Imports make many objects and no garbage: searching them as they load, and again at exit,
    # would be a tenth of a small job's time.
    gc.set_threshold(100_000)
    _replace_closed_streams()
    status = run(sys.argv[1:] if arguments is None else arguments)
    _abandon_broken_streams()
    gc.freeze()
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
    from resamp.cli.reporting import say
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
        say(" ".join(line.strip() for line in error.format_message().splitlines()))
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


def _replace_closed_streams() -> None:
    """Give a stream that the shell closed (`>&-`) a stand-in that fails only if it is used."""
    for name, mode, flags in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_WRONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, flags), mode))


def _abandon_broken_streams() -> None:
    """Keep Python from failing again, and loudly, as it flushes them on exit."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
