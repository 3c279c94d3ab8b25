"""Strips and tiles that are images in another format, and so state a size of their own.

A decoder is handed an array of the size that the directory gives. It compares the two once it has
read the stream's header, so a stream of another size is refused before it is decoded. The decoders
of JPEG and JPEG 2000 compare too late, so we read those headers ourselves.
"""

import io
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC

from resamp.arrays import Array
from resamp.colour.spaces import BT601_WEIGHTS, from_ycbcr
from resamp.errors import Notice
from resamp.files.codecs.common.boxes import find
from resamp.files.codecs.common.damage import BAD_PIXELS, DamageError, library_decoding
from resamp.files.codecs.common.streams import read_fields
from resamp.files.codecs.jpeg.decoding import decoded
from resamp.files.codecs.jpeg.frame import Frame
from resamp.files.codecs.jpeg.segments import (
    FRAME_HEADER,
    FRAME_MARKERS,
    HUFFMAN_TABLES,
    QUANTISATION_TABLES,
    split,
)
from resamp.files.codecs.jpeg2000.codestream import START
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.structure import BAD_DIRECTORY
from resamp.image.picture import Model

JPEG = (COMPRESSION.OJPEG, COMPRESSION.JPEG, COMPRESSION.ALT_JPEG, COMPRESSION.JPEG_LOSSY)
_WEBP = (COMPRESSION.WEBP, COMPRESSION.WEBP_DEPRECATED)
_JPEG_2000 = (
    COMPRESSION.JPEG2000,
    COMPRESSION.JPEG_2000_LOSSY,
    COMPRESSION.APERIO_JP2000_RGB,
    COMPRESSION.APERIO_JP2000_YCBC,
)
# imagecodecs loads a codec when it is first named.
_PLAIN_DECODERS: dict[int, str] = {
    COMPRESSION.PNG: "png_decode",
    COMPRESSION.JPEGXL: "jpegxl_decode",
    COMPRESSION.JPEGXL_DNG: "jpegxl_decode",
    COMPRESSION.JPEGXR: "jpegxr_decode",
    COMPRESSION.JPEGXR_NDPI: "jpegxr_decode",
}
COMPRESSIONS = frozenset({*JPEG, *_WEBP, *_JPEG_2000, *_PLAIN_DECODERS, COMPRESSION.LERC})

DAMAGED = "some of its coded data is damaged or missing, so part of the picture is wrong"
_WRONG_SIZE = "a strip or tile holds an image of another size or type than the directory gives"
_MISMATCH = "invalid out"  # how imagecodecs starts to say that the array does not fit
_JPEG_TABLES = (QUANTISATION_TABLES, HUFFMAN_TABLES)
_SMALLEST = 8  # the most that a JPEG can be reduced by as it is decoded
_SECOND_CHANNEL_STEPS = slice(46, 48)  # in a JPEG 2000 codestream, across and down
_JFIF_NAME = slice(6, 10)
_LERC_STARTS, _ZSTD_START = (b"Lerc2 ", b"CntZImage "), b"\x28\xb5\x2f\xfd"
_LERC_OVERHEAD = 1 << 16


def decodes_as_rgb(page: Page) -> bool:
    """Whether a YCbCr page's decoder converts it, or leaves that to us."""
    if page.separate:
        return False
    if page.compression in _JPEG_2000:
        return page.subsampling != (1, 1)
    if page.compression not in JPEG:
        return page.compression in _WEBP
    is_usual = page.levels is None and page.weights == BT601_WEIGHTS
    with library_decoding(BAD_DIRECTORY):
        # A JFIF stream defines its own colours.
        return page.samples == 3 and (is_usual or bool(page.parsed.is_jfif))


def decode_embedded(
    data: bytes, page: Page, shapes: list[tuple[int, ...]], damage: Notice
) -> Array:
    """Decode a segment to one of these (depth, height, width, channels), the largest first."""
    decoder: Callable[..., Any]
    if page.compression in _JPEG_2000:
        return _jpeg_2000(data, page, shapes)
    if page.compression in JPEG:
        shape, pixels = _checked_jpeg(data, page, shapes, damage)
        if pixels is not None:
            return pixels.reshape(shape)
        shapes = [shape]
        decoder = partial(imagecodecs.jpeg_decode, **_jpeg_settings(data, page))
    elif page.compression in _WEBP:
        # An opaque segment may be stored without its alpha.
        decoder = partial(imagecodecs.webp_decode, hasalpha=page.samples == 4)
    elif page.compression == COMPRESSION.LERC:
        data = _bare_lerc(data, math.prod(shapes[0]) * page.dtype.itemsize)
        decoder = partial(imagecodecs.lerc_decode, masks=True)
    else:
        decoder = getattr(imagecodecs, _PLAIN_DECODERS[page.compression])
    for shape in shapes:
        samples = np.zeros(shape, page.dtype)
        with library_decoding():
            try:
                result = decoder(data, out=samples.squeeze())
            except ValueError as error:
                if str(error).startswith(_MISMATCH):
                    continue
                raise
        if page.compression == COMPRESSION.LERC and page.dtype.kind == "f":
            _mark_invalid(samples, valid=result[1])
        return samples
    raise DamageError(_WRONG_SIZE)


