"""Which code reads and writes each format. A codec is imported only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple, Protocol, cast

from resamp.errors import Notice
from resamp.files import formats
from resamp.files.formats import Format
from resamp.files.options import WriteOptions
from resamp.image.picture import Picture

if TYPE_CHECKING:
    from resamp.files.codecs.common.reader import Reader


class Encoder(Protocol):
    """Writes, without seeking, a picture that has only what the format holds."""

    def __call__(
        self, picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice
    ) -> None: ...


class _Codec(NamedTuple):
    """Each is given as `module:name`, within this folder."""

    reader: str
    encoder: str = ""


_CODECS = {
    formats.PNG: _Codec("png.read:PngReader", "png.write:encode"),
    formats.JPEG: _Codec("jpeg.read:JpegReader", "jpeg.write:encode"),
    formats.TIFF: _Codec("tiff.read:TiffReader", "tiff.write:encode"),
    formats.WEBP: _Codec("webp:WebpReader", "webp:encode"),
    formats.AVIF: _Codec("heif.avif:AvifReader", "heif.avif:encode"),
    formats.JPEG_XL: _Codec("jpegxl.read:JpegXlReader", "jpegxl.write:encode"),
    formats.JPEG_2000: _Codec("jpeg2000.read:Jpeg2000Reader", "jpeg2000.write:encode"),
    formats.GIF: _Codec("gif.read:GifReader", "gif.write:encode"),
    formats.BMP: _Codec("bmp:BmpReader", "bmp:encode"),
    formats.TGA: _Codec("tga:TgaReader", "tga:encode"),
    formats.PNM: _Codec("pnm:PnmReader", "pnm:encode"),
    formats.NPY: _Codec("npy:NpyReader", "npy:encode"),
    formats.ICO: _Codec("ico:IcoReader"),
    formats.HEIC: _Codec("heif.heic:HeicReader"),
    formats.QOI: _Codec("fallback.qoi:QoiReader"),
    formats.PSD: _Codec("fallback.psd:PsdReader"),
    formats.SGI: _Codec("fallback.sgi:SgiReader"),
    formats.PCX: _Codec("fallback.pcx:PcxReader"),
    formats.DDS: _Codec("fallback.dds:DdsReader"),
    formats.FITS: _Codec("fallback.fits:FitsReader"),
    formats.DICOM: _Codec("fallback.dicom.read:DicomReader"),
}


def plugin_for(format: Format) -> "type[Reader]":
    """The imageio plugin that reads a format."""
    return cast("type[Reader]", _imported(_CODECS[format].reader))


def encoder_for(format: Format) -> Encoder:
    """The function that writes a writable format."""
    return cast(Encoder, _imported(_CODECS[format].encoder))


def open_reader(stream: BinaryIO, format: Format) -> "Reader":
    """Have imageio open a stream with the format's plugin.

    imageio gets neither a name nor a choice of plugin, so it cannot fetch, run or guess anything.
    """
    import imageio.v3 as iio
    from imageio.core.request import InitializationError

    plugin = plugin_for(format)
    try:
        return iio.imopen(stream, "r", plugin=plugin)
    except OSError as wrapper:
        # imageio hides whatever a plugin raises, damage and bugs alike, behind an OSError.
        error = wrapper.__cause__ or wrapper
    if isinstance(error, InitializationError):
        error = error.__cause__ or error
    raise error


def _imported(place: str) -> Any:
    module, name = place.split(":")
    return getattr(import_module(f"{__package__}.{module}"), name)
