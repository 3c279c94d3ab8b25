"""Truevision TGA."""

from typing import BinaryIO

from PIL.TgaImagePlugin import TgaImageFile

from resamp.errors import Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents
from resamp.files.formats import TGA
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture
from resamp.metadata.model import COMMENT, Metadata, text_from

_MOST_TEXT = 255


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the header. Pillow applies the corner that the rows start from."""
    declares_alpha = stream.read(18)[17] & 15
    stream.seek(0)
    image = TgaImageFile(stream)
    comment = text_from(image.info.get("id_section", b""))
    metadata = Metadata(text=((COMMENT, comment),) if comment else ())

    def decode(_: int) -> Picture:
        picture = pillow.picture_of(image, TGA, metadata=metadata)
        # An undeclared fourth channel of zeros is padding.
        if image.mode == "RGBA" and not declares_alpha and not picture.arrays()[0][..., 3].any():
            return picture.without_alpha()
        return picture

    return Contents([(image.height, image.width)], 4, decode)


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write an uncompressed TGA, with the comments in its identification field."""
    comment = "\n".join(picture.metadata.comments).encode()
    if len(comment) > _MOST_TEXT:
        notice("dropped text comments too large for TGA")
        comment = b""
    stream.write(pillow.encode(list(pillow.images_of(picture)), TGA, id_section=comment))
