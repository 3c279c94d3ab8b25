"""The file formats: their names, their signatures, and what each can hold.

The help pages import this module, so it imports no numerical or image library.
"""

from dataclasses import dataclass, replace
from enum import Flag, auto


class Holds(Flag):
    """What a format can store beside one still frame of grey or RGB."""

    NOTHING = 0
    ALPHA = auto()
    CMYK = auto()
    BANDS = auto()
    PALETTE = auto()
    PALETTE_ALPHA = auto()
    BILEVEL = auto()
    ANIMATION = auto()
    PAGES = auto()
    ICC = auto()
    COLOUR_CHUNKS = auto()
    CICP = auto()
    DPI = auto()
    EXIF = auto()
    XMP = auto()
    IPTC = auto()
    TEXT = auto()
    ASPECT = auto()  # the shape of a pixel, without its size


@dataclass(frozen=True)
class Format:
    """`signature` is a pattern for a file's first bytes. `holds` to `max_side` describe writing."""

    name: str
    label: str
    extensions: tuple[str, ...]
    signature: bytes | None
    writable: bool = True
    holds: Holds = Holds.NOTHING
    dtypes: tuple[str, ...] | None = ("uint8",)  # None: any; the last takes kinds that are absent
    options: tuple[str, ...] = ()
    max_side: int = 2**31 - 1
    # Such files often lie beside the pictures that were made from them, or that they were made
    # from. In a folder, they must not get in those pictures' way.
    companion: bool = False

    def __reduce__(self) -> tuple[object, tuple[str]]:
        """Formats are compared by identity, also after a trip to another process."""
        return _format_called, (self.name,)


_INDEXED = Holds.PALETTE | Holds.PALETTE_ALPHA
_TAGS = Holds.ICC | Holds.EXIF | Holds.XMP

PNG = Format(
    "png",
    "PNG",
    ("png", "apng"),
    rb"\x89PNG\r\n\x1a\n",
    holds=~(Holds.CMYK | Holds.BANDS | Holds.PAGES),
    dtypes=("uint8", "uint16"),
    options=("compression", "colours"),
)
JPEG = Format(
    "jpeg",
    "JPEG",
    ("jpg", "jpeg", "jpe", "jfif", "mpo"),
    rb"\xff\xd8\xff",
    holds=_TAGS | Holds.CMYK | Holds.DPI | Holds.IPTC | Holds.TEXT | Holds.ASPECT,
    options=("quality", "progressive", "chroma"),
    max_side=65500,
)
TIFF = Format(
    "tiff",
    "TIFF",
    ("tif", "tiff"),
    rb"II[*+]\0|MM\0[*+]",
    holds=~(Holds.PALETTE_ALPHA | Holds.ANIMATION | Holds.COLOUR_CHUNKS | Holds.CICP | Holds.TEXT),
    dtypes=None,
    options=("compression",),
)
WEBP = Format(
    "webp",
    "WebP",
    ("webp",),
    rb"RIFF....WEBP",
    holds=_TAGS | Holds.ALPHA | Holds.ANIMATION,
    options=("quality",),
    max_side=16383,
)
# AVIF is either the file's main brand, or one of those listed after HEIF's general brand.
AVIF = Format(
    "avif",
    "AVIF",
    ("avif",),
    rb"....ftyp(?:avi[fs]|m[is]f1(?:....)+?avi[fs])",
    holds=_TAGS | Holds.ALPHA | Holds.ANIMATION | Holds.CICP | Holds.ASPECT,
    dtypes=("uint8", "uint16"),
    options=("quality", "chroma"),
    max_side=32768,
)
# Each of these two starts either with a box, or with a bare codestream.
JPEG_XL = Format(
    "jxl",
    "JPEG XL",
    ("jxl",),
    rb"\0\0\0\x0cJXL \r\n\x87\n|\xff\x0a",
    holds=_TAGS | Holds.ALPHA | Holds.ANIMATION | Holds.CICP,
    dtypes=("uint8", "float32", "uint16"),  # The encoder garbles the smallest half floats.
    options=("quality",),
    max_side=2**30,
    companion=True,
)
_BARE_EXTENSIONS, _BARE_HOLDS = ("j2k", "j2c", "jpc"), Holds.ALPHA | Holds.BANDS | Holds.TEXT
JPEG_2000 = Format(
    "jpeg2000",
    "JPEG 2000",
    ("jp2", "jpf", "jpx", *_BARE_EXTENSIONS),
    rb"\0\0\0\x0cjP  \r\n\x87\n|\xff\x4f\xff\x51.{4}\0.{3}\0.{3}\0\0",
    holds=_BARE_HOLDS | _TAGS | Holds.CMYK | Holds.DPI | Holds.IPTC,
    dtypes=("uint8", "int8", "int16", "uint16"),
    options=("quality",),
    max_side=2**24 - 1,  # The signature takes a larger size for a sign of some other file.
    companion=True,
)
# This only says what is left of JPEG 2000 under these extensions, and is not among `FORMATS`.
BARE_JPEG_2000 = replace(
    JPEG_2000, label="bare JPEG 2000", extensions=_BARE_EXTENSIONS, holds=_BARE_HOLDS
)
GIF = Format(
    "gif",
    "GIF",
    ("gif",),
    rb"GIF8[79]a",
    holds=_INDEXED | Holds.ALPHA | Holds.ANIMATION | Holds.TEXT | Holds.ASPECT,
    options=("colours",),
    max_side=65535,
)
# Two letters prove little, so the header must also have one of its seven known lengths.
BMP = Format(
    "bmp",
    "BMP",
    ("bmp",),
    rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    holds=Holds.ALPHA | Holds.PALETTE | Holds.BILEVEL | Holds.DPI,
)
TGA = Format(
    "tga",
    "TGA",
    ("tga",),
    None,
    holds=Holds.ALPHA | Holds.PALETTE | Holds.TEXT | Holds.ASPECT,
    max_side=65535,
)
PNM = Format(
    "pnm",
    "PNM",
    ("pnm", "ppm", "pgm", "pbm"),
    rb"P[1-6]\s*(?:#|\s\d+(?:\s+[\d#]|#))",
    holds=Holds.BILEVEL | Holds.TEXT,
    dtypes=("uint8", "uint16"),
)
NPY = Format(
    "npy",
    "NumPy",
    ("npy",),
    rb"\x93NUMPY",
    holds=Holds.ALPHA | Holds.CMYK | Holds.BANDS,
    dtypes=None,
)
# An icon's header has a count, and its first entry has 0 or 1 planes and a small number of bits.
ICO = Format("ico", "ICO", ("ico",), rb"\0\0\x01\0[^\0]\0.{4}[\0\x01]\0.\0", writable=False)
HEIC = Format(
    "heic",
    "HEIC",
    ("heic", "heif", "hif"),
    rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
    writable=False,
)


