"""AVIF. Pillow codes 8-bit files; imagecodecs codes deeper and lossless ones.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 10 and 12 bits to 8, and passes
on neither the coded colour space nor the play count.
"""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

import numpy as np
from PIL import Image
from PIL.AvifImagePlugin import AvifImageFile

from resamp import threads
from resamp.arrays import Array, convert_depth
from resamp.errors import FileError, Notice
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.boxes import require_whole
from resamp.files.codecs.common.damage import (
    DamageError,
    library_decoding,
    library_encoding,
)
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.common.reader import AnimationReader, Handover, Layout
from resamp.files.codecs.heif import avif_boxes
from resamp.files.formats import AVIF
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import widened
from resamp.metadata.model import Metadata, exif_from

DEFAULT_QUALITY = 75

_SPEED = 6
_SRGB_PRIMARIES, _SRGB_CURVE = 1, 13  # their numbers in ITU-T H.273
_FULL_CHROMA_FROM = 90


class AvifReader(AnimationReader):
    """The container's own rotation counts, and that of EXIF or XMP does not."""

    format = AVIF

    def parse(self) -> None:
        require_whole(self.stream)
        data = self.stream.read()
        try:
            image = _opened(data)
        except DamageError:
            # The decoder refuses a whole file for its EXIF, so it gets one more try without.
            data = avif_boxes.without_exif(data)
            image = _opened(data)
            self.notices.append("dropped malformed EXIF data")
        self._data, self._image = data, Handover(image, partial(_opened, data))
        self._bits, self.plays = avif_boxes.depth(data), avif_boxes.plays(data)
        icc = image.info.get("icc_profile", b"")
        self.stored_metadata = Metadata(
            icc=icc,
            colour_chunks={} if icc else avif_boxes.colour_chunks(data),
            exif=exif_from(image.info.get("exif")),
            xmp=image.info.get("xmp", b""),
        )
        dtype = np.uint8 if self._bits == 8 else np.uint16
        orientation = avif_boxes.orientation(data)
        layout = Layout(image.height, image.width, len(image.getbands()), dtype, orientation)
        self.layouts = [layout] * getattr(image, "n_frames", 1)
        # imagecodecs gives grey where Pillow may announce RGB.
        self.pixels_decide_channels = self._bits > 8

    def decode_all(self) -> list[Array]:
        image, count = self._image.take(), len(self.layouts)
        if self._bits == 8:
            shown = [(pillow.array_of(image), delay) for delay in pillow.played(image, count)]
            self.delays = tuple(delay for _, delay in shown)
            return [pixels for pixels, _ in shown]
        from imagecodecs import avif_decode

        workers = threads.count()
        with library_decoding():
            samples = avif_decode(self._data, numthreads=workers)
        samples = widened(samples, self._bits)
        if count == 1:
            return [samples]
        self.delays = tuple(pillow.played(image, count))
        return list(samples)

    def picture_fields(self) -> dict[str, Any]:
        return {**super().picture_fields(), "bits": self._bits}


def _opened(data: bytes) -> Image.Image:
    return pillow.opened(io.BytesIO(data), AvifImageFile)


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
    """A function from a quality to the file that Pillow makes of an 8-bit picture."""
    frames, metadata = picture.arrays(), picture.metadata
    return lambda quality: pillow.encode(
        picture,
        frames,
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
    """A function from a quality to the file that imagecodecs makes of a deep or lossless still."""
    from imagecodecs import avif_encode

    pixels, bits = picture.frames[0].array(), 8
    if pixels.dtype == np.uint16:
        bits = 10 if picture.bits == 10 else 12
        pixels = ((pixels * np.uint32(2**bits - 1) + 32767) // 65535).astype(np.uint16)

    def coded(quality: int) -> bytes:
        workers = max(2, threads.count())
        with library_encoding(AVIF):
            data = avif_encode(
                pixels,
                100 if lossless else quality,
                speed=_SPEED,
                bitspersample=bits,
                primaries=_SRGB_PRIMARIES,
                transfer=_SRGB_CURVE,
                numthreads=workers,
            )
        return avif_boxes.with_metadata(bytes(data), picture.metadata)

    return coded
