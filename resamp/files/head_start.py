"""Decoding one JPEG on a second core while the first still imports NumPy and imageio.

Each takes about a fifth of a whole command. The head start is only a guess: the reader takes
the image if it is of the same bytes at the same reduction, and otherwise decodes for itself.
"""

import io
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING

from resamp.files.formats import HEAD_BYTES, JPEG, sniff

if TYPE_CHECKING:
    from PIL.Image import Image

_MOST_BYTES = 1 << 26
_ORIENTATION = 0x0112
_begun: "list[tuple[bytes, int, Future[Image | None]]]" = []


def jpeg_reduction(size: tuple[int, int], most: float) -> int:
    """The largest reduction that the decoder offers, up to `most`."""
    return next((each for each in (8, 4, 2) if each <= min(most, *size)), 1)


def begin(path: Path, reduction: Callable[[int, int], float], max_pixels: int) -> None:
    """Start on `path` if it is a JPEG. Whatever is wrong with it, the reader will report."""
    with suppress(Exception):
        if not path.is_file() or path.stat().st_size > _MOST_BYTES:
            return
        with path.open("rb") as stream:
            head = stream.read(HEAD_BYTES)
            if sniff(head) is not JPEG:
                return
            data = head + stream.read()
        from PIL.JpegImagePlugin import JpegImageFile

        image = JpegImageFile(io.BytesIO(data))
        width, height = image.size
        if width * height > max_pixels:
            return
        upright = (width, height) if image.getexif().get(_ORIENTATION, 1) > 4 else (height, width)
        factor = jpeg_reduction(upright, reduction(*upright))
        image.draft(None, (width // factor, height // factor))
        # In one piece, the decoder never has to wait for the interpreter's lock.
        image.decodermaxblock = len(data)
        future: Future[Image | None] = Future()

        def load() -> None:
            try:
                image.load()
            except Exception:
                future.set_result(None)
            else:
                future.set_result(image)

        Thread(target=load).start()
        _begun[:] = [(data, factor, future)]


def take(file: bytes, reduction: int) -> "Image | None":
    """The image that was begun, if it is of this very file, and reduced by as much."""
    try:
        data, factor, future = _begun.pop()
    except IndexError:
        return None
    return future.result() if factor == reduction and data == file else None
