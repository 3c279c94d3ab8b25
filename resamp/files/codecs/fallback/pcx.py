"""PC Paintbrush images. Pillow undoes the run-length coding, and we take the rows apart.

imageio's plugin would not do (see `common.pillow`): Pillow guesses the length of a row in place of
reading it, shows a file that has lost its palette as grey, and has neither alpha nor 4-bit pixels.
"""

import io

import numpy as np
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import trailing, with_parts
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    length_of,
    read_at,
    read_fields,
    read_samples,
)
from resamp.files.formats import PCX
from resamp.image.picture import BLACK_AND_WHITE
from resamp.metadata.model import Metadata

_HEADER_BYTES = 128
_WITHOUT_PALETTE = 3  # a version
_GREY = 2  # a kind of palette
# The palette of an 8-bit image ends the file, after one byte that marks it.
_PALETTE_MARK, _PALETTE_BYTES = 12, 768
_RUN = 0xC0  # A byte from here up counts how often the next one is repeated.
_PIECE = 1 << 16
_MOST_EXPANSION = 32  # two bytes stand for at most 63


class PcxReader(Reader):
    """Reads 2 to 256 indexed colours, grey, RGB and RGBA. A row holds each plane in turn."""

    format = PCX

    def parse(self) -> None:
        version, self._packed, self._bits = read_fields(self.stream, "xBBB")
        left, top, right, bottom, across, down = read_fields(self.stream, "<6H")
        colours, self._planes, self._plane_bytes, kind = read_fields(self.stream, "<48sxBHH")
        height, width = bottom - top + 1, right - left + 1
        if width * self._bits > 8 * self._plane_bytes:
            raise DamageError("its rows are too short for its width")
        self._end = length_of(self.stream)
        if (self._bits, self._planes) == (8, 1):
            self.palette = self._trailing_palette(kind)
        elif self._bits == 1 or (self._bits, self._planes) == (4, 1):
            self.palette = _small_palette(colours, self._bits * self._planes, version)
        elif self._bits != 8 or self._planes == 2:
            raise UnsupportedError(f"it has {self._planes} planes of {self._bits} bits")
        channels = self._planes if self.palette is None else self.palette.shape[1]
        self.layouts = [Layout(height, width, channels)]
        # Many programs put the image's size where its resolution belongs.
        if (across, down) != (width, height):
            self.stored_metadata = Metadata(dpi=(across, down))

    def _trailing_palette(self, kind: int) -> Array | None:
        """The 256 colours, or `None` if the samples are plain greys."""
        start = self._end - 1 - _PALETTE_BYTES
        if start < _HEADER_BYTES or read_at(self.stream, start, 1)[0] != _PALETTE_MARK:
            if kind != _GREY:
                raise TruncatedError("its palette is missing")
            return None
        self._end = start
        palette = read_samples(self.stream, start + 1, _PALETTE_BYTES, np.uint8).reshape(-1, 3)
        return None if (np.arange(256) == palette.T).all() else palette

    def decode(self, index: int) -> Array:
        height, width = self.layouts[0][:2]
        planes = self._rows(height).reshape(height, self._planes, self._plane_bytes)
        if self._bits == 8:
            return np.ascontiguousarray(planes[..., :width].transpose(0, 2, 1))
        if self._bits == 4:
            halves = np.stack(np.divmod(planes[:, 0], 16), axis=-1)
            return np.ascontiguousarray(halves.reshape(height, -1)[:, :width])
        # Each plane gives one bit of the index, the lowest first.
        indices = np.zeros((height, width), np.uint8)
        for plane in range(self._planes):
            indices |= np.unpackbits(planes[:, plane], axis=1, count=width) << plane
        return indices

    def _rows(self, height: int) -> Array:
        row_bytes = self._planes * self._plane_bytes
        data = read_at(self.stream, _HEADER_BYTES, max(self._end - _HEADER_BYTES, 0))
        end = _packed_length(data, height * row_bytes) if self._packed else height * row_bytes
        self.stored_metadata = with_parts(self.stored_metadata, trailing(io.BytesIO(data), end))
        if not self._packed:
            return read_samples(self.stream, _HEADER_BYTES, height * row_bytes, np.uint8)
        if height * row_bytes > _MOST_EXPANSION * len(data):
            raise TruncatedError
        with library_decoding():
            image = Image.frombytes("L", (row_bytes, height), data, "pcx", "L", row_bytes)
        return pillow.array_of(image)


def _packed_length(data: bytes, count: int) -> int:
    """How many of the packed bytes stand for the first `count`."""
    position = 0
    while count > 0 and position < len(data):
        piece = np.frombuffer(data[position : position + _PIECE], np.uint8)
        places = np.arange(len(piece))
        # In a row of high bytes, counts and the bytes that they repeat take turns.
        last_low = np.maximum.accumulate(np.where(piece < _RUN, places, -1))
        is_count = (places - last_low) % 2 == 1
        lengths = np.where(is_count, piece - _RUN, 1)
        lengths[1:][is_count[:-1]] = 0
        totals = np.cumsum(lengths, dtype=np.int64)
        last = min(int(np.searchsorted(totals, count)), len(piece) - 1)
        position += last + 1 + int(is_count[last])
        count -= int(totals[last])
    return position


def _small_palette(colours: bytes, bits: int, version: int) -> Array:
    """The palette in the header, which programs often leave blank for black and white."""
    palette = np.frombuffer(colours, np.uint8).reshape(-1, 3)[: 2**bits]
    blank = version == _WITHOUT_PALETTE or (palette == palette[0]).all()
    if bits == 1 and (blank or (palette == BLACK_AND_WHITE).all()):
        return BLACK_AND_WHITE
    if version == _WITHOUT_PALETTE:
        raise UnsupportedError("it leaves its colours to the display")
    return palette
