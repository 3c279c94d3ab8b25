"""The chunks that the fields of `Metadata` stand for."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from resamp.files.codecs.common.damage import DamageError
from resamp.files.codecs.common.ledger import called, with_parts
from resamp.files.codecs.png.chunks import Chunk, chunk
from resamp.files.codecs.png.text import (
    NO_LANGUAGE,
    RAW_PROFILE,
    TEXT_CHUNKS,
    Inflater,
    OverBudgetError,
    Text,
    cut_at_zero,
    raw_profile,
)
from resamp.files.formats import PNG
from resamp.metadata import photoshop
from resamp.metadata.model import Metadata, exif_from
from resamp.metadata.parts import Part
from resamp.metadata.resolution import METRES_PER_INCH

_COLOUR = (b"cICP", b"mDCV", b"cLLI", b"sRGB", b"gAMA", b"cHRM")
METADATA_CHUNKS = (*_COLOUR, *TEXT_CHUNKS, b"iCCP", b"pHYs", b"eXIf")
LANGUAGE = b"language"  # the key of a part that holds a whole iTXt chunk, for its language's sake

_XMP = "XML:com.adobe.xmp"
# ImageMagick repeats EXIF as text. The turn is applied, and the thumbnail is reported with EXIF.
_OBSOLETE_TEXT = ("exif:Orientation", "tiff:Orientation", "exif:thumbnail:")
_FIELD_NAMES = {"icc": "colour profile", "xmp": "set of XMP data", "iptc": "set of IPTC data"}
_DENSITY = struct.Struct(">IIB")  # across, down, and whether they are per metre


def metadata_of(found: list[Chunk]) -> Metadata:
    """Gather the metadata; a damaged chunk costs only itself."""
    gathering = _Gathering()
    # Text comes last, so that it cannot use up the profile's budget or take a proper chunk's place.
    wanted = (each for each in found if each.name in METADATA_CHUNKS)
    for each in sorted(wanted, key=lambda each: each.name in TEXT_CHUNKS):
        try:
            gathering.add(each.name, each.read())
        except OverBudgetError:
            gathering.parts.append(Part("the compressed text or profiles beyond the size limit"))
        except DamageError:
            gathering.parts.append(Part(f"a damaged {each.name.decode()} chunk"))
    return gathering.metadata()


class _Gathering:
    def __init__(self) -> None:
        self.parts: list[Part] = []
        self._fields: dict[str, Any] = {}
        self._colours: dict[bytes, bytes] = {}
        self._text: list[tuple[str, str]] = []
        self._resources: list[bytes] = []
        self._inflater = Inflater()

    def metadata(self) -> Metadata:
        metadata = Metadata(colour_chunks=self._colours, text=tuple(self._text), **self._fields)
        for block in dict.fromkeys(self._resources):
            metadata = photoshop.with_resources(metadata, block)
        metadata = replace(metadata, photoshop=tuple(dict.fromkeys(metadata.photoshop)))
        return with_parts(metadata, self.parts)

    def add(self, name: bytes, data: bytes) -> None:
        if name in _COLOUR:
            if self._colours.setdefault(name, data) != data:
                self.parts.append(Part(f"a second, different {name.decode()} chunk"))
        elif name == b"eXIf":
            self._add_exif(data)
        elif name == b"pHYs":
            self._add_density(data)
        elif name == b"iCCP":
            # The profile follows its name, and one byte for the method of compression.
            self._add_block("icc", self._inflater.inflated(cut_at_zero(data)[1][1:]))
        else:
            self._add_text(Text.parse(name, data, self._inflater))

    def _add_block(self, field: str, block: bytes) -> None:
        if self._fields.setdefault(field, block).rstrip(b"\0") != block.rstrip(b"\0"):
            self.parts.append(Part(f"a second, different {_FIELD_NAMES[field]}"))

    def _add_exif(self, block: bytes) -> None:
        exif, first = exif_from(block), self._fields.get("exif")
        if first is None or not first.tags:
            self._fields["exif"] = exif
        elif exif.tags != first.tags:
            self.parts.append(Part("a second, different set of EXIF data"))

    def _add_density(self, data: bytes) -> None:
        if len(data) != _DENSITY.size:
            raise DamageError("the density has the wrong length")
        across, down, in_metres = _DENSITY.unpack(data)
        if in_metres:
            self._fields["dpi"] = (_dpi(across), _dpi(down))
        else:
            self._fields["aspect"] = (across, down)

    def _add_text(self, text: Text) -> None:
        key = text.keyword
        if key == _XMP:
            self._add_block("xmp", text.body)
        elif key.startswith(RAW_PROFILE):
            self._add_raw_profile(key.removeprefix(RAW_PROFILE).lower(), text)
        elif not key.startswith(_OBSOLETE_TEXT):
            self._text.append((key, text.words))
            if text.language != NO_LANGUAGE:
                _, data = text.stored()
                self.parts.append(
                    Part("the languages of the text", PNG.name, LANGUAGE, data, understood=True)
                )

    def _add_raw_profile(self, kind: str, text: Text) -> None:
        block = text.block()
        if kind in ("exif", "app1"):
            self._add_exif(block)
        elif kind == "8bim" or (kind == "iptc" and block.startswith(b"8BIM")):
            self._resources.append(block)
        elif kind in ("icc", "icm", "xmp", "iptc"):
            self._add_block("icc" if kind == "icm" else kind, block)
        else:
            name = called(kind.encode("latin-1", "replace"), "block stored as text")
            self.parts.append(Part(name, PNG.name, *text.stored()))


def _dpi(per_metre: int) -> float:
    """The whole number that was rounded to this density, if there is one."""
    whole = round(per_metre * METRES_PER_INCH)
    return whole if round(whole / METRES_PER_INCH) == per_metre else per_metre * METRES_PER_INCH


def metadata_chunks(metadata: Metadata) -> Iterator[bytes]:
    """The chunks that carry the metadata; all may stand before the palette."""
    if metadata.icc:
        yield chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(metadata.icc))
    for name, data in metadata.colour_chunks.items():
        if name != b"sRGB" or not metadata.icc:
            yield chunk(name, data)
    if metadata.dpi:
        density = (min(round(each / METRES_PER_INCH), 2**31 - 1) for each in metadata.dpi)
        yield chunk(b"pHYs", _DENSITY.pack(*density, 1))
    elif metadata.aspect:
        yield chunk(b"pHYs", _DENSITY.pack(*metadata.aspect, 0))
    if block := metadata.exif_block():
        yield chunk(b"eXIf", block)
    if metadata.xmp:
        yield chunk(*Text(_XMP, metadata.xmp).stored())
    if metadata.iptc:
        yield raw_profile("iptc", metadata.iptc)
    if photoshop.summary(metadata.photoshop):
        yield raw_profile("8bim", photoshop.resource_block(metadata))
    yield from _text_chunks(metadata)


def _text_chunks(metadata: Metadata) -> Iterator[bytes]:
    languages: dict[tuple[str, str], list[bytes]] = {}
    for part in metadata.parts:
        if part.key == LANGUAGE:
            text = Text.parse(b"iTXt", part.data, Inflater())
            languages.setdefault((text.keyword, text.words), []).append(text.language)
    for entry in metadata.text:
        stated = languages.get(entry)
        yield chunk(*Text.of(*entry, stated.pop(0) if stated else NO_LANGUAGE).stored())
