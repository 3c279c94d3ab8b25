"""Windows icons. The frames are one picture at several sizes, so we read the best."""

import io
import struct
from typing import BinaryIO

from PIL.BmpImagePlugin import DibImageFile
from PIL.IcoImagePlugin import IcoFile

from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, read_exactly
from resamp.files.codecs.png import read as png_reading
from resamp.files.codecs.png.chunks import SIGNATURE
from resamp.files.formats import ICO
from resamp.image.picture import Picture


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the directory, and the header of the largest and deepest icon."""
    count = struct.unpack("<4xH", read_exactly(stream, 6))[0]
    read_exactly(stream, 16 * count)
    stream.seek(0)
    file = IcoFile(stream)
    best = max(file.entry, key=lambda entry: (entry.square, entry.bpp))
    if len(file.entry) > 1:
        notice(f"kept only the largest of {len(file.entry)} icons")
    stream.seek(best.offset)
    icon = io.BytesIO(read_exactly(stream, best.size))
    if icon.getvalue().startswith(SIGNATURE):
        return png_reading.scan(icon, notice)

    def decode(_: int) -> Picture:
        return pillow.picture_of(file.frame(file.entry.index(best)), ICO)

    # The stored height counts the transparency mask too.
    width, height = DibImageFile(icon).size
    return Contents([(height // 2, width)], 4, decode)
