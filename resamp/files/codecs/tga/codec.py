"""Reading and writing TGA.

imageio's plugin would not do (see `common.pillow`): TGA has no signature for Pillow to choose it
by, and Pillow takes the padding of a 32-bit pixel for alpha that hides everything.
"""

import io
import math
from functools import partial
from typing import BinaryIO

from PIL import Image

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.ledger import scaling, trailing, with_parts
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_fields,
)
from resamp.files.codecs.tga.areas import FOOTER, SIGNATURE, areas_for, read_areas
from resamp.files.formats import TGA
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.image.samples import unassociated
from resamp.metadata.model import COMMENT, Metadata, text_from
from resamp.metadata.parts import Part

# `Image.open` tries formats in the order that their modules were imported, and takes some icons
# for TGA. Importing them all in Pillow's own order keeps that from harming the rest of the process.
Image.init()
from PIL.TgaImagePlugin import TgaImageFile  # noqa: E402

_MOST_TEXT = 255
_HEADER_BYTES = 18
_RUN_LENGTH = 8  # added to the kind of image
_REPEATS = 0x80  # in a packet's first byte; the other bits count its pixels, less one
_ALPHA_BITS = 0x0F  # in the header's last byte: how many bits of a pixel are alpha


class TgaReader(Reader):
    """Pillow decodes the pixels, and applies the corner that the rows start from."""

    format = TGA

    def parse(self) -> None:
        text_bytes, has_map, kind, entries, entry_bits = read_fields(self.stream, "<BBB2xHB")
        left, top, bits, flags = read_fields(self.stream, "<HH4xBB")
        declares_alpha = flags & _ALPHA_BITS
        reopen = partial(pillow.opened, self.stream, TgaImageFile)
        image = reopen()
        comment = text_from(image.info.get("id_section", b""))
        areas = read_areas(self.stream, Metadata(text=((COMMENT, comment),) if comment else ()))
        parts = []
        # Many programs give the height as the origin of rows that run downwards.
        if left or top not in (0, image.height):
            parts.append(Part("the position on the screen"))
        if has_map and image.mode != "P":
            parts.append(Part("the unused palette"))
        self.stored_metadata = with_parts(areas.metadata, parts)
        start = _HEADER_BYTES + text_bytes + has_map * entries * math.ceil(entry_bits / 8)
        self._pixels_at, self._bits, self._is_packed = (
            (start, areas.start),
            bits,
            kind & _RUN_LENGTH,
        )
        self._is_premultiplied = areas.is_premultiplied and image.mode in ("LA", "RGBA")
        if (image.mode, bits) == ("RGBA", 16) or (image.mode, entry_bits) == ("P", 16):
            self.notices += scaling([5], 8)
        channels = 4 if image.mode == "P" else len(image.getbands())
        self.layouts = [Layout(image.height, image.width, channels)]
        self._may_be_padded = image.mode == "RGBA" and not declares_alpha
        self.pixels_decide_channels = self._may_be_padded or image.mode in ("1", "P")
        self._image = Handover(image, reopen)

    def decode(self, index: int) -> Array:
        image = self._image.take()
        pixels = pillow.array_of(image)
        self.palette = pillow.palette_of(image)
        self._list_trailing_data()
        # An undeclared fourth channel of zeros is padding.
        if self._may_be_padded and not pixels[..., 3].any():
            return pixels[..., :3].copy()
        return unassociated(pixels) if self._is_premultiplied else pixels

    def _list_trailing_data(self) -> None:
        """Only counting the pixels tells where packed ones end, so it waits for the pixel limit."""
        (start, stop), (height, width) = self._pixels_at, self.layouts[0][:2]
        size = math.ceil(self._bits / 8)
        if self._is_packed:
            packets = read_at(self.stream, start, max(stop - start, 0))
            start += _packed_length(packets, height * width, size)
        else:
            start += height * math.ceil(width * self._bits / 8)
        if start < stop:
            rest = io.BytesIO(read_at(self.stream, start, stop - start))
            self.stored_metadata = with_parts(self.stored_metadata, trailing(rest, 0))


def _packed_length(packets: bytes, count: int, size: int) -> int:
    """How many bytes `count` pixels of `size` bytes take."""
    position, end = 0, len(packets)
    while count > 0 and position < end:
        head = packets[position]
        pixels = head % _REPEATS + 1
        position += 1 + (size if head & _REPEATS else size * pixels)
        count -= pixels
    return position


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed TGA, with the comments in its identification field."""
    comment = "\n".join(picture.metadata.comments).encode()
    if len(comment) > _MOST_TEXT:
        notice("dropped text comments too large for TGA")
        comment = b""
    data = pillow.encode(picture, picture.arrays(), TGA, id_section=comment)
    end = len(data) - FOOTER.size * data.endswith(SIGNATURE)
    stream.write(memoryview(data)[:end])
    stream.write(areas_for(picture.metadata, picture.alpha, end))
