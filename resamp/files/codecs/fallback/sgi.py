"""Silicon Graphics images, whose channels are stored one after another, from the bottom row up.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 16-bit samples to 8 bits.
"""

from collections.abc import Iterator

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common.damage import (
    DamageError,
    UnsupportedError,
)
from resamp.files.codecs.common.ledger import trailing, with_parts
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_exactly,
    read_fields,
    read_samples,
    require_bytes,
)
from resamp.files.formats import SGI
from resamp.metadata.model import Metadata, text_from

_HEADER_BYTES = 512
# In a packet's first sample, this bit says that samples follow as they are, and the rest how many.
_LITERAL = 0x80


class SgiReader(Reader):
    """Reads grey and RGB, with or without alpha, of 8 or 16 bits."""

    format = SGI

    def parse(self) -> None:
        self._packed, size, axes, width, height, channels = read_fields(self.stream, ">2xBB4H12x")
        name, colour_map = read_fields(self.stream, ">80sI")
        # The lengths of axes that the image does not have may hold anything.
        height, channels = height if axes > 1 else 1, channels if axes > 2 else 1
        if colour_map:
            raise UnsupportedError("it is dithered, or is a colour map or the indices into one")
        if not 1 <= channels <= 4:
            raise UnsupportedError(f"it has {channels} channels")
        self.layouts = [Layout(height, width, channels, np.dtype(f"u{size}"))]
        title = text_from(name.partition(b"\0")[0])
        if title not in ("", "no name"):
            self.stored_metadata = Metadata(text=(("Title", title),))
        end = _HEADER_BYTES + height * width * channels * size
        if self._packed:
            end = int(self._tables(height * channels).sum(axis=0).max(initial=0))
        self.stored_metadata = with_parts(self.stored_metadata, trailing(self.stream, end))

    def _tables(self, count: int) -> Array:
        """One table gives the offset of each packed row, and a second its length."""
        return read_samples(self.stream, _HEADER_BYTES, 2 * count, ">u4").reshape(2, count)

    def decode(self, index: int) -> Array:
        height, width, channels, dtype, _ = self.layouts[0]
        stored = np.dtype(dtype).newbyteorder(">")
        if not self._packed:
            require_bytes(self.stream, _HEADER_BYTES + height * width * channels * stored.itemsize)
        pixels = np.empty((height, width, channels), dtype)
        for number, row in enumerate(self._rows(height * channels, width, stored.itemsize)):
            channel, from_bottom = divmod(number, height)
            pixels[-1 - from_bottom, :, channel] = np.frombuffer(row, stored)
        return pixels

    def _rows(self, count: int, width: int, size: int) -> Iterator[bytes]:
        self.stream.seek(_HEADER_BYTES)
        if not self._packed:
            yield from (read_exactly(self.stream, width * size) for _ in range(count))
            return
        for start, length in self._tables(count).T.tolist():
            yield _unpacked(read_at(self.stream, start, length), width, size)


def _unpacked(packets: bytes, width: int, size: int) -> bytes:
    """One row of samples of `size` bytes, from its run-length packets."""
    row, position = bytearray(), size
    while position <= len(packets) and len(row) < width * size:
        head = packets[position - 1]  # the low byte of the packet's first sample
        count = head & ~_LITERAL
        if not count:
            break
        length = count * size if head & _LITERAL else size
        samples = packets[position : position + length]
        row += samples if head & _LITERAL else samples * count
        position += length + size
    if len(row) != width * size:
        raise DamageError("a row has the wrong length")
    return bytes(row)
