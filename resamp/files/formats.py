"""The file formats: their names, how each is recognised, and what each can hold.

The help pages import this module, so it imports no numerical or image library.
"""

import re
import struct
from dataclasses import dataclass
from enum import Flag, auto

HEAD_BYTES = 64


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


@dataclass(frozen=True)
class Format:
    """`name` is also the codec's module. The fields after `writable` describe writing."""

    name: str
    label: str
    extensions: tuple[str, ...]
    signature: bytes | None
    writable: bool = True
    holds: Holds = Holds.NOTHING
    dtypes: tuple[str, ...] | None = ("uint8",)  # None: any
    options: tuple[str, ...] = ()
    max_side: int = 2**31 - 1
    fallback: bool = False  # read by one of imageio's general readers, and never written

    def __reduce__(self) -> tuple[object, tuple[str]]:
        """Formats are compared by identity, also after a trip to another process."""
        return format_named, (self.name,)


_INDEXED = Holds.PALETTE | Holds.PALETTE_ALPHA
_TAGS = Holds.ICC | Holds.EXIF | Holds.XMP

PNG = Format(
    "png",
    "PNG",
    ("png", "apng"),
    rb"\x89PNG\r\n\x1a\n",
    holds=~(Holds.CMYK | Holds.BANDS | Holds.PAGES | Holds.IPTC),
    dtypes=("uint8", "uint16"),
    options=("compression",),
)
JPEG = Format(
    "jpeg",
    "JPEG",
    ("jpg", "jpeg", "jpe", "jfif", "mpo"),
    rb"\xff\xd8\xff",
    holds=_TAGS | Holds.CMYK | Holds.DPI | Holds.IPTC | Holds.TEXT,
    options=("quality",),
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
AVIF = Format(
    "avif",
    "AVIF",
    ("avif",),
    rb"....ftyp(?:avi[fs]|m[is]f1(?:....)+?avi[fs])",
    holds=_TAGS | Holds.ALPHA | Holds.ANIMATION | Holds.CICP,
    dtypes=("uint8", "uint16"),
    options=("quality",),
    max_side=32768,
)
GIF = Format(
    "gif",
    "GIF",
    ("gif",),
    rb"GIF8[79]a",
    holds=_INDEXED | Holds.ALPHA | Holds.ANIMATION | Holds.TEXT,
    max_side=65535,
)
BMP = Format(
    "bmp",
    "BMP",
    ("bmp",),
    rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\0\0\0",
    holds=Holds.ALPHA | Holds.PALETTE | Holds.BILEVEL | Holds.DPI,
)
TGA = Format(
    "tga", "TGA", ("tga",), None, holds=Holds.ALPHA | Holds.PALETTE | Holds.TEXT, max_side=65535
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
ICO = Format("ico", "ICO", ("ico",), rb"\0\0\x01\0[^\0]\0.{4}[\0\x01]\0.\0", writable=False)
HEIC = Format(
    "heic",
    "HEIC",
    ("heic", "heif", "hif"),
    rb"....ftyp(?:he[iv][cxms]|m[is]f1)",
    writable=False,
)

FORMATS = (PNG, JPEG, TIFF, WEBP, AVIF, GIF, BMP, TGA, PNM, NPY, ICO, HEIC)


def format_named(text: str) -> Format | None:
    """The format with this name or extension, in any case, with or without a dot."""
    word = text.lower().removeprefix(".")
    return next((each for each in FORMATS if word in (each.name, *each.extensions)), None)


def sniff(head: bytes) -> Format | None:
    """The format of the file that starts with `head`, its first `HEAD_BYTES` bytes."""
    for each in FORMATS:
        if each.signature and re.match(each.signature, head, re.DOTALL):
            return each
    return TGA if _is_tga(head) else None


def _is_tga(head: bytes) -> bool:
    """TGA has no signature, so every field of the header must agree with the others."""
    if len(head) < 18:
        return False
    mapped, kind, entries, entry_bits, width, height, bits, flags = struct.unpack_from(
        "<xBB2xHB4xHHBB", head
    )
    depths = {1: (8,), 2: (16, 24, 32), 3: (1, 8, 16)}.get(kind & ~8, ())
    if mapped == 1:
        sound_map = entries > 0 and entry_bits in (15, 16, 24, 32)
    else:
        sound_map = mapped == 0 and entries == 0 and kind & ~8 != 1
    return sound_map and bits in depths and width * height > 0 and flags & 0xCF in (0, 1, 8)