def _checked_jpeg(
    data: bytes, page: Page, shapes: list[tuple[int, ...]], damage: Notice
) -> tuple[tuple[int, ...], Array | None]:
    """Which of the shapes a JPEG has, and its pixels if they are coded as in a JPEG file.

    Coded data that is missing from it is reported.
    """
    tables, header = _shared_by_jpegs(page)
    own, _ = split(header + data)
    headers = [each.data for each in own if each.marker in FRAME_MARKERS]
    if len(headers) != 1 or len(headers[0]) < FRAME_HEADER.size:
        raise DamageError(BAD_PIXELS)
    shape = (1, *FRAME_HEADER.unpack_from(headers[0])[1:])
    if shape not in shapes:
        raise DamageError(_WRONG_SIZE)
    if shape[-1] not in tuple(Model) or not (frame := Frame.among(own)).ordinary:
        return shape, None
    is_ycbcr = page.photometric == PHOTOMETRIC.YCBCR and decodes_as_rgb(page)
    is_usual = page.dtype == np.uint8 and (shape[-1] == Model.GREY or is_ycbcr)
    # Only this decoder tells of damage. If that is all it is for, it works at the smallest size.
    shared = [each for each in split(tables)[0] if each.marker in _JPEG_TABLES]
    pixels, is_whole = decoded(frame, shared + own, 1 if is_usual else _SMALLEST)
    if not is_whole:
        damage(DAMAGED)
    return shape, pixels if is_usual else None


def _shared_by_jpegs(page: Page) -> tuple[bytes, bytes]:
    """The tables for all segments, and the header that those of a Hamamatsu slide lack."""
    tables, header = page.parsed.jpegtables, page.parsed.jpegheader or b""
    if not isinstance(tables, bytes | None):
        raise DamageError(BAD_DIRECTORY)
    return tables or b"", header


def _jpeg_settings(data: bytes, page: Page) -> dict[str, Any]:
    """The tables that segments share, and the colour spaces to decode from and to."""
    coded = wanted = None
    if page.samples == 3 and not page.separate:
        if page.photometric == PHOTOMETRIC.YCBCR:
            wanted = "RGB" if decodes_as_rgb(page) else "YCbCr"
        elif data[_JFIF_NAME] != b"JFIF":
            coded = wanted = "RGB"  # which leaves any three channels as they are
    tables, header = _shared_by_jpegs(page)
    return {
        "tables": tables or None,
        "header": header or None,
        "colorspace": coded,
        "outcolorspace": wanted,
    }


def _jpeg_2000(data: bytes, page: Page, shapes: list[tuple[int, ...]]) -> Array:
    boxes = [] if data.startswith(START) else find(data, b"jp2c")[:1]
    codestream = data[boxes[0].start : boxes[0].end] if boxes else data
    if not codestream.startswith(START):
        raise DamageError(BAD_PIXELS)
    right, bottom, left, top, channels = read_fields(io.BytesIO(codestream), ">8x4I16xH")
    shape = (1, bottom - top, right - left, channels)
    if shape not in shapes:
        raise DamageError(_WRONG_SIZE)
    with library_decoding():
        samples: Array = imagecodecs.jpeg2k_decode(data, planar=False).reshape(shape)
    if not boxes and channels >= Model.RGB and _is_undeclared_ycbcr(codestream, page):
        samples[..., :3] = from_ycbcr(samples[..., :3])
    return samples


def _is_undeclared_ycbcr(codestream: bytes, page: Page) -> bool:
    """Aperio and libvips call their JPEG 2000 tiles RGB, and code them as YCbCr.

    Each has a number for the compression. Bio-Formats uses that of libvips for true RGB, but with
    another encoder, and tifffile uses both. The decoder itself converts subsampled colours.
    """
    is_subsampled = codestream[_SECOND_CHANNEL_STEPS] != b"\1\1"
    if (
        page.photometric != PHOTOMETRIC.RGB
        or is_subsampled
        or page.parsed.software == "tifffile.py"
    ):
        return False
    return page.compression == COMPRESSION.APERIO_JP2000_YCBC or (
        page.compression == COMPRESSION.JPEG_2000_LOSSY and b"Created by OpenJPEG" in codestream
    )


def _bare_lerc(data: bytes, pixel_bytes: int) -> bytes:
    """LERC's data without the Deflate or Zstandard around it, which its decoder does not bound."""
    if not data.startswith(_LERC_STARTS):
        is_zstd = data.startswith(_ZSTD_START)
        inflate = imagecodecs.zstd_decode if is_zstd else imagecodecs.deflate_decode
        with library_decoding():
            data = bytes(inflate(data, out=2 * pixel_bytes + _LERC_OVERHEAD))
    if not data.startswith(_LERC_STARTS):
        raise DamageError(BAD_PIXELS)
    return data


def _mark_invalid(samples: Array, valid: Array | None) -> None:
    """LERC stores NaN as a mask of the valid pixels."""
    if valid is not None:
        if valid.size != math.prod(samples.shape[:-1]):
            raise DamageError(BAD_PIXELS)
        samples[~valid.reshape(samples.shape[:-1])] = np.nan
