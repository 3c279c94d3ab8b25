"""Writing the pictures that the measuring commands make."""

from pathlib import Path

from resamp.errors import ResampError, os_cause
from resamp.files.atomic import atomic_output


def save(name: str, content: bytes) -> None:
    """Write a file whole or not at all."""
    try:
        with atomic_output(Path(name)) as stream:
            stream.write(content)
    except OSError as error:
        raise ResampError(f"cannot write {name}: {os_cause(error)}") from None
