"""DirectDraw Surface textures. Pillow and imagecodecs decode the blocks of compressed ones.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 10-bit, 16-bit and float samples
to 8 bits, ignores premultiplied alpha, and passes over further images without a word.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import imagecodecs
import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import scaling, trailing
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_exactly,
    read_fields,
    read_samples,
    require_bytes,
)
from resamp.files.formats import DDS
from resamp.image.samples import unassociated, widened
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part

# Flags of the pixel format.
_HAS_ALPHA, _CODED, _INDEXED, _RGB, _LUMINANCE = 0x1, 0x4, 0x20, 0x40, 0x20000
_CUBE, _VOLUME = 0x200, 0x200000  # flags of the surface
# In the extended header of Direct3D 10.
_EXTENDED_CUBE, _ALPHA_MODE, _PREMULTIPLIED, _OPAQUE = 0x4, 0x7, 2, 3
_BLOCK_SIDE = 4


class _Blocks(NamedTuple):
    """Blocks of 4x4 pixels, in the coding that Direct3D calls BC1 to BC7."""

    number: int
    mode: str
    signed: bool = False


class _Masks(NamedTuple):
    """Pixels of `size` bytes, with the bits of each channel marked."""

    size: int
    masks: tuple[int, ...]


class _Samples(NamedTuple):
    """Plain samples, with the channels in their usual order."""

    dtype: str
    channels: int


_Coding: TypeAlias = _Blocks | _Masks | _Samples

_FLOAT_BLOCKS = 6
_BC1, _BC2, _BC3, _BC7 = (_Blocks(number, "RGBA") for number in (1, 2, 3, 7))
_BC4, _BC5 = _Blocks(4, "L"), _Blocks(5, "RGB")  # BC5 has red and green, and its blue is zero.
_BGR = (0xFF0000, 0xFF00, 0xFF)
_BY_CODE: dict[bytes, _Coding] = {
    b"DXT1": _BC1,
    **dict.fromkeys((b"DXT2", b"DXT3"), _BC2),
    **dict.fromkeys((b"DXT4", b"DXT5"), _BC3),
    **dict.fromkeys((b"ATI1", b"BC4U"), _BC4),
    **dict.fromkeys((b"ATI2", b"BC5U"), _BC5),
    # Direct3D 9 gives these as numbers in place of four letters.
    (36).to_bytes(4, "little"): _Samples("<u2", 4),
    (111).to_bytes(4, "little"): _Samples("<f2", 1),
    (113).to_bytes(4, "little"): _Samples("<f2", 4),
    (114).to_bytes(4, "little"): _Samples("<f4", 1),
    (116).to_bytes(4, "little"): _Samples("<f4", 4),
}
_PREMULTIPLIED_CODES = (b"DXT2", b"DXT4")
# By their numbers in DXGI_FORMAT. Most have three: typeless, linear and sRGB.
_BY_NUMBER: dict[int, _Coding] = {
    2: _Samples("<f4", 4),
    6: _Samples("<f4", 3),
    10: _Samples("<f2", 4),
    11: _Samples("<u2", 4),
    24: _Masks(4, (0x3FF, 0x3FF << 10, 0x3FF << 20, 0x3 << 30)),
    **dict.fromkeys((27, 28, 29), _Samples("u1", 4)),
    41: _Samples("<f4", 1),
    54: _Samples("<f2", 1),
    56: _Samples("<u2", 1),
    61: _Samples("u1", 1),
    **dict.fromkeys((70, 71, 72), _BC1),
    **dict.fromkeys((73, 74, 75), _BC2),
    **dict.fromkeys((76, 77, 78), _BC3),
    **dict.fromkeys((79, 80), _BC4),
    **dict.fromkeys((82, 83), _BC5),
    **dict.fromkeys((87, 90, 91), _Masks(4, (*_BGR, 0xFF000000))),
    **dict.fromkeys((88, 92, 93), _Masks(4, _BGR)),
    95: _Blocks(_FLOAT_BLOCKS, "RGB"),
    96: _Blocks(_FLOAT_BLOCKS, "RGB", signed=True),
    **dict.fromkeys((97, 98, 99), _BC7),
}


class DdsReader(Reader):
    """Reads the first surface at its full size."""

    format = DDS

    def parse(self) -> None:
        height, width, mipmaps = read_fields(self.stream, "<12xII8xI44x")
        flags, code, bits, *masks = read_fields(self.stream, "<4xI4sI4I")
        (surface,) = read_fields(self.stream, "<4xI12x")
        several, alpha_mode = surface & (_CUBE | _VOLUME), 0
        coding: _Coding | None = None
        if flags & _CODED and code == b"DX10":
            number, kind, count, alpha_flags = read_fields(self.stream, "<I4xIII")
            coding, alpha_mode = _BY_NUMBER.get(number), alpha_flags & _ALPHA_MODE
            several = several or kind & _EXTENDED_CUBE or count > 1
        elif flags & _CODED:
            coding = _BY_CODE.get(code)
            alpha_mode = _PREMULTIPLIED if code in _PREMULTIPLIED_CODES else 0
        elif flags & _INDEXED and bits == 8:
            coding = _Samples("u1", 1)
            entries = read_samples(self.stream, self.stream.tell(), 4 * 256, np.uint8).reshape(
                -1, 4
            )
            # The fourth byte of an entry is often left at zero.
            self.palette = entries if entries[:, 3].any() else entries[:, :3]
        elif flags & (_RGB | _LUMINANCE) and bits in (8, 16, 24, 32):
            coding = _masks(flags, bits, masks)
        if coding is None:
            raise UnsupportedError("its pixel format is not one that resamp reads")
        self._coding, self._start = coding, self.stream.tell()

        channels, dtype = _decoded_form(coding)
        self._alpha_mode = alpha_mode if channels == 4 else 0
        channels -= self._alpha_mode == _OPAQUE
        channels = channels if self.palette is None else self.palette.shape[1]
        self.layouts = [Layout(height, width, channels, dtype)]
        parts = []
        if mipmaps > 1:
            parts.append(Part("the reduced copies (mipmaps) stored beside the image", content=True))
        if several:
            name = "all but the first image of a cube map, an array or a volume"
            parts.append(Part(name, content=True))
        end = self._start + _stored_bytes(coding, height, width)
        self.stored_metadata = Metadata(parts=tuple(parts or trailing(self.stream, end)))
        if isinstance(coding, _Masks):
            # One bit of alpha is clear or opaque at any depth.
            depths = (mask.bit_count() for mask in coding.masks if mask.bit_count() > 1)
            self.notices += scaling(depths, 8 * dtype.itemsize)

    def decode(self, index: int) -> Array:
        height, width = self.layouts[0][:2]
        coding = self._coding
        if isinstance(coding, _Blocks):
            pixels = self._from_blocks(coding, height, width)
        elif isinstance(coding, _Masks):
            pixels = self._from_masks(coding, height, width)
        else:
            count = height * width * coding.channels
            samples = read_samples(self.stream, self._start, count, coding.dtype)
            pixels = samples.reshape(height, width, coding.channels)
        if self._alpha_mode == _PREMULTIPLIED:
            return unassociated(pixels)
        return pixels[..., :3].copy() if self._alpha_mode == _OPAQUE else pixels

    def _from_blocks(self, coding: _Blocks, height: int, width: int) -> Array:
        down, across = math.ceil(height / _BLOCK_SIDE), math.ceil(width / _BLOCK_SIDE)
        data = read_at(self.stream, self._start, _stored_bytes(coding, height, width))
        if coding.number == _FLOAT_BLOCKS:
            shape = (down * _BLOCK_SIDE, across * _BLOCK_SIDE, 3)
            kind = imagecodecs.BCN.FORMAT.BC6HS if coding.signed else imagecodecs.BCN.FORMAT.BC6HU
            with library_decoding():
                whole = imagecodecs.bcn_decode(data, kind, shape=shape)
            return np.ascontiguousarray(np.asarray(whole)[:height, :width])
        with library_decoding():
            image = Image.frombytes(coding.mode, (width, height), data, "bcn", coding.number, "")
        return pillow.array_of(image)

    def _from_masks(self, coding: _Masks, height: int, width: int) -> Array:
        require_bytes(self.stream, self._start + height * width * coding.size)
        self.stream.seek(self._start)
        pixels = np.empty((height, width, len(coding.masks)), self.layouts[0].dtype)
        padded = np.zeros((width, 4), np.uint8)  # so that each pixel is one 32-bit number
        for row in pixels:
            data = read_exactly(self.stream, width * coding.size)
            padded[:, : coding.size] = np.frombuffer(data, np.uint8).reshape(width, -1)
            for channel, mask in enumerate(coding.masks):
                samples = (padded.view("<u4")[:, 0] & mask) >> _bits_below(mask)
                row[:, channel] = widened(samples.astype(row.dtype), max(mask.bit_count(), 1))
        return pixels


def _masks(flags: int, bits: int, stated: list[int]) -> _Masks | None:
    """The coding of an uncompressed surface, if each of its channels is one run of bits."""
    has_alpha = bool(flags & _HAS_ALPHA)
    masks = stated[: 3 if flags & _RGB else 1] + stated[3:] * has_alpha
    if max(masks) >> bits and not flags & _RGB and bits == 8 * len(masks):
        return _Masks(
            len(masks), (0xFF, 0xFF00)[: len(masks)]
        )  # Pillow states wrong ones for grey.
    for mask in masks:
        is_one_run = mask >> _bits_below(mask) == 2 ** mask.bit_count() - 1
        if mask >> bits or mask.bit_count() > 16 or not is_one_run:
            return None
    return _Masks(bits // 8, tuple(masks)) if masks[0] and (masks[-1] or not has_alpha) else None


def _stored_bytes(coding: _Coding, height: int, width: int) -> int:
    if isinstance(coding, _Blocks):
        blocks = math.ceil(height / _BLOCK_SIDE) * math.ceil(width / _BLOCK_SIDE)
        return blocks * (8 if coding in (_BC1, _BC4) else 16)
    if isinstance(coding, _Masks):
        return height * width * coding.size
    return height * width * coding.channels * np.dtype(coding.dtype).itemsize


def _bits_below(mask: int) -> int:
    """How many bits lie below a mask that is one run of set bits."""
    return mask.bit_length() - mask.bit_count()


def _decoded_form(coding: _Coding) -> tuple[int, np.dtype[Any]]:
    """The channels and dtype that a coding gives."""
    if isinstance(coding, _Blocks):
        return len(coding.mode), np.dtype("f2" if coding.number == _FLOAT_BLOCKS else "u1")
    if isinstance(coding, _Masks):
        deep = any(mask.bit_count() > 8 for mask in coding.masks)
        return len(coding.masks), np.dtype("u2" if deep else "u1")
    return coding.channels, np.dtype(coding.dtype).newbyteorder("=")
