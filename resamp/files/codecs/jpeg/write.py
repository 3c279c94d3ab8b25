"""Writing JPEG.

imagecodecs codes grey and RGB exactly as Pillow does, and is quicker to import and to run.
simplejpeg does not: below quality 96 it uses the less accurate transform, whatever it is asked.
"""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from resamp.errors import Notice
from resamp.files.codecs.common.quality import at_best_quality, has_full_chroma
from resamp.files.codecs.jpeg.frame import Frame, quantisation_of
from resamp.files.codecs.jpeg.metadata import segments_for
from resamp.files.codecs.jpeg.segments import DENSITY, Segment, joined, split
from resamp.files.formats import JPEG
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster
from resamp.metadata.model import Metadata
from resamp.metadata.quantisation import Quantisation

DEFAULT_QUALITY = 90


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a JPEG, with the picture's own tables if it has any and no quality is set."""
    free = options.quality is None and options.max_bytes is None
    if free and picture.lossless and picture.source_format == JPEG.name:
        notice("wrote a lossy JPEG from a lossless one; PNG and TIFF lose nothing")
    stored = _kept_tables(picture, options) if free else None
    metadata, video = _with_video(picture.metadata, options, notice)
    # JFIF declares three channels to be YCbCr. Beside four, it is only there for its density.
    if picture.model == Model.CMYK:
        jfif = bool(metadata.dpi or metadata.aspect)
    else:
        jfif = stored is None or stored.luma_and_chroma
    head = segments_for(metadata, jfif, options.dpi is not None, notice)

    def file_of(coding: list[Segment]) -> bytes:
        return joined(head + [each for each in coding if not DENSITY.holds(each)])

    if stored:
        stream.write(file_of(_with_tables(picture, stored, options)))
    else:
        if options.max_bytes is not None:  # Several qualities will be tried on the same pixels.
            picture = picture.with_arrays(picture.arrays())

        def at(quality: int) -> bytes:
            return file_of(_at_quality(picture, quality, options))

        stream.write(at_best_quality(at, options, DEFAULT_QUALITY))
    stream.write(video)


def _kept_tables(picture: Picture, options: WriteOptions) -> Quantisation | None:
    """The picture's own tables, if it has any that suit its channels and the chroma asked for."""
    stored = picture.metadata.quantisation
    if stored is None or len(stored.components) != picture.model:
        return None
    return stored.with_chroma(full=options.chroma == "444") if options.chroma else stored


def _at_quality(picture: Picture, quality: int, options: WriteOptions) -> list[Segment]:
    is_cmyk = picture.model == Model.CMYK
    if is_cmyk:  # Inks have no chroma, unless --chroma has them coded as YCCK.
        full_chroma = options.chroma != "420"
    else:
        full_chroma = picture.model == Model.GREY or has_full_chroma(options, quality)
    if options.progressive or (is_cmyk and not full_chroma):
        usual = _usual_tables(picture.model, quality, full_chroma)
        return _with_tables(picture, usual, options)
    if is_cmyk:
        from PIL import JpegImagePlugin  # noqa: F401 (Importing it registers the encoder.)

        from resamp.files.codecs.common import pillow

        data = pillow.encode(picture, picture.arrays(), JPEG, quality=quality, subsampling="4:4:4")
        return split(data)[0]
    from resamp.files.codecs.jpeg.strips import encoded

    return encoded(picture.frames[0], quality, full_chroma)


def _usual_tables(model: Model, quality: int, full_chroma: bool) -> Quantisation:
    """The tables that libjpeg uses at this quality, as read from a file of one pixel."""
    from resamp.files.codecs.jpeg.strips import encoded

    segments = encoded(Raster.of(np.zeros((1, 1, Model.RGB), np.uint8)), quality, True)
    usual = quantisation_of(Frame.among(segments), segments)
    assert usual
    luma = usual.components[0]
    if model == Model.CMYK and full_chroma:
        return Quantisation((luma,) * model, luma_and_chroma=False)
    return usual._replace(components=(*usual.components, luma)[:model]).with_chroma(full_chroma)


def _with_tables(picture: Picture, tables: Quantisation, options: WriteOptions) -> list[Segment]:
    from resamp.files.codecs.jpeg.own_tables import encoded

    return encoded(picture.arrays()[0], tables, options.progressive)


def _with_video(
    metadata: Metadata, options: WriteOptions, notice: Notice
) -> tuple[Metadata, bytes]:
    """A motion photo's video if it is to be written, and the metadata that points at it."""
    for part in metadata.parts:
        if not isinstance(part.key, bytes):
            continue
        if options.strip or options.max_bytes is not None:
            # A video has its own record of time and place, and is far larger than the picture.
            notice(f"dropped {part.name}, because of --{'strip' if options.strip else 'max-bytes'}")
        elif part.key:
            from resamp.files.codecs.jpeg.extended_xmp import with_description

            return replace(metadata, xmp=with_description(metadata.xmp, part.key)), part.data
        else:
            return metadata, part.data
    return metadata, b""
