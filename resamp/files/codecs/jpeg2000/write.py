"""Encoding JPEG 2000. imagecodecs makes the codestream, and we add the comments and the boxes."""

import math
from typing import BinaryIO

import imagecodecs
import numpy as np

from resamp import threads
from resamp.arrays import Array, full_scale
from resamp.errors import FileError, Notice
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.jpeg2000 import jp2
from resamp.files.codecs.jpeg2000.codestream import LONGEST_COMMENT, Codestream, with_comments
from resamp.files.formats import BARE_JPEG_2000, JPEG_2000
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import narrowed

DEFAULT_QUALITY = 90

# The encoder aims at a signal-to-noise ratio. At these qualities, JPEG gives a photograph about so
# many decibels.
_DECIBELS = {1: 21, 10: 27, 25: 30, 50: 32.5, 75: 35, 90: 40, 95: 43, 100: 51}
_MOST_CHANNELS = 4095  # that imagecodecs takes
_BLOCK = 8  # the side of the squares that are either flat or detailed
# The encoder misses any ratio by far in so small a picture, whose file is mostly headers anyway.
_TINY_PIXELS = 64


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a JP2 file, or a bare codestream if the extension asks for one."""
    if picture.channels > _MOST_CHANNELS:
        raise FileError(f"JPEG 2000 cannot hold {picture.channels} bands; use TIFF or .npy")
    is_bare = options.extension in BARE_JPEG_2000.extensions
    if is_bare:
        _tell_of_unnamed_channels(picture, notice)
    pixels = picture.frames[0].array()
    keeps_all = options.lossless or math.prod(picture.sizes[0]) <= _TINY_PIXELS
    extra = 0 if keeps_all else _headroom(pixels[..., : picture.bands]) + _flatness(pixels)
    if picture.odd_bits:
        pixels = narrowed(pixels, picture.odd_bits)
    comments = _comments(picture, notice)

    def at(quality: int) -> bytes:
        decibels = float(np.interp(quality, list(_DECIBELS), list(_DECIBELS.values())))
        settings = {} if keeps_all else {"level": decibels + extra}
        bits, is_rgb, workers = picture.odd_bits, picture.model == Model.RGB, threads.count()
        with library_encoding(JPEG_2000):
            data = imagecodecs.jpeg2k_encode(
                pixels,
                codecformat="j2k",
                planar=False,
                bitspersample=bits,
                reversible=options.lossless,
                mct=is_rgb,
                numthreads=workers,
                **settings,  # type: ignore[arg-type]
            )
        coded = with_comments(bytes(data), comments)
        return coded if is_bare else jp2.wrapped(picture, Codestream.parse(coded))

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _headroom(samples: Array) -> float:
    """By how many decibels the channel that varies most falls short of its dtype's range.

    The encoder measures noise against that range, and so would drown a dim picture in it.
    """
    whole = full_scale(samples.dtype) * (2 if samples.dtype.kind == "i" else 1)
    used = max(int(each.max()) - int(each.min()) for each in np.moveaxis(samples, -1, 0))
    return 20 * math.log10(whole / max(used, 1))


def _flatness(pixels: Array) -> float:
    """By how many decibels the area that has any detail falls short of the whole picture.

    The encoder averages noise over the whole, and so would wipe out a mark on a plain background.
    """
    has_detail = np.zeros(pixels.shape[:2], bool)
    for channel in np.moveaxis(pixels, -1, 0):
        has_detail[1:] |= channel[1:] != channel[:-1]
        has_detail[:, 1:] |= channel[:, 1:] != channel[:, :-1]
    for axis, side in enumerate(pixels.shape[:2]):
        has_detail = np.logical_or.reduceat(has_detail, np.arange(0, side, _BLOCK), axis)
    return 10 * math.log10(has_detail.size / max(int(has_detail.sum()), 1))


def _comments(picture: Picture, notice: Notice) -> list[bytes]:
    """The standard asks for Latin-1. Text beyond it is written as UTF-8."""
    texts = picture.metadata.comments
    coded = [
        text.encode("latin-1" if max(text, default="") <= "\xff" else "utf-8") for text in texts
    ]
    if any(len(each) > LONGEST_COMMENT for each in coded):
        notice("dropped a comment that is too long for JPEG 2000")
    return [each for each in coded if len(each) <= LONGEST_COMMENT]


def _tell_of_unnamed_channels(picture: Picture, notice: Notice) -> None:
    """Without boxes, only their number tells what the channels are."""
    model = Model.RGB if picture.channels in (3, 4) else Model.GREY
    if (picture.model, picture.alpha) != (model, picture.channels == model + 1):
        notice(f"dropped the meaning of the channels, which {BARE_JPEG_2000.label} cannot hold")
