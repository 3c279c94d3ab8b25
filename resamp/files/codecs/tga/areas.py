"""The extension and developer areas, which follow the pixels of a TGA of version 2."""

import struct
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from resamp.files.codecs.common.damage import DamageError, TruncatedError
from resamp.files.codecs.common.ledger import PADDING, with_parts
from resamp.files.codecs.common.limits import MOST_PARTS, require_at_most
from resamp.files.codecs.common.streams import length_of, read_at
from resamp.files.formats import TGA
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part, TrueWhile

SIGNATURE = b"TRUEVISION-XFILE.\0"
FOOTER = struct.Struct("<II18s")  # where the two areas start, and the signature

# The area's size; the author, comments, date, job, program and key colour; a pixel's width and
# height; the gamma; where the colour correction, thumbnail and row offsets lie; the kind of alpha.
_EXTENSION = struct.Struct("<H472sHH4sIIIB")
_TAIL_BYTES = 1024  # how far from the end to look for a footer that padding follows
_WORDS_BYTES = 472
_FIELD = struct.Struct("<HII")  # a developer's tag, and where its data lies
_CORRECTION_BYTES = 2048
_NO_ALPHA, _STRAIGHT, _PREMULTIPLIED = 0, 3, 4
_WORDS, _CORRECTION = b"words", b"correction"  # keys of parts; a developer's field has its tag


class Areas(NamedTuple):
    """What the areas say. `start` is where they or the footer begin, or else the file's end."""

    metadata: Metadata
    start: int
    is_premultiplied: bool = False


def read_areas(stream: BinaryIO, metadata: Metadata) -> Areas:
    """Add what the areas hold to the metadata. A damaged area costs only itself."""
    length = length_of(stream)
    tail = read_at(stream, max(length - _TAIL_BYTES, 0), min(length, _TAIL_BYTES))
    tail_at, tail = length - len(tail), tail.rstrip(PADDING) + b"\0"
    if len(tail) < FOOTER.size or not tail.endswith(SIGNATURE):
        return Areas(metadata, length)
    footer_at = tail_at + len(tail) - FOOTER.size
    extension_at, fields_at, _ = FOOTER.unpack(tail[-FOOTER.size :])
    parts, starts, alpha = [], [footer_at, extension_at, fields_at], _NO_ALPHA
    try:
        if extension_at:
            area = read_at(stream, extension_at, _EXTENSION.size)
            _, words, wide, high, gamma, *tables, alpha = _EXTENSION.unpack(area)
            correction_at, thumbnail_at, _ = tables
            starts += tables
            if 0 != wide != high != 0:
                metadata = replace(metadata, aspect=(high, wide))
            if words.strip(b"\0 ") or any(gamma[:2]):
                name = "the extension area (author, comments, date and gamma)"
                parts.append(Part(name, TGA.name, _WORDS, words + gamma, understood=True))
            parts += [Part("the thumbnail")] if thumbnail_at else []
            if correction_at:
                table = read_at(stream, correction_at, _CORRECTION_BYTES)
                name = "the colour correction table"
                parts.append(Part(name, TGA.name, _CORRECTION, table, understood=True))
    except TruncatedError:
        parts.append(Part("a damaged extension area"))
    try:
        for tag, start, size in _developer_fields(stream, fields_at) if fields_at else ():
            # Nothing tells whether a field depends on the pixels.
            data = read_at(stream, start, size)
            parts.append(Part("the developer's fields", TGA.name, tag, data, TrueWhile.UNMOVED))
            starts.append(start)
    except DamageError:
        parts.append(Part("a damaged developer area"))
    return Areas(
        with_parts(metadata, parts), min(filter(None, starts), default=0), alpha == _PREMULTIPLIED
    )


def _developer_fields(stream: BinaryIO, start: int) -> list[tuple[int, int, int]]:
    count = int.from_bytes(read_at(stream, start, 2), "little")
    require_at_most(count, MOST_PARTS, "developer's fields")
    fields = list(_FIELD.iter_unpack(read_at(stream, start + 2, count * _FIELD.size)))
    if sum(size for _, _, size in fields) > length_of(stream):
        raise DamageError("its developer's fields overlap")
    return fields


def areas_for(metadata: Metadata, has_alpha: bool, start: int) -> bytes:
    """The areas and the footer, to be written at the offset `start`."""
    out, directory = bytearray(), b""

    def placed(data: bytes) -> int:
        out.extend(data)
        return start + len(out) - len(data) if data else 0

    for part in metadata.parts:
        if isinstance(part.key, int):
            directory += _FIELD.pack(part.key, placed(part.data), len(part.data))
    fields_at = placed(
        directory and (len(directory) // _FIELD.size).to_bytes(2, "little") + directory
    )
    held = {part.key: part.data for part in metadata.parts}
    words, (high, wide), extension_at = held.get(_WORDS, b""), _short_ratio(metadata.aspect), 0
    if words or wide or _CORRECTION in held:
        tables = (placed(held.get(_CORRECTION, b"")), 0, 0)
        alpha = _STRAIGHT if has_alpha else _NO_ALPHA
        fields = (words[:_WORDS_BYTES], wide, high, words[_WORDS_BYTES:], *tables, alpha)
        extension_at = placed(_EXTENSION.pack(_EXTENSION.size, *fields))
    return bytes(out) + FOOTER.pack(extension_at, fields_at, SIGNATURE)


def _short_ratio(aspect: tuple[int, int] | None) -> tuple[int, int]:
    """The ratio in 16-bit numbers, or zeros if the pixels are square."""
    if not aspect or not all(aspect) or aspect[0] == aspect[1]:
        return 0, 0
    scale = min(1, 65535 / max(aspect))
    return max(1, round(aspect[0] * scale)), max(1, round(aspect[1] * scale))
