"""What a format's module provides, and how its failures become one clear line."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import BinaryIO, NamedTuple, Protocol, cast

import numpy as np

from resamp.errors import FileError, Notice
from resamp.files.formats import Format
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture

_MODULES = {"avif": "heif.avif", "heic": "heif.heic"} | {
    name: f"{name}.write" for name in ("gif", "png", "tiff")
}


class Contents(NamedTuple):
    """What a file's headers promise. Sizes and pixels are as stored, before `orientation`.

    `decode(reduction)` gives palette images as indices; only JPEG is ever asked to reduce.
    """

    sizes: list[tuple[int, int]]
    pixel_bytes: int
    decode: Callable[[int], Picture]
    orientation: int = 1


class Codec(Protocol):
    """The functions of a format's module."""

    def scan(self, stream: BinaryIO, notice: Notice) -> Contents:
        """Read the headers of a seekable stream, and allocate no pixels."""

    def encode(
        self, picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice
    ) -> None:
        """Write, without seeking, a picture that has only what the format holds."""


def codec_of(format: Format) -> Codec:
    """Import the format's module, and with it the libraries that only it needs."""
    module = import_module(f"resamp.files.codecs.{_MODULES.get(format.name, format.name)}")
    return cast(Codec, module)


def read_exactly(stream: BinaryIO, count: int) -> bytes:
    """The next `count` bytes; `EOFError` if the file ends first."""
    if count > 1 << 20:
        require_bytes(stream, stream.tell() + count)
    data = stream.read(max(count, 0))
    if len(data) != count:
        raise EOFError
    return data


def require_bytes(stream: BinaryIO, count: int) -> None:
    """Raise `EOFError` if the whole file is shorter than `count` bytes."""
    position = stream.tell()
    length = stream.seek(0, 2)
    stream.seek(position)
    if length < count:
        raise EOFError


@contextmanager
def decoding(format: Format) -> Iterator[None]:
    """Turn whatever a damaged file makes a library raise into a `FileError`."""
    try:
        with np.errstate(all="ignore"):
            yield
    except FileError:
        raise
    except MemoryError as error:
        raise FileError(f"not enough memory to decode this {format.label} file") from error
    except Exception as error:
        cause = _cause(error)
        if isinstance(error, EOFError) or "truncated" in cause.lower():
            raise FileError(f"truncated {format.label} file: it ends too early") from error
        raise FileError(f"damaged or unsupported {format.label} file: {cause}") from error


@contextmanager
def encoding(format: Format) -> Iterator[None]:
    """Turn an encoder's refusal into a `FileError`. Render and write outside this block."""
    try:
        yield
    except (FileError, MemoryError):
        raise
    except Exception as error:
        raise FileError(f"cannot encode as {format.label}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    words = "".join(each if each.isprintable() else " " for each in str(error)).split()
    return " ".join(words)[:160] or type(error).__name__
