"""Running a command in this process."""

import io
import shlex
from contextlib import redirect_stdout

from resamp.cli import run


def command(line, status=0):
    """Run `resamp LINE`, check its exit status, and return what it printed."""
    with redirect_stdout(io.StringIO()) as printed:
        found = run(shlex.split(line))
    assert found == status, f"`resamp {line}` exited with {found}"
    return printed.getvalue()
