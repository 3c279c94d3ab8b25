"""What the boxes of a JP2 file say about its codestream, and the boxes that say it again."""

import math
import struct
from collections.abc import Iterator

from resamp.colour.icc import is_profile, tone_curves
from resamp.files.codecs.common.boxes import box, fields, find
from resamp.files.codecs.common.damage import DamageError, UnsupportedError
from resamp.files.codecs.common.ledger import with_parts
from resamp.files.codecs.jpeg2000.codestream import SIGNED, Codestream
from resamp.image.picture import Model, Picture
from resamp.metadata import photoshop
from resamp.metadata.model import COMMENT, Metadata, exif_from
from resamp.metadata.parts import Part

CMYK, SRGB, GREY, SYCC = 12, 16, 17, 18  # the numbers of colour spaces
MODELS = {SYCC: Model.RGB, CMYK: Model.CMYK, SRGB: Model.RGB, GREY: Model.GREY}
COLOUR, ALPHA, PREMULTIPLIED_ALPHA, UNNAMED = 0, 1, 2, 65535  # what a channel may be
PRIVATE = Part("the XML or private data, with any map coordinates")

_SIGNATURE = box(b"jP  ", b"\r\n\x87\n")
_ENUMERATED, _SIMPLE_PROFILE, _ANY_PROFILE = 1, 2, 3  # the ways to give a colour space
_WAVELETS = 7  # the only kind of compression
_WHOLE_IMAGE = 0  # which colour alpha belongs to
# JPX asks for a list of the features that a reader needs. Ours has one: 5 is a plain codestream.
_REQUIREMENTS = box(b"rreq", struct.pack(">BBBHHBH", 1, 0x80, 0x80, 1, 5, 0x80, 0))
_UUID_BYTES = 16
_EXIF, _ADOBES_EXIF = b"JpgTiffExif->JP2", bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e")
_XMP = bytes.fromhex("be7acfcb97a942e89c71999491e3afac")
_IPTC = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
_PHOTOSHOP = bytes.fromhex("2c4c0100850440b9a03e562148d6dfeb")
# Dots per metre, down and then across, as two fractions and their powers of ten.
_RESOLUTION, _LARGEST_TERM = ">4H2b", 65535
_INCH_DIGITS, _INCH_POWER = 254, -4  # An inch is 254e-4 metres.


def colour_space(data: bytes) -> tuple[int, bytes]:
    """The colour space's number, or else 0 and any profile."""
    for found in find(data, b"jp2h/colr")[:1]:
        (method,) = fields(data, found, "B2x")
        if method != _ENUMERATED:
            return 0, data[found.start + 3 : found.end]
        (space,) = fields(data, found, ">3xI")
        if space and space not in MODELS:
            raise UnsupportedError("its colour space is not grey, RGB, YCbCr or CMYK")
        return space, b""
    return 0, b""


def channel_order(data: bytes, channels: int, model: Model) -> tuple[list[int], int | None]:
    """The order that puts the colours first and alpha last, and the kind of alpha if any."""
    for found in find(data, b"jp2h/cdef")[:1]:
        (count,) = fields(data, found, ">H")
        (table,) = fields(data, found, f"2x{6 * count}s")
        # Each entry is a channel, its kind, and which colour it belongs to, counted from 1.
        entries = list(struct.iter_unpack(">HHH", table))
        colours = {colour: at for at, kind, colour in entries if kind == COLOUR}
        alphas = [(at, kind) for at, kind, _ in entries if kind in (ALPHA, PREMULTIPLIED_ALPHA)]
        first = [colours.get(colour, -1) for colour in range(1, model + 1)]
        last = [at for at, _ in alphas]
        order = first + [at for at in range(channels) if at not in first + last] + last
        if sorted(order) != list(range(channels)) or len(alphas) > 1:
            raise DamageError("its channels are not defined as colours with one alpha")
        return order, alphas[0][1] if alphas else None
    return list(range(channels)), ALPHA if channels == model + 1 else None


def metadata_of(data: bytes, profile: bytes, comments: list[str]) -> Metadata:
    """The resolution, and what the `uuid` boxes hold."""
    blocks = {
        data[at : at + _UUID_BYTES]: data[at + _UUID_BYTES : end]
        for _, at, end in find(data, b"uuid")
    }
    metadata = Metadata(
        icc=profile,
        dpi=_dpi(data),
        exif=exif_from(blocks.pop(_EXIF, None) or blocks.pop(_ADOBES_EXIF, None)),
        xmp=blocks.pop(_XMP, b""),
        iptc=blocks.pop(_IPTC, b""),
        text=tuple((COMMENT, text) for text in comments),
    )
    if resources := blocks.pop(_PHOTOSHOP, b""):
        metadata = photoshop.with_resources(metadata, resources)
    return with_parts(metadata, [PRIVATE] * bool(blocks))


