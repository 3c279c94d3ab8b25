"""From a JPEG's application segments to `Metadata` and its ledger of parts, and back."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from resamp.errors import Notice
from resamp.files.codecs.jpeg.segments import (
    ADOBE,
    APP0,
    APP1,
    APP2,
    APP10,
    APP11,
    APP12,
    APP15,
    COMMENT_TEXT,
    DENSITY,
    EXIF,
    EXTENDED_XMP,
    PROFILE,
    RESOURCES,
    XMP,
    Kind,
    Segment,
)
from resamp.files.formats import JPEG
from resamp.metadata import photoshop
from resamp.metadata.exif import INCH, Exif
from resamp.metadata.fields import ExifFields
from resamp.metadata.model import COMMENT, Metadata, exif_from, text_from
from resamp.metadata.parts import Part
from resamp.metadata.resolution import Pair, whole_numbers

GAIN_MAP_HEADER = Kind(APP2, b"urn:iso:std:iso:ts:21496:-1")

_JFIF_FIELDS = struct.Struct(">2sBHHBB")  # a version, a unit, two densities, a thumbnail's size
_NO_UNIT, _INCH = 0, 1
_DPI_PER_JFIF_UNIT = {_INCH: 1.0, 2: 2.54}
_MOST_DENSITY = 65535
_MOST_ROUNDING = 0.01  # of a resolution, beyond which JFIF would disagree with EXIF
_MOST_PROFILE_PIECES = 255
_TIFF_HEADERS = (b"II*\0", b"MM\0*")
_THUMBNAIL = Part("the JFIF thumbnail")
_CREDENTIALS = Part("the Content Credentials (C2PA), which were signed over the old pixels")
_JUMBF, _DUCKY = Kind(APP11, b"JP"), Kind(APP12, b"Ducky")
_DUCKY_QUALITY = b"\0\1\0\4"  # the tag and the length of a record, whose value follows

# These become fields of `Metadata`.
_READ = (DENSITY, EXIF, XMP, EXTENDED_XMP, PROFILE, RESOURCES, COMMENT_TEXT)
# These say how the pixels are coded, or announce images that are reported where they are found.
_STRUCTURAL = (ADOBE, Kind(APP0, b"AVI1"), Kind(APP2, b"MPF\0"), GAIN_MAP_HEADER)
_NAMED = {
    Kind(APP0, b"JFXX\0"): _THUMBNAIL,
    Kind(APP1, b"FLIR\0"): Part("the FLIR thermal image", content=True),
    Kind(APP2, b"FPXR\0"): Part("the FlashPix data"),
    Kind(APP10, b"AROT"): Part("the HDR gain curve"),
    _JUMBF: Part("the JUMBF or JPEG XT boxes"),
}


def metadata_in(segments: list[Segment]) -> Metadata:
    """All that the segments say beside the pixels."""
    segments = [each for each in segments if each.marker >= APP0]
    parts = list(_other_parts(segments))
    metadata = Metadata(
        icc=_profile(PROFILE.found(segments), parts),
        exif=exif_from(_exif(EXIF.found(segments), parts)),
        xmp=_xmp(XMP.found(segments), EXTENDED_XMP.found(segments), parts),
        text=tuple((COMMENT, text_from(each)) for each in COMMENT_TEXT.found(segments)),
    )
    for jfif in DENSITY.found(segments)[:1]:
        _, unit, across, down, *thumbnail = _JFIF_FIELDS.unpack_from(
            jfif + bytes(_JFIF_FIELDS.size)
        )
        if scale := _DPI_PER_JFIF_UNIT.get(unit):
            dpi = _unrounded((across * scale, down * scale), metadata.exif)
            metadata = replace(metadata, dpi=dpi)
        elif unit == _NO_UNIT and across and down and across != down:
            metadata = replace(metadata, aspect=(across, down))
        if all(thumbnail) and len(jfif) > _JFIF_FIELDS.size:
            parts.append(_THUMBNAIL)
    metadata = replace(metadata, parts=tuple(dict.fromkeys(parts)))
    resources = b"".join(RESOURCES.found(segments))
    return photoshop.with_resources(metadata, resources) if resources else metadata


def _unrounded(dpi: Pair, exif: Exif) -> Pair:
    """EXIF's resolution if JFIF's is that, rounded. One by the centimetre is itself rounded."""
    exact = exif.dpi if ExifFields(exif).get("ResolutionUnit") == [INCH] else None
    return exact if exact and tuple(map(round, exact)) == dpi else dpi


def _other_parts(segments: list[Segment]) -> Iterator[Part]:
    signed = any(b"c2pa" in each for each in _JUMBF.found(segments))
    for segment in segments:
        marker, data, _ = segment
        if any(kind.holds(segment) for kind in _READ + _STRUCTURAL) or not data.strip(b"\0"):
            continue
        if signed and _JUMBF.holds(segment):
            yield _CREDENTIALS
        elif named := [part for kind, part in _NAMED.items() if kind.holds(segment)]:
            yield named[0]
        elif _DUCKY.holds(segment):
            # Save for Web states the old quality, and then perhaps a comment and a copyright.
            records = data.removeprefix(_DUCKY.prefix)
            if records.startswith(_DUCKY_QUALITY):
                records = records[len(_DUCKY_QUALITY) + 4 :]
            if records.strip(b"\0"):
                yield Part(
                    "the APP12 segment", JPEG.name, marker, _DUCKY.prefix + records, understood=True
                )
        elif marker == APP12:  # the camera's settings, as text
            yield Part("the APP12 segment", JPEG.name, marker, data)
        elif marker <= APP15:
            # It may hold offsets, sizes or a second picture, so copying it could mislead.
            yield Part(f"the APP{marker - APP0} segment")
        else:
            yield Part("a segment of unknown meaning")


def _profile(pieces: list[bytes], parts: list[Part]) -> bytes:
    # Each piece starts with its own number, from 1, and the number of pieces.
    pieces = sorted(set(pieces))
    if any(piece[:1] != bytes([n % 256]) for n, piece in enumerate(pieces, 1)) or (
        pieces and int.from_bytes(pieces[0][1:2]) > len(pieces)
    ):
        parts.append(Part("an incomplete colour profile"))
        return b""
    return b"".join(piece[2:] for piece in pieces)


def _exif(pieces: list[bytes], parts: list[Part]) -> bytes:
    """The first block, which may run on through further segments."""
    for index, piece in enumerate(pieces[1:], 1):
        if piece.startswith(_TIFF_HEADERS):
            if not set(pieces[index:]) <= set(pieces[:index]):
                parts.append(Part("a second block of EXIF data"))
            return b"".join(pieces[:index])
    return b"".join(pieces)


def _xmp(packets: list[bytes], extensions: list[bytes], parts: list[Part]) -> bytes:
    packet = packets[0] if packets else b""
    if len(set(packets)) > 1:
        parts.append(Part("a second packet of XMP data"))
    if not extensions:
        return packet
    from resamp.files.codecs.jpeg.extended_xmp import merged

    packet, complete = merged(packet, extensions)
    if not complete:
        parts.append(Part("the extended part of the XMP data"))
    return packet


def segments_for(metadata: Metadata, jfif: bool, exact_dpi: bool, notice: Notice) -> list[Segment]:
    """The segments that hold the metadata. Without `jfif`, a JFIF segment would mislead.

    JFIF holds whole numbers. With `exact_dpi`, EXIF states a resolution that is none.
    """
    asked = metadata.dpi if exact_dpi and metadata.dpi else ()
    rounding = max((abs(round(each) / each - 1) for each in asked), default=0)
    density = _density(metadata, with_dpi=rounding <= _MOST_ROUNDING) if jfif else None
    if metadata.dpi and (density is None or density[0] == _NO_UNIT or rounding):
        metadata = replace(metadata, exif=metadata.exif.with_dpi(metadata.dpi))
    elif metadata.aspect and len(set(metadata.aspect)) > 1 and density is None:
        notice("dropped the pixel aspect ratio")
    segments = [DENSITY.of(_JFIF_FIELDS.pack(b"\1\1", *density, 0, 0))] if density else []

    def add(name: str, kind: Kind, data: bytes) -> None:
        if len(data) > kind.room:
            too_large.append(name)
        elif data:
            segments.append(kind.of(data))

    too_large: list[str] = []
    add("EXIF data", EXIF, metadata.exif_block())
    if len(metadata.xmp) > XMP.room and (divided := _divided_xmp(metadata.xmp)):
        segments += divided
    else:
        add("XMP data", XMP, metadata.xmp)
    pieces = _pieces(metadata.icc, PROFILE.room - 2)
    if len(pieces) > _MOST_PROFILE_PIECES:
        too_large.append("a colour profile")
    else:
        segments += [PROFILE.of(bytes([n, len(pieces)]) + p) for n, p in enumerate(pieces, 1)]
    segments += [Segment(p.key, p.data) for p in metadata.parts if isinstance(p.key, int)]
    segments += map(RESOURCES.of, _pieces(photoshop.resource_block(metadata), RESOURCES.room))
    for text in metadata.comments:
        add("a comment", COMMENT_TEXT, text.encode())
    for name in dict.fromkeys(too_large):
        notice(f"dropped {name} too large for JPEG")
    return segments


def _density(metadata: Metadata, with_dpi: bool) -> tuple[int, int, int]:
    """JFIF's unit, and its pixels to that unit across and down."""
    if (
        with_dpi
        and metadata.dpi
        and all(1 <= round(each) <= _MOST_DENSITY for each in metadata.dpi)
    ):
        return _INCH, round(metadata.dpi[0]), round(metadata.dpi[1])
    across, down = metadata.aspect if metadata.aspect and min(metadata.aspect) > 0 else (1, 1)
    if metadata.dpi and not math.isclose(*metadata.dpi, rel_tol=_MOST_ROUNDING):
        across, down = whole_numbers(metadata.dpi)
    ratio = Fraction(min(across, down), max(across, down)).limit_denominator(_MOST_DENSITY)
    low, high = max(ratio.numerator, 1), ratio.denominator
    return (_NO_UNIT, low, high) if across < down else (_NO_UNIT, high, low)


def _divided_xmp(packet: bytes) -> list[Segment]:
    from resamp.files.codecs.jpeg.extended_xmp import divided

    return divided(packet)


def _pieces(data: bytes, size: int) -> list[bytes]:
    return [data[at : at + size] for at in range(0, len(data), size)]
