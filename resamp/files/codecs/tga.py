"""Truevision TGA.

imageio's plugin would not do (see `common.pillow`): TGA has no signature for Pillow to choose it
by, and Pillow takes the padding of a 32-bit pixel for alpha that hides everything.
"""

from functools import partial
from typing import BinaryIO

from PIL import Image

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.reader import Handover, Layout, Reader
from resamp.files.codecs.common.streams import (
    read_exactly,
)
from resamp.files.formats import TGA
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import COMMENT, Metadata, text_from

# `Image.open` tries formats in the order that their modules were imported, and takes some icons
# for TGA. Importing them all in Pillow's own order keeps that from harming the rest of the process.
Image.init()
from PIL.TgaImagePlugin import TgaImageFile  # noqa: E402

_MOST_TEXT = 255
_HEADER_BYTES = 18
_ALPHA_BITS = 0x0F  # in the header's last byte: how many bits of a pixel are alpha


class TgaReader(Reader):
    """Pillow decodes the pixels, and applies the corner that the rows start from."""

    format = TGA

    def parse(self) -> None:
        declares_alpha = read_exactly(self.stream, _HEADER_BYTES)[-1] & _ALPHA_BITS
        reopen = partial(pillow.opened, self.stream, TgaImageFile)
        image = reopen()
        comment = text_from(image.info.get("id_section", b""))
        self.stored_metadata = Metadata(text=((COMMENT, comment),) if comment else ())
        channels = 4 if image.mode == "P" else len(image.getbands())
        self.layouts = [Layout(image.height, image.width, channels)]
        self._may_be_padded = image.mode == "RGBA" and not declares_alpha
        self.pixels_decide_channels = self._may_be_padded or image.mode in ("1", "P")
        self._image = Handover(image, reopen)

    def decode(self, index: int) -> Array:
        image = self._image.take()
        pixels = pillow.array_of(image)
        self.palette = pillow.palette_of(image)
        # An undeclared fourth channel of zeros is padding.
        if self._may_be_padded and not pixels[..., 3].any():
            return pixels[..., :3].copy()
        return pixels


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed TGA, with the comments in its identification field."""
    comment = "\n".join(picture.metadata.comments).encode()
    if len(comment) > _MOST_TEXT:
        notice("dropped text comments too large for TGA")
        comment = b""
    stream.write(pillow.encode(picture, picture.arrays(), TGA, id_section=comment))
