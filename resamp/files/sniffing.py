"""Telling a file's format from its first bytes."""

import re
import struct

from resamp.files.formats import DICOM, FALLBACK_FORMATS, MAIN_FORMATS, TGA, Format

HEAD_BYTES = 144  # DICOM's signature follows 128 bytes that may hold anything
_MAIN_HEAD_BYTES = 64  # how much of the head may decide for a format that is no fallback

_TGA_HEADER = struct.Struct("<xBB2xHB4xHHBB")
_TGA_INDEXED, _TGA_COLOUR, _TGA_GREY = 1, 2, 3
_TGA_DEPTHS = {_TGA_INDEXED: (8,), _TGA_COLOUR: (16, 24, 32), _TGA_GREY: (1, 8, 16)}
_TGA_RUN_LENGTH = 8  # added to the kind of image
_TGA_CORNER = 0x30  # the flags for where the rows start; the others count the bits of alpha


def sniff(head: bytes) -> Format | None:
    """The format of the file that starts with `head`, its first `HEAD_BYTES` bytes.

    The main formats come first, so a DICOM file that is also a TIFF is read as the TIFF.
    """
    if main := _first_match(MAIN_FORMATS, head[:_MAIN_HEAD_BYTES]):
        return main
    return TGA if _is_tga(head) else _first_match(FALLBACK_FORMATS, head)


def has_dicom_signature(head: bytes) -> bool:
    """Whether a file that starts with `head` is DICOM, whatever else it may be."""
    return _first_match((DICOM,), head) is not None


def _first_match(formats: tuple[Format, ...], head: bytes) -> Format | None:
    for each in formats:
        if each.signature and re.match(each.signature, head, re.DOTALL):
            return each
    return None


def _is_tga(head: bytes) -> bool:
    """TGA has no signature, so every field of the header must agree with the others."""
    if len(head) < _TGA_HEADER.size:
        return False
    mapped, kind, entries, entry_bits, width, height, bits, flags = _TGA_HEADER.unpack_from(head)
    kind &= ~_TGA_RUN_LENGTH
    if mapped == 1:
        sound_map = entries > 0 and entry_bits in (15, 16, 24, 32)
    else:
        sound_map = mapped == 0 and entries == 0 and kind != _TGA_INDEXED
    sound_depths = bits in _TGA_DEPTHS.get(kind, ()) and (flags & ~_TGA_CORNER) in (0, 1, 8)
    return sound_map and sound_depths and width * height > 0
