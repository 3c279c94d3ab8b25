"""Encoding AVIF. Pillow codes 8-bit files; imagecodecs codes deeper and lossless ones."""

from collections.abc import Callable
from typing import BinaryIO

import numpy as np

from resamp import threads
from resamp.arrays import convert_depth
from resamp.errors import FileError, Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.common.quality import at_best_quality, has_full_chroma
from resamp.files.codecs.heif.avif import editing
from resamp.files.codecs.heif.properties import property_boxes
from resamp.files.formats import AVIF
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import narrowed

DEFAULT_QUALITY = 75

_SPEED = 6
_SRGB_PRIMARIES, _SRGB_CURVE = 1, 13  # their numbers in ITU-T H.273
_HIGHEST_LOSSY_QUALITY = 99  # for imagecodecs, whose lossless files are always 4:4:4


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still or a sequence."""
    deep = picture.frames[0].dtype == np.uint16
    # Pillow has no grey with alpha, and imagecodecs ignores the quality for grey.
    if picture.alpha or (deep and not options.lossless):
        picture = picture.coloured()
    if picture.animated and options.lossless:
        raise FileError("an animated AVIF cannot be --lossless; use WebP or PNG")
    if picture.animated and deep:
        bits = picture.bits if picture.bits > 8 else 16
        notice(f"scaled {bits}-bit samples to the depth of animated AVIF, 8 bits")
        picture, deep = picture.mapped(lambda pixels: convert_depth(pixels, np.uint8)), False
    if deep and picture.bits not in (10, 12):
        notice("scaled 16-bit samples to the depth of AVIF, 12 bits")
    coded = _exact(picture, options) if deep or options.lossless else _usual(picture, options)
    properties = list(property_boxes(picture.metadata))
    if picture.animated:
        for name, _ in properties:
            notice(f"dropped {name}, which only a still AVIF can be given")
    added = [] if picture.animated else [each for _, each in properties]

    def at(quality: int) -> bytes:
        data = bytearray(editing.extended(coded(quality), [], added))
        if cicp := picture.metadata.colour_chunks.get(b"cICP"):
            editing.set_colour(data, cicp)
        if picture.animated and picture.plays:
            editing.set_plays(data, picture.plays)
        return bytes(data)

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _chroma(picture: Picture, options: WriteOptions, quality: int) -> str:
    if picture.model == Model.GREY:
        return "4:0:0"
    return "4:4:4" if has_full_chroma(options, quality) else "4:2:0"


def _usual(picture: Picture, options: WriteOptions) -> Callable[[int], bytes]:
    """A function from a quality to the file that Pillow makes of an 8-bit picture."""
    frames, metadata = picture.arrays(), picture.metadata
    return lambda quality: pillow.encode(
        picture,
        frames,
        AVIF,
        quality=quality,
        subsampling=_chroma(picture, options, quality),
        speed=_SPEED,
        # libaom's output is the same for any number of threads but one.
        max_threads=max(2, threads.count()),
        duration=[max(1, round(delay)) for delay in picture.delays] or 0,
        icc_profile=metadata.icc,
        exif=metadata.exif_block(),
        xmp=metadata.xmp,
    )


def _exact(picture: Picture, options: WriteOptions) -> Callable[[int], bytes]:
    """A function from a quality to the file that imagecodecs makes of a deep or lossless still."""
    from imagecodecs import avif_encode

    pixels, bits = picture.frames[0].array(), 8
    if pixels.dtype == np.uint16:
        bits = 10 if picture.bits == 10 else 12
        pixels = narrowed(pixels, bits)
    is_halved = options.chroma == "420" and not options.lossless

    def coded(quality: int) -> bytes:
        quality = min(quality, _HIGHEST_LOSSY_QUALITY) if is_halved else quality
        workers = max(2, threads.count())
        with library_encoding(AVIF):
            data = avif_encode(
                pixels,
                100 if options.lossless else quality,
                speed=_SPEED,
                bitspersample=bits,
                pixelformat="yuv420" if is_halved else None,
                primaries=_SRGB_PRIMARIES,
                transfer=_SRGB_CURVE,
                numthreads=workers,
            )
        return editing.with_metadata(bytes(data), picture.metadata)

    return coded
