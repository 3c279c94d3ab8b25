"""Decoding a JPEG's pixels, and finding out whether any of its coded data is missing.

simplejpeg decodes nearly every file, and passes on libjpeg's first warning. Pillow decodes the
subsamplings that simplejpeg does not know, and imagecodecs the lossless and the 12-bit files. All
three are libjpeg-turbo inside, and give the same pixels.
"""

import io
from typing import BinaryIO

import numpy as np
import simplejpeg

from resamp.arrays import Array
from resamp.files.codecs.common.damage import library_decoding
from resamp.files.codecs.jpeg.frame import (
    LAST_COEFFICIENT,
    RESTART,
    Frame,
    has_every_restart,
    has_every_scan,
    has_luma_and_chroma,
)
from resamp.files.codecs.jpeg.segments import ADOBE, APP0, DENSITY, SCAN, Segment, joined
from resamp.image.picture import Model
from resamp.image.samples import widened
from resamp.metadata.quantisation import BLOCK

_SPACES = {1: "GRAY", 3: "RGB", 4: "CMYK"}
_WARNINGS_OF_LOSS = ("premature end", "bad huffman code", "bad arithmetic code", "instead of rst")
_PLAIN_JFIF = DENSITY.of(bytes([1, 1, 0, 0, 1, 0, 1, 0, 0]))
_FILLER = bytes(range(101, 165))  # any bytes that are neither zeros nor a marker


class _DeclinedError(Exception):
    """simplejpeg gave no pixels. The message is libjpeg's, if there is one."""


def decoded(frame: Frame, segments: list[Segment], reduction: int) -> tuple[Array, bool]:
    """The pixels, filling their dtype, and whether the file had all the data for them."""
    coding = [_tidied(frame, each) for each in segments if _is_for_decoder(each)]
    try:
        pixels, whole = _by_simplejpeg(frame, coding, reduction, strict=True), True
    except _DeclinedError as warning:
        pixels = _leniently(frame, coding, reduction)
        words = str(warning).lower()
        # A reduced picture hides a small loss. That is risked only for the commonest oddity.
        trial = reduction if "extraneous" in words else 1
        whole = (
            not any(each in words for each in _WARNINGS_OF_LOSS)
            and has_every_restart(frame, coding)
            and not _reads_past_its_data(
                frame, coding, trial, pixels if trial == reduction else None
            )
        )
    pixels = widened(pixels, frame.bits)
    if frame.lossless and len(frame.channels) == Model.RGB and has_luma_and_chroma(frame, coding):
        from resamp.colour.spaces import from_ycbcr

        pixels = from_ycbcr(pixels)
    if len(frame.channels) == Model.CMYK:
        np.invert(pixels, out=pixels)  # As Adobe's programs have it, zero is full ink.
    return pixels, whole and has_every_scan(frame, coding)


def _is_for_decoder(segment: Segment) -> bool:
    """Whether it is a table, a header, or one of the two segments that say how colour is coded."""
    return segment.marker < APP0 or DENSITY.holds(segment) or ADOBE.holds(segment)


def _tidied(frame: Frame, segment: Segment) -> Segment:
    """The segment without the harmless faults that libjpeg warns of, which would hide others."""
    if DENSITY.holds(segment) and len(segment.data) >= len(_PLAIN_JFIF.data):
        return _PLAIN_JFIF
    if segment.marker == SCAN and not frame.progressive and not frame.lossless:
        return segment._replace(data=segment.data[:-3] + bytes([0, LAST_COEFFICIENT, 0]))
    return segment


def _reads_past_its_data(
    frame: Frame, coding: list[Segment], reduction: int, pixels: Array | None
) -> bool:
    """Whether bytes put after each run of coded data change the pixels, which may be known already.

    This tells nothing about arithmetic codes, whose final zeros are left out on purpose.
    """
    if frame.arithmetic:
        return False
    filled = [
        each._replace(coded=_filled(each.coded)) if each.marker == SCAN else each for each in coding
    ]
    if pixels is None:
        pixels = _leniently(frame, coding, reduction)
    return not np.array_equal(pixels, _leniently(frame, filled, reduction))


def _filled(coded: bytes | memoryview) -> bytes:
    # Any number of 0xFF bytes may stand before a marker, and the filler must not complete one.
    runs = [bytes(run).rstrip(b"\xff") + _FILLER for run in RESTART.split(coded)]
    markers = [*map(bytes, RESTART.findall(coded)), b""]
    return b"".join(run + marker for run, marker in zip(runs, markers, strict=True))


def _leniently(frame: Frame, coding: list[Segment], reduction: int) -> Array:
    if not frame.ordinary:
        return _by_imagecodecs(frame, joined(coding))
    try:
        return _by_simplejpeg(frame, coding, reduction, strict=False)
    except _DeclinedError:
        return _by_pillow(joined(coding), reduction)


def _by_simplejpeg(frame: Frame, coding: list[Segment], reduction: int, *, strict: bool) -> Array:
    """Raises `_DeclinedError` at a file that it does not decode, and if `strict` at any warning."""
    # It is told a size and not a factor, and within one block a size could mean several factors.
    if not frame.ordinary or (reduction > 1 and max(frame.height, frame.width) < BLOCK):
        raise _DeclinedError
    data, space = joined(coding), _SPACES[len(frame.channels)]
    height, width = -(-frame.height // reduction), -(-frame.width // reduction)
    try:
        pixels: Array = simplejpeg.decode_jpeg(
            data, space, min_height=height, min_width=width, strict=strict
        )
    except ValueError as error:
        raise _DeclinedError(error) from error
    return pixels


def _by_pillow(data: bytes, reduction: int) -> Array:
    from PIL.JpegImagePlugin import JpegImageFile

    from resamp.files.codecs.common import pillow

    def opener(stream: BinaryIO) -> JpegImageFile:
        image = JpegImageFile(stream)
        image.decodermaxblock = len(data)  # The arithmetic decoder cannot pause for more data.
        return image

    pixels = pillow.decode(io.BytesIO(data), opener, reduction)
    # Pillow has inverted the inks, unlike the other decoders.
    return ~pixels if pixels.shape[2] == Model.CMYK else pixels


def _by_imagecodecs(frame: Frame, data: bytes) -> Array:
    from resamp.files.codecs.common import libjpeg

    space = _SPACES[len(frame.channels)].replace("GRAY", "GRAYSCALE")
    # libjpeg converts no colours in a lossless file, so it is told that there are none to convert.
    stored = space if frame.lossless else None
    with library_decoding():
        return libjpeg.decode(data, colorspace=stored, outcolorspace=space)
