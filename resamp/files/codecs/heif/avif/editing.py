"""Editing an AVIF's container, to say what the codecs do not pass on, and its play count."""

import math
import struct

from resamp.files.codecs.common.boxes import Box, box, children, fields, find
from resamp.files.codecs.heif.properties import coded_colours
from resamp.metadata.model import Metadata

_UNSPECIFIED = b"\2"  # H.273's number for unknown primaries or an unknown curve
# An edit list's last byte of flags says whether it repeats.
_REPEATS_AT = 3
_MOVIE_DURATION = slice(24, 32)  # in version 1 of `mvhd`, which libavif writes
_ENDLESS = 2**32 - 1  # a duration of this much or more


def set_colour(data: bytearray, cicp: bytes) -> None:
    """State the primaries and the transfer curve of a PNG `cICP` chunk."""
    stated = find(data, b"meta/iprp/ipco/*") + find(data, b"moov/trak/mdia/minf/stbl/stsd/av01/*")
    for each in coded_colours(data, stated):
        struct.pack_into(">HH", data, each.start + 4, *cicp.ljust(2, _UNSPECIFIED)[:2])


def plays(data: bytes) -> int:
    """How often a sequence plays: its track's duration over that of the part that repeats."""
    for track, edits in zip(*_timing(data), strict=False):
        whole, once = (int.from_bytes(data[each]) for each in _durations(data, track, edits))
        if not data[edits.start + _REPEATS_AT] & 1:
            return 1
        return math.ceil(whole / once) if once and whole < _ENDLESS else 0
    return 0


def set_plays(data: bytearray, count: int) -> None:
    """Make a sequence that libavif wrote to play for ever play `count` times."""
    for track, edits in zip(*_timing(data), strict=True):
        whole, once = _durations(data, track, edits)
        duration = (int.from_bytes(data[once]) * count).to_bytes(8)
        data[whole] = duration
        data[edits.start + _REPEATS_AT] = count > 1
        for movie in find(data, b"moov/mvhd"):
            data[movie.start + _MOVIE_DURATION.start : movie.start + _MOVIE_DURATION.stop] = (
                duration
            )


def without_exif(data: bytes) -> bytes:
    """The file with its EXIF item renamed, so that decoders pass over it."""
    edited = bytearray(data)
    for path in (b"meta/iinf/infe", b"moov/trak/meta/iinf/infe"):
        for _, start, end in find(data, path):
            edited[start:end] = data[start:end].replace(b"Exif", b"skip", 1)
    return bytes(edited)


def with_metadata(data: bytes, metadata: Metadata) -> bytes:
    """Add a profile, EXIF and XMP to a still."""
    items = []
    if exif := metadata.exif_block():
        items.append((b"Exif\0", bytes(4) + exif))
    if metadata.xmp:
        items.append((b"mime\0application/rdf+xml\0", metadata.xmp))
    return extended(data, items, [box(b"colr", b"prof" + metadata.icc)] if metadata.icc else [])


def extended(data: bytes, items: list[tuple[bytes, bytes]], properties: list[bytes]) -> bytes:
    """Add items, each a kind and its content, and properties to a still as libavif writes it."""
    if not (items or properties):
        return data
    _, meta, media = children(data)
    parts = {name: data[start:end] for name, start, end in children(data, meta)}
    # Each of these boxes starts with four bytes of version and flags. `pitm` then has the primary
    # item's number, `iinf` a count of items, and `iloc` two bytes of field sizes and a count.
    primary = parts[b"pitm"][4:6]
    # Each item has one extent: its number, no reference, a count of 1, an offset and a length.
    extents = [list(each) for each in struct.iter_unpack(">HHHII", parts[b"iloc"][8:])]
    payload = b""
    for kind, content in items:
        number = len(extents) + 1
        extents.append([number, 0, 1, media.end + len(payload), len(content)])
        payload += content
        parts[b"iinf"] += box(b"infe", struct.pack(">B3xH2x", 2, number) + kind)
        describes = box(b"cdsc", struct.pack(">HH", number, 1) + primary)
        parts[b"iref"] = parts.get(b"iref", bytes(4)) + describes
    parts[b"iinf"] = struct.pack(">4xH", len(extents)) + parts[b"iinf"][6:]
    for added in properties:
        parts[b"iprp"] = _with_property(parts[b"iprp"], added)

    def head(shift: int) -> bytes:
        """The file up to `mdat`, if the growth of `meta` moves the data by `shift` bytes."""
        moved = (struct.pack(">HHHII", *e[:3], e[3] + shift, e[4]) for e in extents)
        parts[b"iloc"] = parts[b"iloc"][:6] + len(extents).to_bytes(2) + b"".join(moved)
        content = b"".join(box(name, part) for name, part in parts.items())
        return data[: meta.start - 8] + box(b"meta", bytes(4) + content)

    return head(len(head(0)) - meta.end) + box(b"mdat", data[media.start : media.end] + payload)


def _with_property(properties: bytes, added: bytes) -> bytes:
    """Add a property, and list it first for the first item, which is the primary one."""
    listed, associations = children(properties)
    number = len(list(children(properties, listed))) + 1
    links = bytearray(properties[associations.start : associations.end])
    # The first item's count of properties follows the flags, the count of items and its number.
    links[10:11] = bytes([links[10] + 1, number])
    return box(b"ipco", properties[listed.start : listed.end] + added) + box(b"ipma", bytes(links))


def _timing(data: bytes | bytearray) -> tuple[list[Box], list[Box]]:
    return find(data, b"moov/trak/tkhd"), find(data, b"moov/trak/edts/elst")


def _durations(data: bytes | bytearray, track: Box, edits: Box) -> tuple[slice, slice]:
    """Where the track's duration lies, and that of its first edit. Version 1 has 64-bit fields."""
    (track_version,), (edits_version,) = fields(data, track, "B3x"), fields(data, edits, "B3x")
    whole = (28, 36) if track_version else (20, 24)
    once = (8, 16) if edits_version else (8, 12)
    return slice(*(track.start + at for at in whole)), slice(*(edits.start + at for at in once))
