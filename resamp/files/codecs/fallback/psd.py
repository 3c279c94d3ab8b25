"""Photoshop documents, of which we read the composite: all the layers as Photoshop shows them.

imageio's plugin would not do (see `common.pillow`): Pillow has no 16-bit or 32-bit samples, takes a
saved selection for alpha, and leaves transparent pixels mixed with white.
"""

import io
import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from enum import IntEnum
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from resamp.arrays import Array, full_scale, store
from resamp.colour.spaces import from_lab
from resamp.files.codecs.common.damage import (
    DamageError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import called, trailing, with_parts
from resamp.files.codecs.common.limits import MOST_PARTS, require_at_most
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_exactly,
    read_fields,
    read_samples,
    require_bytes,
)
from resamp.files.formats import PSD
from resamp.image.picture import BLACK_AND_WHITE, Model
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part
from resamp.metadata.photoshop import with_resources


class _Mode(IntEnum):
    BITMAP = 0
    GREY = 1
    INDEXED = 2
    RGB = 3
    CMYK = 4
    DUOTONE = 8
    LAB = 9


_COLOUR_CHANNELS = {_Mode.RGB: 3, _Mode.LAB: 3, _Mode.CMYK: 4}  # The others have one.
_DEPTHS = {_Mode.BITMAP: (1,), _Mode.INDEXED: (8,), _Mode.LAB: (8, 16)}  # The others: 8, 16, 32.
_DTYPES = {1: "u1", 8: "u1", 16: "u2", 32: "f4"}
_RAW, _PACKBITS = 0, 1
_LARGE_DOCUMENT = 2  # the version of PSB files, in which some lengths take twice the bytes

# Image resources.
_CHANNEL_NAMES, _ICC, _CLEAR_INDEX, _CHANNEL_IDENTIFIERS, _VERSION = 1006, 1039, 1047, 1053, 1057

# Deep documents keep their layers in blocks after the usual place for them.
_DEEP_LAYERS = (b"Lr16", b"Lr32", b"Layr")
_MERGED_TRANSPARENCY = (b"Mtrn", b"Mt16", b"Mt32")
# The blocks whose lengths take eight bytes in a large document.
_LONG_BLOCKS = (
    *_DEEP_LAYERS,
    *_MERGED_TRANSPARENCY,
    *b"LMsk Alph FMsk lnk2 FEid FXid PxSD".split(),
)
# These hold how the editor shows masks and composes layers.
_EDITOR_BLOCKS = (b"LMsk", b"FMsk", b"cinf")


class PsdReader(Reader):
    """The composite is stored one channel after another, at the end of the file."""

    format = PSD

    def parse(self) -> None:
        stream = self.stream
        version, self._channels, height, width = read_fields(stream, ">4xH6xHII")
        self._bits, self._mode = read_fields(stream, ">HH")
        self._large = version == _LARGE_DOCUMENT
        if self._mode not in tuple(_Mode):
            raise UnsupportedError("it is a multichannel document, or of an unknown colour mode")
        self._colours = _COLOUR_CHANNELS.get(self._mode, 1)
        if self._bits not in _DEPTHS.get(self._mode, (8, 16, 32)) or self._channels < self._colours:
            raise DamageError("its depth or its channels do not suit its colour mode")
        colour_data = _section(stream)
        resources = _resources(block := _section(stream))
        # A flag follows the four bytes of this resource's own version.
        if resources.get(_VERSION, b"")[4:5] == b"\0":
            raise UnsupportedError("it has no composite; save it with Maximize Compatibility")
        layers, self._matted, blocks = _layers(stream, ">Q" if self._large else ">I")
        # Among the identifiers of the extra channels, transparency has zero.
        self._matted |= resources.get(_CHANNEL_IDENTIFIERS, b"").startswith(bytes(4))
        (self._compression,) = read_fields(stream, ">H")
        self._start = stream.tell()
        if self._compression not in (_RAW, _PACKBITS):
            raise UnsupportedError("its composite is neither raw nor run-length coded")

        # Photoshop names every saved selection. Simpler programs add alpha with no name or layer.
        plain_alpha = not layers and not {_CHANNEL_NAMES, _CHANNEL_IDENTIFIERS} & resources.keys()
        self._alpha = self._channels > self._colours and (self._matted or plain_alpha)
        if self._alpha and self._mode in (_Mode.BITMAP, _Mode.INDEXED, _Mode.LAB):
            raise UnsupportedError("it has transparency in bitmap, indexed or Lab mode")
        if self._mode == _Mode.INDEXED:
            self.palette = _palette(colour_data, resources.get(_CLEAR_INDEX))
        elif self._mode == _Mode.BITMAP:
            self.palette = BLACK_AND_WHITE
        channels = self._colours + self._alpha if self.palette is None else self.palette.shape[1]
        self.layouts = [Layout(height, width, channels, np.dtype(_DTYPES[self._bits]))]
        metadata = with_resources(Metadata(icc=resources.get(_ICC, b"")), block)
        if self._mode == _Mode.LAB:
            self.notices.append("converted Lab to sRGB")
            metadata = replace(metadata, icc=b"")
        if layers:
            self.notices.append("kept the composite image only, and dropped the layers")
        # The loss of the layers covers all that is stored with them.
        parts = [] if layers else [Part(called(key, "block")) for key in blocks]
        if self._channels > self._colours + self._alpha:
            parts.append(Part("the selections or spot colours", content=True))
        if self._mode == _Mode.DUOTONE:
            parts.append(Part("the inks of the duotone", content=True))
        self.stored_metadata = with_parts(metadata, parts + trailing(stream, self._end()))

    def _end(self) -> int:
        """Where the composite ends."""
        height, width = self.layouts[0][:2]
        if self._compression == _RAW:
            return int(self._start + self._channels * height * math.ceil(width * self._bits / 8))
        lengths = self._row_lengths()
        return self._start + lengths.nbytes + int(lengths.sum())

    def _row_lengths(self) -> Array:
        """The packed length of every row of every channel, which come before the rows."""
        count = self._channels * self.layouts[0].height
        return read_samples(self.stream, self._start, count, ">u4" if self._large else ">u2")

    def decode(self, index: int) -> Array:
        height, width, _, dtype, _ = self.layouts[0]
        row_bytes, count = math.ceil(width * self._bits / 8), self._colours + self._alpha
        planes = self._planes(height, row_bytes, count)
        if self._mode == _Mode.BITMAP:  # A set bit is black.
            rows = np.frombuffer(next(planes), np.uint8).reshape(height, row_bytes)
            return np.unpackbits(~rows, axis=1, count=width)
        pixels = np.empty((height, width, count), dtype)
        for channel, plane in enumerate(planes):
            samples = np.frombuffer(plane, pixels.dtype.newbyteorder(">"))
            pixels[..., channel] = samples.reshape(height, width)
        if self._alpha and self._matted:
            _remove_white(pixels)
        if self._mode == _Mode.CMYK:  # White stands for no ink.
            pixels[..., :4] = full_scale(dtype) - pixels[..., :4]
        elif self._mode == _Mode.LAB:  # The colour axes are centred on half the range.
            pixels[..., 1:] -= 2 ** (self._bits - 1)
            return from_lab(pixels)
        return pixels

    def picture_fields(self) -> dict[str, Any]:
        return {"model": Model.CMYK} if self._mode == _Mode.CMYK else {}

    def _planes(self, height: int, row_bytes: int, count: int) -> Iterator[bytes]:
        """The stored samples of each of the first `count` channels."""
        size = height * row_bytes
        if self._compression == _RAW:
            for channel in range(count):
                yield read_at(self.stream, self._start + channel * size, size)
            return
        for length in self._row_lengths().reshape(-1, height)[:count].sum(axis=1).tolist():
            packed = read_exactly(self.stream, length)
            with library_decoding():
                plane = imagecodecs.packbits_decode(packed, out=size)
            if len(plane) != size:
                raise DamageError("a channel has the wrong length")
            yield bytes(plane)


