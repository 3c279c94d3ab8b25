"""PBM, PGM and PPM. Pillow would reduce 16-bit colour to 8 bits, so NumPy reads the samples."""

import re
from contextlib import closing
from typing import BinaryIO

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.errors import Notice
from resamp.files.codecs.base import Contents, read_exactly
from resamp.files.options import WriteOptions
from resamp.image.picture import BLACK_AND_WHITE, Model, Picture, luma
from resamp.image.samples import stretched
from resamp.metadata.model import COMMENT, Metadata, text_from


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Read the header."""
    kind = int(read_exactly(stream, 2)[1:])
    bilevel, channels = kind in (1, 4), 3 if kind in (3, 6) else 1
    comments: list[tuple[str, str]] = []
    width, height = _number(stream, comments), _number(stream, comments)
    top = 1 if bilevel else _number(stream, comments)
    if not 0 < top < 65536:
        raise ValueError(f"its largest value is {top}")
    dtype = np.dtype(np.uint8 if top < 256 else np.uint16)
    count = height * width * channels

    def decode(_: int) -> Picture:
        if kind == 4:
            packed = np.frombuffer(read_exactly(stream, height * -(-width // 8)), np.uint8)
            samples = np.unpackbits(packed.reshape(height, -1), axis=1, count=width)
        elif kind > 4:
            data = read_exactly(stream, count * dtype.itemsize)
            samples = np.frombuffer(data, dtype.newbyteorder(">"))
        else:
            samples = _written_out(stream.read(), count, bilevel).clip(0, top)
        if kind >= 4 and re.match(rb"\s*P[1-6]\s", stream.read(8)):
            notice("kept only the first of several images")
        samples = samples.astype(dtype).reshape(height, width, channels)
        metadata = Metadata(text=tuple(comments))
        if bilevel:
            return Picture.of([1 - samples], palette=BLACK_AND_WHITE, metadata=metadata)
        return Picture.of([stretched(samples, top)], metadata=metadata)

    return Contents([(height, width)], channels * dtype.itemsize, decode)


def _number(stream: BinaryIO, comments: list[tuple[str, str]]) -> int:
    """The header's next number. The one space that ends it is consumed."""
    digits = b""
    while len(digits) < 12:
        letter = read_exactly(stream, 1)
        if letter == b"#":
            line = bytearray()
            while (letter := read_exactly(stream, 1)) not in b"\r\n":
                line += letter
            comments.append((COMMENT, text_from(bytes(line).strip())))
        if letter.isdigit():
            digits += letter
        elif not letter.isspace():
            break
        elif digits:
            return int(digits)
    raise ValueError("its header is not made of numbers")


def _written_out(text: bytes, count: int, bilevel: bool) -> Array:
    """Samples given in decimal; single bits need no spaces between them."""
    words = re.findall(rb"\S" if bilevel else rb"\S+", re.sub(rb"#[^\r\n]*", b"", text))
    if len(words) < count:
        raise EOFError
    return np.fromiter(map(int, words), np.int64, count)


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write binary PBM, PGM or PPM, as the extension says or else as the pixels are."""
    picture = _as_named(picture, options.extension, notice)
    frame = picture.frames[0]
    height, width, channels = frame.shape
    kind = 4 if picture.bilevel else 5 if channels == 1 else 6
    lines = [f"# {line}" for text in picture.metadata.comments for line in text.splitlines()]
    lines.append(f"{width} {height}")
    if not picture.bilevel:
        lines.append(str(256**frame.dtype.itemsize - 1))
    stream.write("\n".join([f"P{kind}", *lines, ""]).encode())

    def packed(_: int, band: Array) -> bytes:
        if picture.bilevel:
            return np.packbits(band[..., 0] == 0, axis=1).tobytes()
        return band.astype(band.dtype.newbyteorder(">"), copy=False).tobytes()

    with closing(frame.map(packed)) as bands:
        stream.writelines(bands)


def _as_named(picture: Picture, extension: str, notice: Notice) -> Picture:
    """Many programs accept only the kind of file that its extension names."""
    if extension not in ("pbm", "pgm", "ppm") or (extension == "pbm" and picture.bilevel):
        return picture
    picture = picture.expanded()
    if extension == "ppm":
        return picture.coloured()
    if picture.channels > 1:
        notice(f"converted the colours to grey, since {extension.upper()} has none; use .ppm")
        picture = picture.mapped(_grey, model=Model.GREY)
    if extension == "pbm":
        notice("cut the greys at one half, since PBM is black and white; use .pgm")
        picture = picture.mapped(
            lambda grey: (grey > full_scale(grey.dtype) / 2).astype(np.uint8),
            palette=BLACK_AND_WHITE,
        )
    return picture


def _grey(pixels: Array) -> Array:
    grey: Array = np.rint(luma(*np.split(pixels.astype(float), 3, axis=-1)))
    return grey.astype(pixels.dtype)
