"""EXIF as a tree of raw entries, so that tags we do not understand pass through untouched."""

import io
import struct
from collections.abc import Container
from dataclasses import dataclass, field, replace
from typing import BinaryIO

from resamp.metadata.directories import (
    ASCII,
    HEADER_BYTES,
    MAKER_NOTE,
    PHOTO,
    RATIONAL,
    SHORT,
    THUMBNAIL,
    Directory,
    DirectoryReader,
    Entry,
    append_directory,
    as_ratio,
    ordered,
)

PREFIX = b"Exif\0\0"

DESCRIPTION, ORIENTATION, COLOUR_SPACE = 270, 274, 40961
INTEROPERABILITY_INDEX, ADOBE_RGB_INDEX = 1, b"R03"  # a tag, and its value for Adobe RGB
RESOLUTION_TAGS = _X_RESOLUTION, _Y_RESOLUTION, _UNIT = 282, 283, 296
INCH, _CENTIMETRE = 2, 3  # units of resolution
DPI_PER_UNIT: dict[float, float] = {INCH: 1.0, _CENTIMETRE: 2.54}
_FURTHEST_MAKER_NOTE = 1 << 13
# These makers count offsets from the start of the note, so it may stand anywhere.
_MOVABLE_NOTES = (b"Apple iOS", b"FUJIFILM", b"Nikon\0\2", b"OLYMPUS\0", b"OM SYSTEM", b"PENTAX \0")


@dataclass(frozen=True)
class Exif:
    """The first directory and its children. `skipped` names what else there was.

    A maker note holds offsets from the start of the block and has the block's byte order, so both
    `order` and `maker_note_offset` are kept for writing. The `tags` suit any order.
    """

    tags: Directory = field(default_factory=dict)
    order: str = "<"
    maker_note_offset: int = 0
    damaged: bool = False
    skipped: tuple[str, ...] = ()

    @staticmethod
    def parse(block: bytes) -> "Exif":
        """Read a block, with or without its JPEG prefix. What is unreadable sets `damaged`."""
        while block.startswith(PREFIX):
            block = block[len(PREFIX) :]
        return Exif.read(io.BytesIO(block))

    @staticmethod
    def read(stream: BinaryIO, offset: int = 0, only: Container[int] | None = None) -> "Exif":
        """Read a directory of a TIFF structure: the first, or `only` some tags at `offset`."""
        stream.seek(0)
        head = stream.read(HEADER_BYTES)
        if len(head) < HEADER_BYTES or head[:4] not in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"):
            return Exif(damaged=True)
        reader = DirectoryReader(stream, "<" if head[:2] == b"II" else ">", b"+" in head[:4])
        tags = reader.directory(offset or reader.number(head[4:]), 0, only)
        # In a block the next directory is the thumbnail's. In a TIFF file it is the next page.
        if not offset and reader.has_thumbnail_after(reader.number(head[4:])):
            reader.skipped.add(THUMBNAIL)
        skipped = tuple(sorted(reader.skipped))
        return Exif(tags, reader.order, reader.maker_note_offset, reader.damaged, skipped)

    @property
    def orientation(self) -> int | None:
        """The orientation tag, if there is one."""
        value = self._number(ORIENTATION)
        return None if value is None else int(value)

    @property
    def dpi(self) -> tuple[float, float] | None:
        """The resolution tags as dots per inch, across and down."""
        across, down = self._number(_X_RESOLUTION), self._number(_Y_RESOLUTION)
        scale = DPI_PER_UNIT.get(int(self._number(_UNIT) or INCH))
        return (across * scale, down * scale) if across and down and scale else None

    @property
    def maker_note(self) -> Entry | None:
        """The camera's private data, if there is any."""
        photo = self.tags.get(PHOTO)
        note = photo.get(MAKER_NOTE) if isinstance(photo, dict) else None
        return note if isinstance(note, Entry) else None

    def displaces_maker_note(self, in_block: bool) -> bool:
        """Whether writing, as a block or else as TIFF tags, makes the note's offsets wrong."""
        note = self.maker_note
        if note is None or len(note.data) <= 4 or note.data.startswith(_MOVABLE_NOTES):
            return False
        return not (in_block and self._note_has_room)

    @property
    def _note_has_room(self) -> bool:
        return HEADER_BYTES <= self.maker_note_offset <= _FURTHEST_MAKER_NOTE

    def without(self, *codes: int) -> "Exif":
        """A copy without these tags of the first directory."""
        return replace(self, tags={c: tag for c, tag in self.tags.items() if c not in codes})

    def without_dpi(self) -> "Exif":
        """A copy without the resolution tags."""
        return self.without(*RESOLUTION_TAGS)

    def with_dpi(self, dpi: tuple[float, float]) -> "Exif":
        """A copy with this resolution."""
        across, down = (Entry(RATIONAL, struct.pack("<II", *as_ratio(each))) for each in dpi)
        inches = Entry(SHORT, struct.pack("<H", INCH))
        return replace(
            self, tags={**self.tags, _X_RESOLUTION: across, _Y_RESOLUTION: down, _UNIT: inches}
        )

    def with_description(self, text: str) -> "Exif":
        """A copy with this image description."""
        return replace(self, tags={**self.tags, DESCRIPTION: Entry(ASCII, text.encode() + b"\0")})

    def to_bytes(self) -> bytes:
        """The block, without the JPEG prefix."""
        block = bytearray(b"II*\0" if self.order == "<" else b"MM\0*") + bytes(4)
        placed = {}
        if (note := self.maker_note) and self._note_has_room:
            block += bytes(self.maker_note_offset - HEADER_BYTES) + ordered(note, self.order)
            placed[MAKER_NOTE] = self.maker_note_offset
        first = append_directory(block, 0, self.tags, self.order, placed)
        struct.pack_into(f"{self.order}I", block, 4, first)
        return bytes(block)

    def _number(self, code: int) -> float | None:
        entry = self.tags.get(code)
        numbers = entry.numbers(1) if isinstance(entry, Entry) else []
        return numbers[0] if numbers and numbers[0] >= 0 else None
