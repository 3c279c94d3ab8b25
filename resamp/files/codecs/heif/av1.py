"""What AV1's own headers say: the size of the frames, and whether they are coded without loss.

The fields are those of the AV1 bitstream specification, sections 5.3, 5.5 and 5.9.
"""

import math
from collections.abc import Iterator

from resamp.files.codecs.common.limits import MOST_PARTS, limited
from resamp.files.codecs.heif.bits import Bits

_SEQUENCE_HEADER, _FRAME_HEADER, _FRAME = 1, 3, 6  # kinds of unit
_HAS_EXTENSION, _HAS_SIZE, _MORE = 0x04, 0x02, 0x80
_MOST_SIZE_BYTES = 8
_PER_FRAME = 2  # a setting that the sequence leaves to each frame
_SHOWN_KEY_FRAME = 0b0001  # not a repeat, of type zero, and shown
_SRGB_AS_GBR = 0x010D00  # the primaries, curve and matrix that imply full range and no subsampling
_WIDEST_TILE, _LARGEST_TILE, _MOST_TILES_EACH_WAY = 4096, 4096 * 2304, 64


class Sequence:
    """A sequence header. `height` and `width` are the most that its frames may have."""

    def __init__(self, unit: bytes) -> None:
        bits = Bits(unit)
        profile, _still, self.is_plain_still = bits.take(3), bits.take(), bits.take()
        self._has_decoder_model = False
        if self.is_plain_still:
            bits.take(5)  # the level
        else:
            self._read_operating_points(bits)
        width_bits, height_bits = bits.take(4) + 1, bits.take(4) + 1
        self.width, self.height = bits.take(width_bits) + 1, bits.take(height_bits) + 1
        self._read_tools(bits)
        self._read_colour(bits, profile)

    def _read_operating_points(self, bits: Bits) -> None:
        delay_bits = 0
        if bits.take():  # timing
            bits.take(64)
            if bits.take():
                bits.golomb()
            if bits.take():
                self._has_decoder_model, delay_bits = True, bits.take(5) + 1
                bits.take(42)
        has_display_delays = bits.take()
        for _ in range(bits.take(5) + 1):
            bits.take(12)  # its layers
            if bits.take(5) > 7:  # High levels have a tier.
                bits.take()
            if self._has_decoder_model and bits.take():
                bits.take(2 * delay_bits + 1)
            if has_display_delays and bits.take():
                bits.take(4)

    def _read_tools(self, bits: Bits) -> None:
        self._identifier_bits = self._order_bits = 0
        self._screen_tools = self._whole_motion = _PER_FRAME
        if not self.is_plain_still and bits.take():
            self._identifier_bits = bits.take(4) + bits.take(3) + 3
        self._block_side = 128 if bits.take() else 64
        bits.take(2)  # tools for prediction within a frame
        if not self.is_plain_still:
            bits.take(4)  # tools for prediction between frames
            has_order = bits.take()
            bits.take(2 * has_order)
            self._screen_tools = _PER_FRAME if bits.take() else bits.take()
            if self._screen_tools:
                self._whole_motion = _PER_FRAME if bits.take() else bits.take()
            self._order_bits = bits.take(3) + 1 if has_order else 0
        self._may_upscale = bits.take()
        bits.take(2)  # filters

    def _read_colour(self, bits: Bits, profile: int) -> None:
        has_twelve_bits = bits.take() and profile == 2 and bits.take()
        self.is_grey = profile != 1 and bool(bits.take())
        description = bits.take(24) if bits.take() else None
        self.is_subsampled = False
        if not self.is_grey and description != _SRGB_AS_GBR:
            bits.take()  # the range
            self.is_subsampled = bool(bits.take()) if has_twelve_bits else profile != 1

    def codes_exactly(self, frame: bytes) -> bool:
        """Whether a key frame has a quantiser of zero. One laid out unusually counts as lossy."""
        bits, is_video = Bits(frame), not self.is_plain_still
        if self._has_decoder_model or (is_video and bits.take(4) != _SHOWN_KEY_FRAME):
            return False
        fixed_probabilities = bits.take()
        screen_tools = bits.take() if self._screen_tools == _PER_FRAME else self._screen_tools
        bits.take(bool(screen_tools) and self._whole_motion == _PER_FRAME)
        bits.take(self._identifier_bits)
        if is_video and bits.take():  # It has a size of its own.
            return False
        bits.take(self._order_bits)
        if self._may_upscale and bits.take():
            return False
        if bits.take():  # a size for display
            bits.take(32)
        bits.take(screen_tools)
        bits.take(is_video and not fixed_probabilities)
        if not bits.take():  # Its tiles are unequal.
            return False
        self._pass_tiles(bits)
        return bits.take(9) == 0  # the quantiser, and whether the luma's has an offset

    def _pass_tiles(self, bits: Bits) -> None:
        side = self._block_side
        across, down = math.ceil(self.width / side), math.ceil(self.height / side)

        def halvings(least: int, blocks: int) -> int:
            while least < _doublings(1, min(blocks, _MOST_TILES_EACH_WAY)) and bits.take():
                least += 1
            return least

        least_across = _doublings(_WIDEST_TILE // side, across)
        least = max(least_across, _doublings(_LARGEST_TILE // side**2, across * down))
        of_columns = halvings(least_across, across)
        if both := of_columns + halvings(max(least - of_columns, 0), down):
            bits.take(both + 2)


def sequences(data: bytes) -> list[Sequence]:
    """Every sequence header in an image or a frame."""
    return [Sequence(unit) for kind, unit in _units(data) if kind == _SEQUENCE_HEADER]


def is_lossless(data: bytes) -> bool:
    """Whether the first frame is coded exactly, with its colour at full resolution."""
    for sequence in sequences(data)[:1]:
        for kind, unit in _units(data):
            if kind in (_FRAME_HEADER, _FRAME):
                return not sequence.is_subsampled and sequence.codes_exactly(unit)
    return False


def _doublings(start: int, target: int) -> int:
    return (math.ceil(target / start) - 1).bit_length()


def _units(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each unit. Its size has seven bits in each byte, the lowest first."""
    position = 0
    for _ in limited(range(len(data)), MOST_PARTS, "pieces in a coded image"):
        head = data[position]
        position += 2 if head & _HAS_EXTENSION else 1
        size = len(data)
        if head & _HAS_SIZE:
            size = 0
            for place, byte in enumerate(data[position : position + _MOST_SIZE_BYTES]):
                size |= (byte & ~_MORE) << 7 * place
                position += 1
                if not byte & _MORE:
                    break
        yield head >> 3 & 0x0F, data[position : position + size]
        position += size
        if position >= len(data):
            return
