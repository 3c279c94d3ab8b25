"""IPTC's records without those on a place, and Photoshop's digest of them."""

import hashlib
from collections.abc import Iterator

from resamp.metadata.location.clues import MAY_HOLD_IT, TEXT_WITH_LOCATION, states_a_place
from resamp.metadata.parts import Part

_MARKER = 0x1C  # A dataset starts with this, its record's number and its own, and a length.
_HEAD_BYTES = 5
_EXTENDED = 0x8000  # The rest of such a length counts the bytes of the true one.

_ENVELOPE, _APPLICATION, _PHOTO = 1, 2, 3  # The other records hold whole files.
# The destination; the code and name of the content's location; the city, sub-location and
# province; and the country's code and name.
_PLACES = {(_ENVELOPE, 5), *((_APPLICATION, n) for n in (26, 27, 90, 92, 95, 100, 101))}
_PREVIEW = {(_APPLICATION, number) for number in (200, 201, 202)}


def iptc_without_location(data: bytes, losses: list[Part]) -> bytes:
    """What may hold more than a location joins `losses`. With no location, the bytes stay."""
    kept, end = [], 0
    for start, value, end in _datasets(data):
        record, number = data[start + 1 : start + 3]
        if (record, number) in _PLACES:
            continue
        if record not in (_ENVELOPE, _APPLICATION, _PHOTO) or (record, number) in _PREVIEW:
            losses.append(Part("the preview or attachment in the IPTC data").lost(MAY_HOLD_IT))
        elif states_a_place(data[value:end]):
            losses.append(TEXT_WITH_LOCATION)
        else:
            kept.append(data[start:end])
    if data[end:].strip(b"\0"):
        losses.append(Part("malformed IPTC data").lost(MAY_HOLD_IT))
    elif sum(map(len, kept)) == end:
        return data
    return b"".join(kept)


def new_digest(digest: bytes, old: bytes, new: bytes) -> bytes:
    """The digest by which editors tell whether XMP is up to date with IPTC, giving the same answer.

    One that was stale becomes zeros, since a place could be found from it by trying names.
    """
    was_true = digest in (_md5(old), _md5(old.rstrip(b"\0")))
    return _md5(new) if was_true else bytes(len(digest))


def _datasets(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Where each starts, where its value does, and where it ends, up to the first damaged one."""
    start = 0
    while start + _HEAD_BYTES <= len(data) and data[start] == _MARKER:
        value = start + _HEAD_BYTES
        length = int.from_bytes(data[value - 2 : value])
        if length & _EXTENDED:
            count = length - _EXTENDED
            length, value = int.from_bytes(data[value : value + count]), value + count
        if value + length > len(data):
            return
        yield start, value, value + length
        start = value + length


def _md5(data: bytes) -> bytes:
    return hashlib.md5(data, usedforsecurity=False).digest()
