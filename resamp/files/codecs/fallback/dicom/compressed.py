"""DICOM's compressed frames, which imagecodecs decodes.

A compressed frame states its own size. That is checked against the header's before it is decoded,
so that the limit on pixels holds.
"""

import io
from collections.abc import Callable
from itertools import pairwise
from typing import BinaryIO, NamedTuple, TypeAlias

import imagecodecs
import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common import libjpeg
from resamp.files.codecs.common.boxes import find
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    library_decoding,
)
from resamp.files.codecs.common.streams import (
    read_at,
    read_fields,
    read_samples,
)
from resamp.files.codecs.fallback.dicom.elements import Span
from resamp.files.codecs.jpeg.segments import FRAME_HEADER, FRAME_MARKERS, JFIF, segments_of
from resamp.files.codecs.jpeg2000.codestream import START, Codestream
from resamp.files.codecs.jpeg2000.jp2 import sycc_wrapped

_JPEG_START = b"\xff\xd8"
_JPEG_LS_FRAME, _LOSSLESS_FRAME = 0xF7, 0xC3
_WRONG_SIZE = "a compressed frame does not have the size that the header gives"


class Frame(NamedTuple):
    """Samples as (height, width, channels). `is_ycbcr` is `None` if the data does not say."""

    samples: Array
    is_ycbcr: bool | None = None


Decoder: TypeAlias = Callable[[bytes, tuple[int, int, int], int], Frame]
"""Takes a frame's data, its expected shape, and the bytes that a sample is allocated."""


def frame_fragments(stream: BinaryIO, items: list[Span], count: int) -> list[list[Span]]:
    """The fragments of each frame. The first item is a table of the frames' offsets, or empty."""
    fragments = items[1:]
    if count == 1:
        firsts = [0]
    elif count == len(fragments):
        firsts = list(range(count))
    elif fragments and items[0].length == 4 * count:
        offsets = set(read_samples(stream, items[0].start, count, "<u4").tolist())
        firsts = [
            n for n, each in enumerate(fragments) if each.start - fragments[0].start in offsets
        ]
    else:
        heads = (read_at(stream, each.start, min(each.length, len(START))) for each in fragments)
        firsts = [n for n, head in enumerate(heads) if head.startswith((_JPEG_START, START))]
    if not fragments or len(firsts) != count:
        raise DamageError("it does not have as many frames as its header gives")
    return [fragments[first:stop] for first, stop in pairwise([*firsts, len(fragments)])]


def _run_length(data: bytes, shape: tuple[int, int, int], size: int) -> Frame:
    """Each byte of each channel is a PackBits segment of its own, the highest byte first."""
    height, width, channels = shape
    count, *starts = read_fields(io.BytesIO(data), "<16I")
    if count != channels * size or count > len(starts):
        raise DamageError(_WRONG_SIZE)
    planes = np.empty((height * width, count), np.uint8)
    for number, (start, end) in enumerate(pairwise([*starts[:count], len(data)])):
        with library_decoding():
            segment = imagecodecs.packbits_decode(data[start:end])
        if len(segment) < len(planes):
            raise DamageError(_WRONG_SIZE)
        planes[:, number] = np.frombuffer(segment, np.uint8, len(planes))
    return Frame(planes.view(f">u{size}").reshape(shape))


def _jpeg(data: bytes, shape: tuple[int, int, int], size: int) -> Frame:
    """Lossy and lossless JPEG, and JPEG-LS, with the channels left as they were coded."""
    segments = list(segments_of(io.BytesIO(data)))
    frames = [each for each in segments if each[0] in (*FRAME_MARKERS, _JPEG_LS_FRAME)]
    if len(frames) != 1 or len(frames[0][1]) < FRAME_HEADER.size:
        raise DamageError("a compressed frame has no header")
    marker, header = frames[0]
    if FRAME_HEADER.unpack_from(header)[1:] != shape:
        raise DamageError(_WRONG_SIZE)
    if data.rfind(b"\xff\xd9") < 0:
        raise TruncatedError
    space = "RGB" if shape[2] == 3 else None
    with library_decoding():
        if marker == _JPEG_LS_FRAME:
            samples = imagecodecs.jpegls_decode(data)
        else:
            samples = libjpeg.decode(data, colorspace=space, outcolorspace=space)
    # Many headers describe the pixels as they were before compression, so the JPEG's word counts.
    is_ycbcr = None
    if header[FRAME_HEADER.size :: 3] == b"RGB":  # the channels' names
        is_ycbcr = False
    elif marker not in (_JPEG_LS_FRAME, _LOSSLESS_FRAME) and JFIF in dict(segments):
        is_ycbcr = True
    return Frame(np.atleast_3d(samples), is_ycbcr)


def _jpeg_2000(data: bytes, shape: tuple[int, int, int], size: int) -> Frame:
    # Against the standard, some programs store a whole JP2 file.
    for box in [] if data.startswith(START) else find(data, b"jp2c")[:1]:
        data = data[box.start : box.end]
    coded = Codestream.parse(data)
    if (coded.height, coded.width, coded.channels) != shape:
        raise DamageError(_WRONG_SIZE)
    if coded.is_subsampled:
        return Frame(coded.decode(sycc_wrapped(coded)), False)
    return Frame(coded.decode(), False if coded.transforms_colour else None)


# By transfer syntax.
DECODERS: dict[str, Decoder] = {
    "1.2.840.10008.1.2.5": _run_length,
    **{f"1.2.840.10008.1.2.4.{number}": _jpeg for number in (50, 51, 57, 70, 80, 81)},
    **{f"1.2.840.10008.1.2.4.{number}": _jpeg_2000 for number in (90, 91, 201, 202, 203)},
}
