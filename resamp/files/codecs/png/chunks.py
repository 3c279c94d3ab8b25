"""PNG's chunks, and the metadata that they carry."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, BinaryIO

from isal.isal_zlib import crc32

from resamp.errors import Notice
from resamp.files.codecs.common.damage import (
    DamageError,
    library_decoding,
)
from resamp.files.codecs.common.streams import (
    read_exactly,
    read_fields,
)
from resamp.metadata.model import Metadata, exif_from, text_from

SIGNATURE = b"\x89PNG\r\n\x1a\n"

# The colour types that a header may give.
GREY, RGB, INDEXED, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6

_COLOUR = (b"cICP", b"mDCV", b"cLLI", b"sRGB", b"gAMA", b"cHRM")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_XMP = "XML:com.adobe.xmp"
# ImageMagick and GIMP store these blocks as hexadecimal text.
_RAW_EXIF = ("Raw profile type exif", "Raw profile type APP1")
_RAW_XMP = "Raw profile type xmp"
_INCH = 0.0254
_MOST_INFLATED = 1 << 26
_DENSITY = struct.Struct(">IIB")  # across, down, and whether they are per metre
# What follows an iTXt keyword if the text is not compressed and names no language.
_PLAIN_TEXT = bytes(5)


@dataclass(frozen=True)
class Chunk:
    """Where a chunk's data lies in a file."""

    stream: BinaryIO
    name: bytes
    start: int
    length: int

    def read(self) -> bytes:
        """The data, checked against its CRC."""
        self.stream.seek(self.start)
        data = read_exactly(self.stream, self.length)
        if crc32(data, crc32(self.name)) != int.from_bytes(read_exactly(self.stream, 4)):
            raise DamageError(f"wrong checksum in its {self.name.decode('latin-1')} chunk")
        return data

    def fields(self, layout: str) -> tuple[Any, ...]:
        """The data as fields, whose layout is given as for the `struct` module."""
        if self.length != struct.calcsize(layout):
            raise DamageError(f"its {self.name.decode('latin-1')} chunk has the wrong length")
        return struct.unpack(layout, self.read())


def chunks(stream: BinaryIO) -> Iterator[Chunk]:
    """Locate every chunk before the closing one."""
    position = len(SIGNATURE)
    while True:
        stream.seek(position)
        length, name = read_fields(stream, ">I4s")
        if name == b"IEND":
            return
        yield Chunk(stream, name, position + 8, length)
        position += length + 12  # with its length, its name and its checksum


def chunk(name: bytes, data: bytes = b"") -> bytes:
    """One chunk, ready to write."""
    return b"".join([len(data).to_bytes(4), name, data, crc32(data, crc32(name)).to_bytes(4)])


def metadata_of(found: list[Chunk], notice: Notice) -> Metadata:
    """Gather the metadata; a damaged chunk costs only itself."""
    metadata = Metadata()
    for each in found:
        if each.name in (*_COLOUR, *_TEXT, b"iCCP", b"pHYs", b"eXIf"):
            try:
                metadata = _adding(metadata, each.name, each.read())
            except DamageError:
                notice(f"dropped a damaged {each.name.decode()} chunk")
    return metadata


def _adding(metadata: Metadata, name: bytes, data: bytes) -> Metadata:
    if name in _COLOUR:
        return replace(metadata, colour_chunks={**metadata.colour_chunks, name: data})
    if name == b"eXIf":
        return replace(metadata, exif=exif_from(data))
    if name == b"pHYs":
        if len(data) != _DENSITY.size:
            raise DamageError("the density has the wrong length")
        across, down, in_metres = _DENSITY.unpack(data)
        if not in_metres:
            return replace(metadata, aspect=(across, down))
        return replace(metadata, dpi=(_dpi(across), _dpi(down)))
    keyword, body = _cut_at_zero(data)
    # Compressed data follows one byte that names the method, of which there is only one.
    if name == b"iCCP":
        return replace(metadata, icc=_inflated(body[1:]))
    if name == b"iTXt":
        # A flag for compression and the method, then the language and a translated keyword.
        _language, rest = _cut_at_zero(body[2:])
        _translation, content = _cut_at_zero(rest)
        body = _inflated(content) if body[0] else content
    elif name == b"zTXt":
        body = _inflated(body[1:])
    key = keyword.decode("latin-1")
    if key == _XMP:
        return replace(metadata, xmp=body)
    if key in (*_RAW_EXIF, _RAW_XMP):
        with library_decoding():
            # The digits follow two words: the block's name and its length.
            block = bytes.fromhex("".join(body.decode().split()[2:]))
        if key == _RAW_XMP:
            return replace(metadata, xmp=metadata.xmp or block)
        return metadata if metadata.exif.tags else replace(metadata, exif=exif_from(block))
    if key in ("exif:Orientation", "tiff:Orientation") or key.startswith("exif:thumbnail:"):
        return metadata
    text = text_from(body) if name == b"iTXt" else body.decode("latin-1")
    return replace(metadata, text=(*metadata.text, (key, text)))


def _cut_at_zero(data: bytes) -> tuple[bytes, bytes]:
    before, zero, after = data.partition(b"\0")
    if not zero:
        raise DamageError("a field has no end")
    return before, after


def _dpi(per_metre: int) -> float:
    """The whole number that was rounded to this density, if there is one."""
    whole = round(per_metre * _INCH)
    return whole if round(whole / _INCH) == per_metre else per_metre * _INCH


def _inflated(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    with library_decoding():
        out = inflater.decompress(data, _MOST_INFLATED)
    if not inflater.eof:
        raise DamageError("incomplete or absurdly large")
    return out


def metadata_chunks(metadata: Metadata) -> Iterator[bytes]:
    """The chunks that carry the metadata; all may stand before the palette."""
    if metadata.icc:
        yield chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc))
    for name, data in metadata.colour_chunks.items():
        if name != b"sRGB" or not metadata.icc:
            yield chunk(name, data)
    if metadata.dpi:
        density = (min(round(each / _INCH), 2**31 - 1) for each in metadata.dpi)
        yield chunk(b"pHYs", _DENSITY.pack(*density, 1))
    elif metadata.aspect:
        yield chunk(b"pHYs", _DENSITY.pack(*metadata.aspect, 0))
    if block := metadata.exif_block():
        yield chunk(b"eXIf", block)
    if metadata.xmp:
        yield chunk(b"iTXt", _XMP.encode() + _PLAIN_TEXT + metadata.xmp)
    for key, text in metadata.text:
        keyword = key.encode("latin-1")
        if all(0 < ord(letter) < 256 for letter in text):
            yield chunk(b"tEXt", keyword + b"\0" + text.encode("latin-1"))
        else:
            yield chunk(b"iTXt", keyword + _PLAIN_TEXT + text.encode())
