"""From a picture to a file in any format."""

import io
from typing import BinaryIO

from resamp.errors import FileError, Notice
from resamp.files.codecs.catalogue import encoder_for
from resamp.files.convert.pixels import adapted
from resamp.files.formats import GIF, JPEG, Format
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture


def write(
    picture: Picture,
    stream: BinaryIO,
    format: Format,
    options: WriteOptions,
    *,
    notice: Notice,
    matte: tuple[float, float, float] = (1, 1, 1),
    depth_asked: bool = False,
) -> None:
    """Render and encode the picture, with a notice for each thing that the format cannot hold.

    Alpha that must go is flattened onto `matte`. With `depth_asked`, a dtype that the format
    cannot hold is an error. The stream need not be seekable.
    """
    _check_options(format, options, notice)
    picture = adapted(picture, format, options.strip, matte, depth_asked, notice)
    for height, width, _ in (frame.shape for frame in picture.frames):
        if max(height, width) > format.max_side:
            raise FileError(
                f"{width}x{height} is too large for {format.label}, "
                f"which holds at most {format.max_side:,} pixels a side"
            )
    if options.max_bytes is None:
        encoder_for(format)(picture, stream, options, notice)
        return
    held = io.BytesIO()
    encoder_for(format)(picture, held, options, notice)
    if held.tell() > options.max_bytes:
        raise FileError(
            f"does not fit --max-bytes {options.max_bytes:,}: it takes {held.tell():,} bytes, "
            f"and {'lossless ' * options.lossless}{format.label} has no quality to lower"
        )
    stream.write(held.getvalue())


def _check_options(format: Format, options: WriteOptions, notice: Notice) -> None:
    if not format.writable:
        raise FileError(f"{format.label} can be read but not written; choose another --format")
    if options.lossless and format is JPEG:
        raise FileError("JPEG cannot be --lossless; use PNG, WebP or TIFF")
    if options.lossless and format is GIF:
        notice("--lossless is ignored for GIF")
    for name, value in (("quality", options.quality), ("compression", options.compression)):
        if value is not None and name not in format.options:
            notice(f"--{name} is ignored for {format.label}")
    if options.lossless and options.quality is not None and "quality" in format.options:
        notice("--quality is ignored with --lossless")
