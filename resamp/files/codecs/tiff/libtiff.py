"""The codings that we leave to libtiff, as imagecodecs builds it, which prints nothing.

libtiff takes only whole files, so a strip is wrapped in a small one of its own.
"""

import io
import struct

import imagecodecs
import numpy as np
from tifffile import COMPRESSION, PHOTOMETRIC

from resamp.arrays import Array
from resamp.files.codecs.common.damage import (
    BAD_PIXELS,
    DamageError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.streams import read_at
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.structure import (
    LONG,
    Directory,
    Structure,
)
from resamp.metadata.exif import ORIENTATION

_HEADER, _RECORD, _NO_LINK = struct.Struct("<4sI"), struct.Struct("<HHII"), bytes(4)
_LARGEST_LONG = 2**31 - 1


def decode_strip(
    data: bytes, compression: int, size: tuple[int, int], bits: int = 8, group_3_options: int = 0
) -> Array:
    """Decode a strip of (height, width) samples, each of at most 8 bits, to a byte for each."""
    height, width = size
    if max(height, width, len(data), group_3_options) > _LARGEST_LONG:
        raise UnsupportedError("a strip or tile is too large for its compression")
    fields = [
        (tags.WIDTH, width),
        (tags.HEIGHT, height),
        (tags.BITS, bits),
        (tags.COMPRESSION, compression),
        (tags.PHOTOMETRIC, PHOTOMETRIC.MINISBLACK),
        (tags.STRIP_OFFSETS, _HEADER.size),
        (tags.STRIP_LENGTHS, len(data)),
    ]
    if compression == COMPRESSION.CCITTFAX3:
        fields.append((tags.GROUP_3_OPTIONS, group_3_options))
    header = _HEADER.pack(b"II*\0", _HEADER.size + len(data))
    records = (_RECORD.pack(code, LONG, 1, value) for code, value in fields)
    file = b"".join([header, data, len(fields).to_bytes(2, "little"), *records, _NO_LINK])
    samples = np.zeros(size, bool if bits == 1 else np.uint8)
    with library_decoding():
        imagecodecs.tiff_decode(file, out=samples)
    return samples.view(np.uint8)


def decode_old_jpeg(structure: Structure, directory: Directory, size: tuple[int, int]) -> Array:
    """Decode a page of old-style JPEG, whose tables may lie anywhere in the file, to RGBA."""
    file = bytearray(read_at(structure.stream, 0, structure.length))
    order, link = structure.dialect.order, structure.dialect.link
    link.pack_into(file, link.size, directory.offset)
    # libtiff would mirror and invert the page, which we do later. A 1 turns each of these off.
    is_inverted = structure.number(directory, tags.PHOTOMETRIC, 1) == PHOTOMETRIC.MINISWHITE
    for tag in directory.tags:
        if tag.code == ORIENTATION or (tag.code == tags.PHOTOMETRIC and is_inverted):
            one = (1).to_bytes(tag.size, "little" if order == "<" else "big")
            file[tag.start : tag.start + tag.size] = one
    pixels = np.zeros((*size, 4), np.uint8)
    with library_decoding():
        imagecodecs.tiff_decode(file, asrgb=True, out=pixels)
    if not pixels[..., -1].all():
        raise DamageError(BAD_PIXELS)
    return pixels


def encode_group_4(bits: Array) -> bytes:
    """One strip that holds all these rows of booleans."""
    file = imagecodecs.tiff_encode(
        bits,
        compression=COMPRESSION.CCITTFAX4,
        photometric=PHOTOMETRIC.MINISWHITE,
        rowsperstrip=len(bits),
    )
    structure = Structure(io.BytesIO(file))
    start, length = (
        structure.number(structure.directories[0], code)
        for code in (tags.STRIP_OFFSETS, tags.STRIP_LENGTHS)
    )
    return bytes(file[start : start + length])
