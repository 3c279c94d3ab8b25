"""AVIF. Pillow codes 8-bit files; imagecodecs codes deeper and lossless ones."""

import io
from collections.abc import Callable
from typing import BinaryIO

import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from resamp import threads
from resamp.arrays import convert_depth
from resamp.errors import FileError, Notice
from resamp.files.codecs import pillow
from resamp.files.codecs.base import Contents, encoding
from resamp.files.codecs.heif import avif_boxes
from resamp.files.codecs.heif.boxes import require_whole
from resamp.files.codecs.quality import at_best_quality
from resamp.files.formats import AVIF
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import widened
from resamp.metadata.model import Metadata, exif_from

DEFAULT_QUALITY = 75

_SPEED = 6
_FULL_CHROMA_FROM = 90


def scan(stream: BinaryIO, notice: Notice) -> Contents:
    """Parse the container. Its own rotation counts, and that of EXIF or XMP does not."""
    require_whole(stream)
    data = stream.read()
    try:
        image = AvifImageFile(io.BytesIO(data))
    except Exception:
        data = avif_boxes.without_exif(data)
        image = AvifImageFile(io.BytesIO(data))
        notice("dropped malformed EXIF data")
    icc, bits, count = image.info.get("icc_profile", b""), avif_boxes.depth(data), image.n_frames
    metadata = Metadata(
        icc=icc,
        colour_chunks={} if icc else avif_boxes.colour_chunks(data),
        exif=exif_from(image.info.get("exif")),
        xmp=image.info.get("xmp", b""),
    )

    def decode(_: int) -> Picture:
        fields = {"metadata": metadata, "plays": avif_boxes.plays(data), "bits": bits}
        if bits == 8:
            return pillow.animation_of(image, count, AVIF, **fields)
        from imagecodecs import avif_decode

        samples = widened(avif_decode(data, numthreads=threads.count()), bits)
        if count == 1:
            return Picture.of([samples], **fields)
        delays = pillow.animation_of(image, count, AVIF).delays
        return Picture.of(list(samples), delays=delays, **fields)

    pixel_bytes = len(image.getbands()) * -(-bits // 8)
    sizes = [(image.height, image.width)] * count
    return Contents(sizes, pixel_bytes, decode, avif_boxes.orientation(data))


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still or a sequence."""
    deep = picture.frames[0].dtype == np.uint16
    # Pillow has no grey with alpha, and imagecodecs ignores the quality for grey.
    if picture.alpha or (deep and not options.lossless):
        picture = picture.coloured()
    if picture.animated and options.lossless:
        raise FileError("an animated AVIF cannot be --lossless; use WebP or PNG")
    if picture.animated and deep:
        notice("scaled 16-bit samples to the depth of animated AVIF, 8 bits")
        picture, deep = picture.mapped(lambda pixels: convert_depth(pixels, np.uint8)), False
    if deep and picture.bits not in (10, 12):
        notice("scaled 16-bit samples to the depth of AVIF, 12 bits")
    coded = _exact(picture, options.lossless) if deep or options.lossless else _usual(picture)

    def at(quality: int) -> bytes:
        data = bytearray(coded(quality))
        if cicp := picture.metadata.colour_chunks.get(b"cICP"):
            avif_boxes.set_colour(data, cicp)
        if picture.animated and picture.plays:
            avif_boxes.set_plays(data, picture.plays)
        return bytes(data)

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _chroma(picture: Picture, quality: int) -> str:
    if picture.model == Model.GREY:
        return "4:0:0"
    return "4:4:4" if quality >= _FULL_CHROMA_FROM else "4:2:0"


def _usual(picture: Picture) -> Callable[[int], bytes]:
    images, metadata = list(pillow.images_of(picture)), picture.metadata
    return lambda quality: pillow.encode(
        images,
        AVIF,
        quality=quality,
        subsampling=_chroma(picture, quality),
        speed=_SPEED,
        # libaom's output is the same for any number of threads but one.
        max_threads=max(2, threads.count()),
        duration=[max(1, round(delay)) for delay in picture.delays] or 0,
        icc_profile=metadata.icc,
        exif=metadata.exif_block(),
        xmp=metadata.xmp,
    )


def _exact(picture: Picture, lossless: bool) -> Callable[[int], bytes]:
    from imagecodecs import avif_encode

    pixels, bits = picture.frames[0].array(), 8
    if pixels.dtype == np.uint16:
        bits = 10 if picture.bits == 10 else 12
        pixels = ((pixels * np.uint32(2**bits - 1) + 32767) // 65535).astype(np.uint16)

    def coded(quality: int) -> bytes:
        with encoding(AVIF):
            data = avif_encode(
                pixels,
                100 if lossless else quality,
                speed=_SPEED,
                bitspersample=bits,
                primaries=1,
                transfer=13,
                numthreads=max(2, threads.count()),
            )
            return avif_boxes.with_metadata(bytes(data), picture.metadata)

    return coded
