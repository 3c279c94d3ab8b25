"""Holding back an output that cannot be taken back or gone over again, such as a pipe."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import BinaryIO, cast

from resamp.errors import FileError, os_cause

_MOST_BYTES_IN_MEMORY = 16 << 20


@contextmanager
def spooled(destination: Callable[[], AbstractContextManager[BinaryIO]]) -> Iterator[BinaryIO]:
    """A seekable stream. The destination is opened and filled only if the block succeeds."""
    from tempfile import SpooledTemporaryFile

    with ExitStack() as stack:
        held = cast(BinaryIO, stack.enter_context(SpooledTemporaryFile(_MOST_BYTES_IN_MEMORY)))
        try:
            yield held
            held.seek(0)
        except OSError as error:
            raise FileError(f"cannot write a temporary file: {os_cause(error)}") from None
        with destination() as stream:
            shutil.copyfileobj(held, stream)
