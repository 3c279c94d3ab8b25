"""The size that HEVC's own headers give a picture (ITU-T H.265, section 7.3.2.2)."""

import io
from collections.abc import Iterator

from resamp.files.codecs.common.limits import MOST_PARTS, limited
from resamp.files.codecs.common.streams import read_exactly, read_fields
from resamp.files.codecs.heif.bits import Bits

_SEQUENCE_PARAMETERS = 33  # a kind of unit
_PROFILE_BITS, _LEVEL_BITS = 88, 8
_FULL_CHROMA = 3


def coded_sizes(configuration: bytes, data: bytes) -> Iterator[tuple[int, int]]:
    """The (height, width) in each sequence header of an image and its `hvcC` property."""
    for unit in limited(_units(configuration, data), MOST_PARTS, "pieces in a coded image"):
        # Two bytes hold a zero, the kind, the layer and a level in time.
        if int.from_bytes(unit[:2]) >> 3 == _SEQUENCE_PARAMETERS << 6:
            yield _size(Bits(unit[2:].replace(b"\0\0\3", b"\0\0")))


def _units(configuration: bytes, data: bytes) -> Iterator[bytes]:
    stream = io.BytesIO(configuration)
    flags, lists = read_fields(stream, "21xBB")
    for _ in range(lists):
        for _ in range(read_fields(stream, ">xH")[0]):
            yield read_exactly(stream, read_fields(stream, ">H")[0])
    stream = io.BytesIO(data)
    while length := stream.read(flags % 4 + 1):
        yield stream.read(int.from_bytes(length))


def _size(bits: Bits) -> tuple[int, int]:
    _video, sublayers, _nested = bits.take(4), bits.take(3), bits.take()
    bits.take(_PROFILE_BITS + _LEVEL_BITS)
    if sublayers:
        stated = [(bits.take(), bits.take()) for _ in range(8)][:sublayers]
        bits.take(sum(profile * _PROFILE_BITS + level * _LEVEL_BITS for profile, level in stated))
    bits.golomb()  # its own number
    if bits.golomb() == _FULL_CHROMA:
        bits.take()
    width, height = bits.golomb(), bits.golomb()
    return height, width
