"""From a picture to a file in any format."""

import io
from typing import BinaryIO

from resamp.errors import FileError, Notice
from resamp.files.codecs.catalogue import encoder_for
from resamp.files.convert.declared_colour import LARGE_PROFILE_BYTES
from resamp.files.convert.pixels import adapted
from resamp.files.formats import (
    AVIF,
    BARE_JPEG_2000,
    BMP,
    GIF,
    JPEG,
    JPEG_2000,
    JPEG_XL,
    WEBP,
    Format,
    Holds,
)
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture

_BMP_BYTES = 2**32 - 2048  # which leaves room for the headers and a palette
_BMP_ROW_PADDING = 3
_OF_SOME_FORMATS = ("quality", "compression", "progressive", "chroma", "colours")


def write(
    picture: Picture,
    stream: BinaryIO,
    format: Format,
    options: WriteOptions,
    *,
    notice: Notice,
    matte: tuple[float, float, float] = (1, 1, 1),
    depth_asked: bool = False,
    one_bit: bool = False,
) -> None:
    """Render and encode the picture, with a notice for each thing that the format cannot hold.

    Alpha that must go is flattened onto `matte`. With `depth_asked`, a dtype that the format
    cannot hold is an error. `one_bit` asks for black and white. The stream need not be seekable.
    """
    _check_options(format, options, notice)
    if one_bit:
        from resamp.files.convert.bilevel import black_and_white

        picture = black_and_white(picture, format, matte, notice)
    is_bare = format is JPEG_2000 and options.extension in BARE_JPEG_2000.extensions
    fitting = BARE_JPEG_2000 if is_bare else format
    given, picture = picture, adapted(picture, fitting, options, matte, depth_asked, notice)
    check_size(format, picture.sizes, 4 if picture.alpha else picture.frames[0].shape[2])
    if options.colours and "colours" in format.options:
        from resamp.files.convert.palette import with_palette

        picture = with_palette(picture, format, options.colours, notice)
    options = _staying_lossless(picture, format, options, notice)
    if one_bit and "quality" in format.options and not options.lossless:
        notice(f"lossy {format.label} brings greys back into black and white; use PNG or TIFF")
    if given.metadata.nodata:
        from resamp.files.convert.maps import tell_of_blurring

        tell_of_blurring(given, picture, format, options, notice)
    if len(picture.metadata.icc) > LARGE_PROFILE_BYTES:
        _tell_of_large_profile(picture, format, options, notice)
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


def check_size(format: Format, sizes: list[tuple[int, int]], pixel_bytes: int = 1) -> None:
    """Refuse frames too large for the format, if a pixel takes at least `pixel_bytes`."""
    # Only a format with pages is given frames of different sizes; the others keep the first.
    for height, width in sizes if Holds.PAGES in format.holds else sizes[:1]:
        if max(height, width) > format.max_side:
            limit = f"{format.max_side:,} pixels a side"
        elif format is BMP and height * (width * pixel_bytes + _BMP_ROW_PADDING) > _BMP_BYTES:
            limit = "4 GiB"
        else:
            continue
        raise FileError(
            f"{width}x{height} is too large for {format.label}, which holds at most {limit}"
        )


def _tell_of_large_profile(
    picture: Picture, format: Format, options: WriteOptions, notice: Notice
) -> None:
    """A compressed picture seldom takes more than a byte for each pixel."""
    length = len(picture.metadata.icc)
    words = f"the colour profile takes {length // 1000:,} kB; --profile srgb does without it"
    if format in (JPEG, WEBP, AVIF) and length > (options.max_bytes or length):
        raise FileError(f"does not fit --max-bytes {options.max_bytes:,}: {words}")
    if length > sum(height * width for height, width in picture.sizes):
        notice(words)


def _staying_lossless(
    picture: Picture, format: Format, options: WriteOptions, notice: Notice
) -> WriteOptions:
    """The options, made lossless for a picture that was, unless they ask for something else."""
    asked = options.lossless or options.quality is not None or options.max_bytes is not None
    if asked or not picture.lossless or format not in (WEBP, AVIF, JPEG_XL, JPEG_2000):
        return options
    if format is AVIF and options.chroma == "420":
        return options
    if format is AVIF and picture.animated:
        notice("made a lossless animation lossy, as animated AVIF requires; use WebP or PNG")
        return options
    return options._replace(lossless=True)


def _check_options(format: Format, options: WriteOptions, notice: Notice) -> None:
    if not format.writable:
        raise FileError(f"{format.label} can be read but not written; choose another --format")
    if options.lossless and format is JPEG:
        raise FileError("JPEG cannot be --lossless; use PNG, WebP or TIFF")
    if options.lossless and format is GIF:
        notice("--lossless is ignored for GIF")
    for name in _OF_SOME_FORMATS:
        if getattr(options, name) != getattr(WriteOptions(), name) and name not in format.options:
            notice(f"--{name} is ignored for {format.label}")
    if options.lossless and options.quality is not None and "quality" in format.options:
        notice("--quality is ignored with --lossless")
    if options.lossless and options.chroma == "420" and "chroma" in format.options:
        notice("--chroma 420 is ignored with --lossless")