def _section(stream: BinaryIO) -> bytes:
    return read_exactly(stream, read_fields(stream, ">I")[0])


def _resources(section: bytes) -> dict[int, bytes]:
    """Each resource's data, by its number. Its name and its data are padded to even lengths."""
    stream, resources = io.BytesIO(section), {}
    while len(stream.read(4)) == 4:  # a signature
        number, name_bytes = read_fields(stream, ">HB")
        stream.read(name_bytes + (1 + name_bytes) % 2)
        resources[number] = data = _section(stream)
        stream.read(len(data) % 2)
    return resources


def _layers(stream: BinaryIO, long_length: str) -> tuple[int, bool, list[bytes]]:
    """Pass over the layers.

    Return their number, whether the composite has transparency, and the keys of the other blocks.
    """
    end = read_fields(stream, long_length)[0] + stream.tell()
    require_bytes(stream, end)
    transparent, others = False, []

    def next_part(layout: str) -> int:
        """Read a part's length, and return where it ends."""
        if stream.tell() + struct.calcsize(layout) > end:
            return int(end)
        return int(min(read_fields(stream, layout)[0] + stream.tell(), end))

    def layer_count(stop: int) -> int:
        return int(read_fields(stream, ">h")[0]) if stream.tell() + 2 <= stop else 0

    stop = next_part(long_length)
    count = layer_count(stop)
    stream.seek(stop)
    stream.seek(next_part(">I"))  # the settings of masks
    while stream.tell() + 12 <= end:
        _signature, key = read_fields(stream, "4s4s")
        transparent |= key in _MERGED_TRANSPARENCY
        stop = next_part(long_length if key in _LONG_BLOCKS else ">I")
        padding = -(stop - stream.tell()) % 4
        if key in _DEEP_LAYERS:
            count = layer_count(stop)
        elif stop > stream.tell() and key not in (*_MERGED_TRANSPARENCY, *_EDITOR_BLOCKS):
            others.append(key)
            require_at_most(len(others), MOST_PARTS, "blocks")
        stream.seek(stop + padding)
    stream.seek(end)
    # A negative count says that the first extra channel is the composite's transparency.
    return abs(count), transparent or count < 0, others


def _palette(colour_data: bytes, clear_index: bytes | None) -> Array:
    if len(colour_data) != 3 * 256:
        raise DamageError("its palette has the wrong length")
    palette = np.frombuffer(colour_data, np.uint8).reshape(3, 256).T
    if not clear_index:
        return palette.copy()
    alpha = np.where(np.arange(256) == int.from_bytes(clear_index[:2]), 0, 255)
    return np.column_stack([palette, alpha.astype(np.uint8)])


def _remove_white(pixels: Array) -> None:
    """Undo, in place, Photoshop's mixing of transparent colours with a white background."""
    white = full_scale(pixels.dtype)
    for row in pixels:
        opacity = row[:, -1:] / white
        shade = white - row[:, :-1].astype(np.float64)
        np.divide(shade, opacity, out=shade, where=opacity > 0)
        store(white - shade, row[:, :-1])