def _dpi(data: bytes) -> tuple[float, float] | None:
    """The resolution for display, or else that of capture."""
    inch = _INCH_DIGITS * 10.0**_INCH_POWER
    for found in find(data, b"jp2h/res /resd") + find(data, b"jp2h/res /resc"):
        down, per_down, across, per_across, *powers = fields(data, found, _RESOLUTION)
        if per_down and per_across:
            return (
                round(across / per_across * 10.0 ** powers[1] * inch, 2),
                round(down / per_down * 10.0 ** powers[0] * inch, 2),
            )
    return None


def wrapped(picture: Picture, coded: Codestream) -> bytes:
    """The JP2 file of a picture's codestream."""
    metadata = picture.metadata
    # Plain JP2 knows only grey and RGB, and only profiles that are curves and a matrix.
    profile = metadata.icc if is_profile(metadata.icc) else b""
    is_plain = picture.model != Model.CMYK and (not profile or bool(tone_curves(profile)))
    brands = b"jp2 \0\0\0\0jp2 " if is_plain else b"jpx \0\0\0\0jpx jp2 "
    colours = _colour_boxes(picture.model, profile, is_plain)
    header = [_size_box(coded), *colours, *_channel_boxes(picture), *_resolution_boxes(metadata)]
    has_resources = photoshop.summary(metadata.photoshop)
    blocks = {
        _EXIF: metadata.exif_block(),
        _XMP: metadata.xmp,
        _IPTC: metadata.iptc,
        _PHOTOSHOP: photoshop.resource_block(metadata, with_iptc=False) if has_resources else b"",
    }
    return b"".join(
        [
            _SIGNATURE + box(b"ftyp", brands) + _REQUIREMENTS * (not is_plain),
            box(b"jp2h", b"".join(header)),
            *(box(b"uuid", name + block) for name, block in blocks.items() if block),
            box(b"jp2c", coded.data),
        ]
    )


def sycc_wrapped(coded: Codestream) -> bytes:
    """The least JP2 file that calls the codestream's first three channels sYCC."""
    header = box(b"jp2h", _size_box(coded) + _enumerated_box(SYCC))
    return _SIGNATURE + box(b"ftyp", b"jp2 \0\0\0\0jp2 ") + header + box(b"jp2c", coded.data)


def _size_box(coded: Codestream) -> bytes:
    depth = coded.bits - 1 | SIGNED * (coded.dtype.kind == "i")
    numbers = coded.height, coded.width, coded.channels, depth, _WAVELETS
    return box(b"ihdr", struct.pack(">IIHBB2x", *numbers))


def _enumerated_box(space: int) -> bytes:
    return box(b"colr", struct.pack(">B2xI", _ENUMERATED, space))


def _colour_boxes(model: Model, profile: bytes, is_plain: bool) -> Iterator[bytes]:
    """A reader takes the first that it understands."""
    if profile:
        method = _SIMPLE_PROFILE if is_plain else _ANY_PROFILE
        yield box(b"colr", struct.pack("B2x", method) + profile)
    if not (profile and is_plain):
        yield _enumerated_box({Model.GREY: GREY, Model.RGB: SRGB, Model.CMYK: CMYK}[model])


def _channel_boxes(picture: Picture) -> Iterator[bytes]:
    meanings = [(COLOUR, colour) for colour in range(1, picture.model + 1)]
    meanings += [(UNNAMED, UNNAMED)] * (picture.bands - picture.model)
    meanings += [(ALPHA, _WHOLE_IMAGE)] * picture.alpha
    if len(meanings) > picture.model:
        entries = (struct.pack(">3H", at, *meaning) for at, meaning in enumerate(meanings))
        yield box(b"cdef", len(meanings).to_bytes(2) + b"".join(entries))


def _resolution_boxes(metadata: Metadata) -> Iterator[bytes]:
    """Programs differ in which of the two they read, so both are written."""
    if metadata.dpi and all(0 < each < math.inf for each in metadata.dpi):
        (across, across_power), (down, down_power) = map(_per_metre, metadata.dpi)
        numbers = down, _INCH_DIGITS, across, _INCH_DIGITS, down_power, across_power
        content = struct.pack(_RESOLUTION, *numbers)
        yield box(b"res ", box(b"resc", content) + box(b"resd", content))


def _per_metre(dpi: float) -> tuple[int, int]:
    """The numerator over an inch's digits, as long as it can be, and the power of ten."""
    power = min(max(math.ceil(math.log10(dpi / _LARGEST_TERM)), -100), 100)  # It takes one byte.
    return min(round(dpi / 10.0**power), _LARGEST_TERM), power - _INCH_POWER
