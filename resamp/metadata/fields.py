"""EXIF's numbers by name, in each place that holds them: EXIF itself, XMP, and PNG's text."""

import math
import re
import struct
from dataclasses import replace
from typing import Protocol

from resamp.metadata.directories import (
    INTEROPERABILITY,
    LONG,
    PHOTO,
    RATIONAL,
    SHORT,
    Directory,
    Entry,
    as_ratio,
)
from resamp.metadata.exif import Exif
from resamp.metadata.xmp.packet import Packet, Property, number_from

_MOST_NUMBERS = 4

# Each name's tag, and the directory that holds it.
_FIRST: tuple[int, ...] = ()
_TAGS = {
    "ImageWidth": (_FIRST, 256),
    "ImageLength": (_FIRST, 257),
    "XResolution": (_FIRST, 282),
    "YResolution": (_FIRST, 283),
    "XPosition": (_FIRST, 286),
    "YPosition": (_FIRST, 287),
    "ResolutionUnit": (_FIRST, 296),
    "PixelsPerUnitX": (_FIRST, 20753),
    "PixelsPerUnitY": (_FIRST, 20754),
    "SubjectArea": ((PHOTO,), 37396),
    "PixelXDimension": ((PHOTO,), 40962),
    "PixelYDimension": ((PHOTO,), 40963),
    "FocalPlaneXResolution": ((PHOTO,), 41486),
    "FocalPlaneYResolution": ((PHOTO,), 41487),
    "FocalPlaneResolutionUnit": ((PHOTO,), 41488),
    "SubjectLocation": ((PHOTO,), 41492),
    "RelatedImageWidth": ((PHOTO, INTEROPERABILITY), 4097),
    "RelatedImageLength": ((PHOTO, INTEROPERABILITY), 4098),
}
# ImageMagick's other names for them.
_SYNONYMS = {"ExifImageWidth": "PixelXDimension", "ExifImageLength": "PixelYDimension"}


class Fields(Protocol):
    """Numbers that are changed in place."""

    def get(self, name: str) -> list[float]:
        """The field's numbers: none if it is absent, and NaN for one that is unreadable."""

    def set(self, name: str, numbers: list[float]) -> None:
        """Change the field, if it is present, to as many numbers as it had."""

    def remove(self, name: str) -> None:
        """Take the field out, if it is present."""


class ExifFields:
    """The fields of a copy of some EXIF, which is `exif`."""

    def __init__(self, exif: Exif) -> None:
        self.exif = replace(exif, tags=_copied(exif.tags))

    def get(self, name: str) -> list[float]:
        directory, code = self._place(name)
        entry = directory.get(code)
        return entry.numbers(_MOST_NUMBERS + 1) if isinstance(entry, Entry) else []

    def set(self, name: str, numbers: list[float]) -> None:
        directory, code = self._place(name)
        if not isinstance(old := directory.get(code), Entry):
            return
        if name.endswith("Resolution"):
            kind, values = RATIONAL, [term for each in numbers for term in as_ratio(each)]
        else:
            values = [min(round(each), 2**32 - 1) for each in numbers]
            kind = SHORT if old.kind == SHORT and max(values) < 2**16 else LONG
        layout = f"<{len(values)}{'H' if kind == SHORT else 'I'}"
        directory[code] = Entry(kind, struct.pack(layout, *values))

    def remove(self, name: str) -> None:
        directory, code = self._place(name)
        directory.pop(code, None)

    def _place(self, name: str) -> tuple[Directory, int]:
        path, code = _TAGS[name]
        directory = self.exif.tags
        for step in path:
            child = directory.get(step)
            directory = child if isinstance(child, dict) else {}
        # Some writers put every tag into the first directory.
        return directory if code in directory else self.exif.tags, code


class XmpFields:
    """The fields of a packet. Several numbers are a list."""

    def __init__(self, packet: Packet) -> None:
        self._packet = packet

    def get(self, name: str) -> list[float]:
        found = self._found(name)[:1]
        return [number_from(item.text) for each in found for item in each.all("rdf:li") or [each]]

    def set(self, name: str, numbers: list[float]) -> None:
        for each in self._found(name):
            for item, number in zip(each.all("rdf:li") or [each], numbers, strict=False):
                if number_from(item.text) != number:
                    self._packet.set(item, _written(name, number))

    def remove(self, name: str) -> None:
        self._packet.remove(self._found(name))

    def _found(self, name: str) -> list[Property]:
        root = self._packet.root
        return root.all(f"tiff:{name}") + root.all(f"exif:{name}")


class TextFields:
    """The fields that ImageMagick copies into `text`, under keys such as `exif:XResolution`."""

    def __init__(self, text: tuple[tuple[str, str], ...]) -> None:
        self.text = text

    def get(self, name: str) -> list[float]:
        texts = [text for key, text in self.text if _field_of(key) == name][:1]
        return [number_from(word) for text in texts for word in re.split(r"[,\s]+", text.strip())]

    def set(self, name: str, numbers: list[float]) -> None:
        new = ", ".join(_written(name, each) for each in numbers)
        self.text = tuple((key, new if _field_of(key) == name else old) for key, old in self.text)

    def remove(self, name: str) -> None:
        self.text = tuple(each for each in self.text if _field_of(each[0]) != name)


def _field_of(key: str) -> str:
    group, _, name = key.partition(":")
    return _SYNONYMS.get(name, name) if group in ("exif", "tiff") else ""


def _written(name: str, number: float) -> str:
    if not name.endswith("Resolution"):
        return str(round(number))
    top, bottom = as_ratio(number)
    common = math.gcd(top, bottom)
    return f"{top // common}/{bottom // common}"


def _copied(tags: Directory) -> Directory:
    return {code: _copied(tag) if isinstance(tag, dict) else tag for code, tag in tags.items()}
