"""Windows icons. The frames are one picture at several sizes, so we read the best."""

import io
import struct
from dataclasses import replace
from typing import BinaryIO

from PIL.BmpImagePlugin import DibImageFile
from PIL.IcoImagePlugin import IcoFile

from resamp.files import pillow, png_reading
from resamp.files.codec import Contents, read_exactly
from resamp.files.formats import ICO
from resamp.files.metadata import Notice
from resamp.files.picture import Picture
from resamp.files.png_chunks import SIGNATURE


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
        png = png_reading.scan(icon, notice)
        return png._replace(decode=lambda reduction: replace(png.decode(reduction), format=ICO))

    def decode(_: int) -> Picture:
        return pillow.picture_of(file.frame(file.entry.index(best)), ICO)

    # The stored height counts the transparency mask too.
    width, height = DibImageFile(icon).size
    return Contents([(height // 2, width)], 4, decode)
