"""PNG and APNG: the order of the chunks. Rows are compressed as their bands arrive."""

import math
import struct
from contextlib import closing
from itertools import count
from typing import BinaryIO

from resamp.errors import Notice
from resamp.files.codecs.png.chunks import (
    GREY,
    GREY_ALPHA,
    INDEXED,
    RGB,
    RGBA,
    SIGNATURE,
    chunk,
)
from resamp.files.codecs.png.deflate import compressed_rows
from resamp.files.codecs.png.metadata import metadata_chunks
from resamp.files.codecs.png.parts import part_chunks, with_background
from resamp.files.codecs.png.rows import Coding
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture

# A frame's number, size and delay. The zeros put it at the corner, with no clearing or blending.
_WHOLE_FRAME = ">III8xHH2x"
_LEVEL_FOR_FEW_COLOURS = 6  # Whoever asks for fewer colours wants a small file.


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a PNG. An animation's frames are whole, and each replaces the one before."""
    height, width, channels = picture.frames[0].shape
    parts = picture.metadata.parts
    palette = None if picture.bilevel else picture.palette
    bits, kind = 8 * picture.frames[0].dtype.itemsize, (GREY, GREY_ALPHA, RGB, RGBA)[channels - 1]
    if picture.bilevel:
        bits = 1
    elif palette is not None:
        palette = with_background(palette, parts, options.colours)
        bits, kind = next(each for each in (1, 2, 4, 8) if len(palette) <= 2**each), INDEXED

    dpi, aspect = picture.metadata.dpi, picture.metadata.aspect
    if dpi and aspect and not math.isclose(dpi[0] * aspect[1], dpi[1] * aspect[0], rel_tol=0.01):
        notice("dropped the pixel aspect ratio, which disagrees with the resolution")
    early, middle, late = part_chunks(parts, Coding(bits, kind, 0), palette, notice)
    head = [SIGNATURE, chunk(b"IHDR", struct.pack(">IIBB3x", width, height, bits, kind))]
    head += [*metadata_chunks(picture.metadata), early]
    if palette is not None:
        head.append(chunk(b"PLTE", palette[:, :3].tobytes()))
        if picture.alpha:
            # Opaque entries at the end may be left out, but the chunk may not be empty.
            head.append(chunk(b"tRNS", palette[:, 3].tobytes().rstrip(b"\xff") or b"\xff"))
    head.append(middle)
    if picture.animated:
        head.append(chunk(b"acTL", struct.pack(">II", len(picture.frames), picture.plays)))
    stream.write(b"".join(head))

    level = options.compression
    level = _LEVEL_FOR_FEW_COLOURS if level is None and options.colours else level
    sequence = count()
    for index, frame in enumerate(picture.frames):
        if picture.animated:
            delay = _fraction(picture.delays[index])
            control = struct.pack(_WHOLE_FRAME, next(sequence), width, height, *delay)
            stream.write(chunk(b"fcTL", control))
        with closing(compressed_rows(frame, bits, level)) as pieces:
            for piece in pieces:
                if index:
                    stream.write(chunk(b"fdAT", next(sequence).to_bytes(4) + piece))
                else:
                    stream.write(chunk(b"IDAT", piece))
    stream.write(late + chunk(b"IEND"))


def _fraction(milliseconds: float) -> tuple[int, int]:
    """The delay in seconds, as two 16-bit numbers."""
    from fractions import Fraction

    seconds = min(milliseconds / 1000, 65535)
    return Fraction(seconds).limit_denominator(int(65535 / max(seconds, 1))).as_integer_ratio()
