"""What the properties of an image say about its shape and colour, and how to say it again."""

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from resamp.colour.declared_curves import UNITS_IN_A_NIT
from resamp.files.codecs.common.boxes import Box, box, fields
from resamp.files.codecs.common.damage import DamageError
from resamp.files.codecs.common.ledger import called, with_parts
from resamp.files.codecs.heif.container import first
from resamp.files.formats import AVIF
from resamp.metadata.model import Metadata, coded_colour
from resamp.metadata.parts import Part, TrueWhile

FULL_RANGE_AT, FULL_RANGE = 10, 0x80  # in an `nclx` box

# The EXIF orientation, by `irot` (quarter turns anticlockwise) and then `imir` (none, 0, 1).
_ORIENTATIONS = ((1, 4, 2), (8, 5, 7), (3, 2, 4), (6, 7, 5))
_DEEP, _TWELVE_BITS, _GREY = 0x40, 0x20, 0x10  # flags in the third byte of `av1C`
# These say how the pixels are stored, or are applied as they are read.
_STRUCTURAL = frozenset(
    b"ispe pixi av1C hvcC colr irot imir clap pasp auxC auxi a1op a1lx lsel rloc ccst btrt".split()
)
_CARRIED = {
    b"clli": "the content's light levels",
    b"mdcv": "the mastering display's colours",
    b"cclv": "the content's colour volume",
    b"amve": "the ambient light for viewing",
    b"reve": "the reference viewing environment",
    b"ndwt": "the brightness of diffuse white",
    b"udes": "the image's name and description",
    b"altt": "the alternative text",
    b"crtt": "the time of creation",
    b"mdft": "the time of the last edit",
}
_ON_LIGHT = frozenset(b"clli mdcv cclv amve reve ndwt".split())
_DISPLAY_BYTES, _PRIMARY_BYTES = 24, 4


def depth(data: bytes, properties: list[Box]) -> int:
    """The bits of a sample of AV1."""
    flags = _av1_flags(data, properties)
    return 8 if not flags & _DEEP else 12 if flags & _TWELVE_BITS else 10


def is_grey(data: bytes, properties: list[Box]) -> bool:
    """Whether an AV1 image has only luma."""
    return bool(_av1_flags(data, properties) & _GREY)


def _av1_flags(data: bytes, properties: list[Box]) -> int:
    if configuration := first(properties, b"av1C"):
        return int(fields(data, configuration, "2xB")[0])
    raise DamageError("it does not say how its pixels are coded")


def orientation(data: bytes, properties: list[Box]) -> int:
    """The rotation and then the mirroring, as an EXIF orientation."""
    turn, mirror = first(properties, b"irot"), first(properties, b"imir")
    turns = fields(data, turn, "B")[0] % 4 if turn else 0
    return int(_ORIENTATIONS[turns][1 + fields(data, mirror, "B")[0] % 2 if mirror else 0])


def aperture(data: bytes, clap: Box, height: int, width: int) -> tuple[slice, slice] | None:
    """The rows and columns that are shown, or `None` if they do not lie in the stored image.

    The box has four fractions: the width, the height, and the centre's offset across and down.
    """
    numbers = fields(data, clap, ">4IiIiI")
    if not all(numbers[1::2]):
        return None
    across, down, right, lower = map(Fraction, numbers[::2], numbers[1::2])
    spans = []
    for side, length, offset in ((height, down, lower), (width, across, right)):
        start = math.floor((side - length) / 2 + offset)
        if not 0 <= start < start + round(length) <= side:
            return None
        spans.append(slice(start, start + round(length)))
    return spans[0], spans[1]


def coded_colours(data: bytes | bytearray, properties: list[Box]) -> list[Box]:
    """The boxes that give the colour space by ITU-T H.273's numbers."""
    return [b for b in properties if b.name == b"colr" and data.startswith(b"nclx", b.start)]


def colour_chunks(data: bytes, properties: list[Box], profile: bytes) -> dict[bytes, bytes]:
    """What the first of those boxes says, if it counts beside this profile."""
    for each in coded_colours(data, properties):
        # After `nclx` come two 16-bit numbers, of which H.273 uses only the low bytes.
        primaries, transfer = fields(data, each, "4xxBxB")
        return coded_colour(primaries, transfer, profile)
    return {}


def is_narrow(data: bytes, properties: list[Box]) -> bool:
    """Whether the samples are said to leave room below black and above white, as in video."""
    stated = coded_colours(data, properties)[:1]
    return any(not fields(data, each, f"{FULL_RANGE_AT}xB")[0] & FULL_RANGE for each in stated)


def with_properties(metadata: Metadata, data: bytes, properties: list[Box]) -> Metadata:
    """The metadata with the pixels' shape, the light levels of HDR, and every other property."""
    chunks, parts = dict(metadata.colour_chunks), []
    for name, start, end in {each.name: each for each in reversed(properties)}.values():
        content = data[start:end]
        if name == b"pasp" and len(content) == 8:
            # A wide pixel is a low density across.
            wide, high = struct.unpack(">II", content)
            metadata = replace(metadata, aspect=(high, wide) if 0 != wide != high != 0 else None)
        elif name == b"clli" and len(content) == 4 and b"cICP" in chunks:
            levels = (each * UNITS_IN_A_NIT for each in struct.unpack(">HH", content))
            chunks[b"cLLI"] = struct.pack(">II", *levels)
        elif name == b"mdcv" and len(content) == _DISPLAY_BYTES and b"cICP" in chunks:
            chunks[b"mDCV"] = _primaries_in_order(content, (2, 0, 1))
        elif name in _CARRIED:
            true_while = TrueWhile.SAMPLES_KEPT if name in _ON_LIGHT else TrueWhile.ALWAYS
            parts.append(
                Part(_CARRIED[name], AVIF.name, name, content, true_while, understood=True)
            )
        elif name not in _STRUCTURAL:
            parts.append(Part(called(name, "property")))
    return with_parts(replace(metadata, colour_chunks=chunks), parts)


def property_boxes(metadata: Metadata) -> Iterator[tuple[str, bytes]]:
    """Each property to write beside the colour space, with its name for a notice."""
    if metadata.aspect and len(set(metadata.aspect)) > 1:
        yield "the pixel aspect ratio", box(b"pasp", struct.pack(">II", *metadata.aspect[::-1]))
    if len(light := metadata.colour_chunks.get(b"cLLI", b"")) == 8:
        levels = (min(round(each / UNITS_IN_A_NIT), 65535) for each in struct.unpack(">II", light))
        yield _CARRIED[b"clli"], box(b"clli", struct.pack(">HH", *levels))
    if len(display := metadata.colour_chunks.get(b"mDCV", b"")) == _DISPLAY_BYTES:
        yield _CARRIED[b"mdcv"], box(b"mdcv", _primaries_in_order(display, (1, 2, 0)))
    for part in metadata.parts:
        if isinstance(part.key, bytes):
            yield part.name, box(part.key, part.data)


def _primaries_in_order(display: bytes, order: tuple[int, int, int]) -> bytes:
    """PNG lists a display's primaries as red, green, blue, and HEIF as green, blue, red."""
    primaries = (display[at * _PRIMARY_BYTES :][:_PRIMARY_BYTES] for at in order)
    return b"".join(primaries) + display[3 * _PRIMARY_BYTES :]
