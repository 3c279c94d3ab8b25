"""The boxes that may surround a JPEG XL codestream."""

import io
from typing import NamedTuple

import imagecodecs
import numpy as np

from resamp.files.codecs.common.boxes import box, children, find
from resamp.files.codecs.common.damage import DamageError, TruncatedError, library_decoding
from resamp.files.codecs.common.ledger import CREDENTIALS, called, trailing, with_parts
from resamp.files.codecs.common.limits import MOST_INFLATED_BYTES
from resamp.files.codecs.jpegxl.codestream.header import START
from resamp.metadata.model import Metadata, exif_from
from resamp.metadata.parts import Part

_OPENING = box(b"JXL ", b"\r\n\x87\n") + box(b"ftyp", b"jxl \0\0\0\0jxl ")
_WHOLE, _PIECE, _LEVEL = b"jxlc", b"jxlp", b"jxll"
_EXIF, _XMP, _COMPRESSED, _JPEG = b"Exif", b"xml ", b"brob", b"jbrd"
_STRUCTURAL = (b"JXL ", b"ftyp", b"free", b"jxli", _WHOLE, _PIECE, _LEVEL)
_PARTS = {
    b"jumb": CREDENTIALS,
    b"jhgm": Part("the gain map", content=True),
    _JPEG: Part("the data that restores the original JPEG"),
}
_KNOWN = (*_STRUCTURAL, *_PARTS, _EXIF, _XMP, _COMPRESSED)
_FIELD_BYTES = 4  # of a piece's number, of EXIF's offset, and of a compressed box's own name


class Contents(NamedTuple):
    """What a file holds. `level` is the box that says how much it asks of a decoder, if any."""

    codestream: bytes
    metadata: Metadata = Metadata()
    level: bytes = b""
    was_jpeg: bool = False


def contents_of(data: bytes) -> Contents:
    """Take a file apart."""
    if data.startswith(START):
        return Contents(data)
    boxes = list(children(data))
    end = boxes[-1].end if boxes else 0
    pieces = [
        data[start + _FIELD_BYTES * (name == _PIECE) : stop]
        for name, start, stop in boxes
        if name in (_WHOLE, _PIECE)
    ]
    if not pieces or data[end + _FIELD_BYTES :].startswith(_KNOWN):
        raise TruncatedError
    blocks: dict[bytes, bytes] = {}
    parts = []
    for name, start, stop in boxes:
        is_compressed = name == _COMPRESSED
        kind = data[start:stop][:_FIELD_BYTES] if is_compressed else name
        if kind in blocks:
            parts.append(Part(f"a second {'EXIF' if kind == _EXIF else 'XMP'} box"))
        elif kind in (_EXIF, _XMP):
            block = (
                _inflated(data[start + _FIELD_BYTES : stop]) if is_compressed else data[start:stop]
            )
            blocks[kind] = block or b""
            parts += [Part(called(kind, "box")).lost("is damaged or too large")] * (block is None)
        elif kind not in _STRUCTURAL:
            parts.append(_PARTS.get(kind, Part(called(kind, "box"))))
    exif = blocks.get(_EXIF, b"")
    exif = exif[_FIELD_BYTES + int.from_bytes(exif[:_FIELD_BYTES]) :] or exif
    metadata = Metadata(exif=exif_from(exif), xmp=blocks.get(_XMP, b""))
    return Contents(
        b"".join(pieces),
        with_parts(metadata, parts + trailing(io.BytesIO(data), end)),
        level=b"".join(box(_LEVEL, data[start:stop]) for _, start, stop in find(data, _LEVEL)),
        was_jpeg=bool(find(data, _JPEG)),
    )


def _inflated(data: bytes) -> bytes | None:
    """What Brotli data stands for, unless it is damaged or too large."""
    room = np.empty(MOST_INFLATED_BYTES, np.uint8).data  # Only what is filled takes memory.
    try:
        with library_decoding():
            return bytes(imagecodecs.brotli_decode(data, out=room))
    except DamageError:
        return None


def assembled(contents: Contents) -> bytes:
    """The file, which is the bare codestream if there is nothing to put beside it."""
    exif, xmp = contents.metadata.exif_block(), contents.metadata.xmp
    beside = contents.level
    beside += box(_EXIF, bytes(_FIELD_BYTES) + exif) if exif else b""
    beside += box(_XMP, xmp) if xmp else b""
    return _OPENING + beside + box(_WHOLE, contents.codestream) if beside else contents.codestream
