"""PBM, PGM and PPM, whose samples NumPy reads and writes.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 16-bit colour to 8 bits.
"""

import io
import math
import re
from contextlib import closing
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import trailing, with_parts
from resamp.files.codecs.common.limits import MOST_PARTS, limited, require_at_most
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_exactly,
    sample_blocks,
)
from resamp.files.formats import PNM
from resamp.files.options import WriteOptions
from resamp.image.blocks import Blocks
from resamp.image.picture import BLACK_AND_WHITE, Model, Picture, luma
from resamp.image.samples import Numbering, stretched
from resamp.metadata.model import COMMENT, Metadata, text_from
from resamp.metadata.parts import Part

# A file starts with P and a digit: 1 to 3 if its samples are text, and these if they are binary.
_PBM, _PGM, _PPM = 4, 5, 6
_MOST_DIGITS = 12
_COMMENT = re.compile(rb"#([^\r\n]*)")


class PnmReader(Reader):
    """Reads the first image of a file."""

    format = PNM

    def parse(self) -> None:
        digit = int(read_exactly(self.stream, 2)[1:])
        self._is_text = digit < _PBM
        self._kind = digit + 3 if self._is_text else digit
        comments: list[tuple[str, str]] = []
        width, height = _number(self.stream, comments), _number(self.stream, comments)
        self._white = 1 if self._kind == _PBM else _number(self.stream, comments)
        if not 0 < self._white < 65536:
            raise DamageError(f"its largest value is {self._white}")
        self._start = self.stream.tell()
        dtype = np.uint8 if self._white < 256 else np.uint16
        self.layouts = [Layout(height, width, 3 if self._kind == _PPM else 1, dtype)]
        self.palette = BLACK_AND_WHITE if self._kind == _PBM else None
        self.numbering = Numbering(self._white, inverted=self._kind == _PBM)
        self._comments = tuple(comments)
        self.stored_metadata = Metadata(text=self._comments)
        if not self._is_text:
            row = width * self.layouts[0].channels * np.dtype(dtype).itemsize
            end = self._start + height * (math.ceil(width / 8) if self._kind == _PBM else row)
            self.stored_metadata = with_parts(self.stored_metadata, _following(self.stream, end))
        if self._kind != _PBM and self._white != full_scale(np.dtype(dtype)):
            bits = 8 * np.dtype(dtype).itemsize
            self.notices.append(f"scaled samples whose white is {self._white} to {bits} bits")

    def decode(self, index: int) -> Array:
        if blocks := self.blocks():
            return blocks[0].array()
        shape = self.layouts[0][:3]
        return self._pixels(self._written_out(math.prod(shape)).reshape(shape))

    def blocks(self) -> list[Blocks] | None:
        if self._is_text:
            return None
        height, width, channels, dtype, _ = self.layouts[0]
        if self._kind == _PBM:
            shape = height, math.ceil(width / 8), 1
            packed = sample_blocks(self.stream, self._start, shape, np.uint8)
            stored = packed.then(lambda rows: np.unpackbits(rows, axis=1, count=width))
        else:
            big_endian = np.dtype(dtype).newbyteorder(">")
            stored = sample_blocks(self.stream, self._start, (height, width, channels), big_endian)
        return [stored.then(self._pixels)]

    def _pixels(self, samples: Array) -> Array:
        if self._white < full_scale(samples.dtype) or self._is_text:
            if samples.min() < 0 or samples.max() > self._white:
                self.damage.append("clipped samples that lie beyond the stated range")
            samples = samples.clip(0, self._white).astype(self.layouts[0].dtype, copy=False)
        # In PBM, a set bit is black.
        return 1 - samples if self._kind == _PBM else stretched(samples, self._white)

    def _written_out(self, count: int) -> Array:
        """Samples given in decimal. Only reading them finds the comments and data that follow."""
        self.stream.seek(self._start)
        text = self.stream.read()
        # Single bits need no spaces between them.
        words = re.findall(rb"\S" if self._kind == _PBM else rb"\S+", _COMMENT.sub(b"", text))
        if len(words) < count:
            raise TruncatedError
        found = limited(_COMMENT.finditer(text.partition(b"\nP")[0]), MOST_PARTS, "comments")
        comments = tuple((COMMENT, text_from(each[1].strip())) for each in found)
        rest = io.BytesIO((b"" if self._kind == _PBM else b" ").join(words[count:]))
        metadata = replace(self.stored_metadata, text=self._comments + comments)
        self.stored_metadata = with_parts(metadata, _following(rest, 0))
        with library_decoding("its samples are not all whole numbers"):
            return np.fromiter(map(int, words), np.int64, count)


def _following(stream: BinaryIO, end: int) -> list[Part]:
    """What follows the first image."""
    if parts := trailing(stream, end):
        stream.seek(end)
        if re.match(rb"\s*P[1-7]", stream.read(8)):
            return [Part("the images after the first", content=True)]
    return parts


def _number(stream: BinaryIO, comments: list[tuple[str, str]]) -> int:
    """The header's next number. The one space that ends it is consumed."""
    digits = b""
    while len(digits) < _MOST_DIGITS:
        letter = read_exactly(stream, 1)
        if letter == b"#":
            line = bytearray()
            while (letter := read_exactly(stream, 1)) not in b"\r\n":
                line += letter
            comments.append((COMMENT, text_from(bytes(line).strip())))
            require_at_most(len(comments), MOST_PARTS, "comments")
        if letter.isdigit():
            digits += letter
        elif not letter.isspace():
            break
        elif digits:
            return int(digits)
    raise DamageError("its header is not made of numbers")


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write binary PBM, PGM or PPM, as the extension says or else as the pixels are."""
    picture = _as_named(picture, options.extension, notice)
    frame = picture.frames[0]
    height, width, channels = frame.shape
    kind = _PBM if picture.bilevel else _PGM if channels == 1 else _PPM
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