def _fallback(name: str, label: str, extensions: str, signature: bytes) -> Format:
    """A format that is only read, and known by its content but never by its name."""
    names = tuple(extensions.split())
    return Format(name, label, names, signature, writable=False, companion=True)


# The size is followed by 3 or 4 channels, and one of two colour spaces.
QOI = _fallback("qoi", "QOI", "qoi", rb"qoif.{8}[\3\4][\0\1]")
PSD = _fallback("psd", "PSD", "psd psb", rb"8BPS\0[\1\2]\0{6}")
# The number 474, one of two codings, 1 or 2 bytes a sample, and up to three axes.
SGI = _fallback("sgi", "SGI", "sgi rgb rgba bw", rb"\x01\xda[\0\1][\1\2]\0[\1-\3]")
# A version, a coding and a depth; and after the palette, a zero and up to four planes.
PCX = _fallback("pcx", "PCX", "pcx", rb"\x0a[\2-\5][\0\1][\1\2\4\x08].{60}\0[\1-\4]")
DDS = _fallback("dds", "DDS", "dds", rb"DDS \x7c\0\0\0")
# Two cards of 80 characters with no line break, which a header saved as text would have.
FITS = _fallback("fits", "FITS", "fits fit fts", rb"SIMPLE  = [ -~]{70}BITPIX  = ")
# The first element belongs to group 2, which describes the file.
DICOM = _fallback("dicom", "DICOM", "dcm dicom", rb".{128}DICM\x02\0")

MAIN_FORMATS = (PNG, JPEG, TIFF, WEBP, AVIF, JPEG_XL, JPEG_2000, GIF, BMP, TGA, PNM, NPY, ICO, HEIC)
FALLBACK_FORMATS = (DICOM, PSD, SGI, PCX, QOI, DDS, FITS)
FORMATS = MAIN_FORMATS + FALLBACK_FORMATS


def format_named(text: str) -> Format | None:
    """The format with this name or extension, in any case, with or without a dot.

    A fallback has no name here, so that `-o out.psd` names a folder like any unknown extension.
    """
    word = text.lower().removeprefix(".")
    return next((each for each in MAIN_FORMATS if word in (each.name, *each.extensions)), None)


def is_usual_extension(suffix: str) -> bool:
    """Whether it names a format, and one whose files are no companions."""
    format = format_named(suffix)
    return format is not None and not format.companion


def _format_called(name: str) -> Format:
    return next(each for each in FORMATS if each.name == name)
