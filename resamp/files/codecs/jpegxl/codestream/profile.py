"""The ICC profile in a codestream, which is coded as commands and the data that they draw on."""

import struct
from collections.abc import Iterator

from resamp.files.codecs.common.limits import require_at_most
from resamp.files.codecs.jpegxl.codestream.bits import BitReader, BitWriter, require
from resamp.files.codecs.jpegxl.codestream.entropy import Numbers, write_bytes

MOST_PROFILE_BYTES = 4 << 20  # as in the standard's main level

_ROOM_FOR_COMMANDS = 1 << 16
_CONTEXTS, _HEADER_BYTES, _ENTRY_BYTES = 41, 128, 12
_LONGEST_NUMBER = 5  # in bytes of seven bits

# What a profile's header is expected to hold, by offset. Its difference from that is coded.
_USUAL_FIELDS = {8: b"\4", 12: b"mntrRGB XYZ ", 36: b"acsp", 70: b"\xf6\xd6\0\1\0\0\0\0\xd3\x2d"}
_MAKER_AT, _CREATOR_AT, _PLATFORM_AT = 4, 80, 40
_PLATFORMS = {b"A": b"APPL", b"M": b"MSFT", b"SG": b"SGI ", b"SU": b"SUNW"}

# A command for the table of tags has a tag's number, and flags for what is not as expected.
_HAS_START, _HAS_LENGTH = 64, 128
_NAMED_TAG, _THREE_CURVES, _THREE_PRIMARIES = 1, 2, 3
_TAGS = dict(
    enumerate(
        b"rTRC rXYZ cprt wtpt bkpt rXYZ gXYZ bXYZ kXYZ rTRC gTRC bTRC kTRC chad desc chrm dmnd dmdd"
        b" lumi".split(),
        _THREE_CURVES,
    )
)
_COLOUR_TAGS, _COLOUR_BYTES = b"rXYZ gXYZ bXYZ kXYZ wtpt bkpt lumi".split(), 20

# The commands for the rest.
_COPY, _PREDICT, _COLOUR = 1, 4, 10
_COPIED_WIDTHS = {_COPY: 1, 2: 2, 3: 4}
_TYPES = dict(enumerate((b"XYZ ", *b"desc text mluc para curv sf32".split(), b"gbd "), 16))
_HAS_STRIDE = 16
_EXTRAPOLATIONS = ((1,), (2, -1), (3, -3, 1))  # weights of the numbers before, the nearest first


class _Bytes:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def __bool__(self) -> bool:
        return self._position < len(self._data)

    def take(self, count: int) -> bytes:
        self._position += count
        require(self._position <= len(self._data))
        return self._data[self._position - count : self._position]

    def byte(self) -> int:
        return self.take(1)[0]

    def number(self) -> int:
        """Each byte has seven bits of it, and its top bit says whether another follows."""
        value = 0
        for place in range(_LONGEST_NUMBER):
            goes_on, digit = divmod(self.byte(), 128)
            value += digit << 7 * place
            if not goes_on:
                break
        require(not goes_on)
        return value


def read_profile(bits: BitReader) -> bytes:
    """Read the profile that follows the image's header."""
    data = _Bytes(_decompressed(bits))
    size = data.number()
    require_at_most(size, MOST_PROFILE_BYTES, "bytes in its colour profile")
    commands = _Bytes(data.take(data.number()))
    profile = bytearray()
    for difference in data.take(min(size, _HEADER_BYTES)):
        profile.append((difference + _expected(profile, size)) % 256)
    for piece in _tag_table(commands, data) if commands else ():
        profile += piece
        require(len(profile) <= size)
    while commands:
        _obey(commands, data, profile)
        require(len(profile) <= size)
    require(len(profile) == size and not data)
    return bytes(profile)


def write_profile(bits: BitWriter, profile: bytes) -> None:
    """Add a profile, which is longer than its own header, as one plain copy."""
    size = len(profile)
    header = bytes(
        (profile[at] - _expected(profile[:at], size)) % 256 for at in range(_HEADER_BYTES)
    )
    commands = _number(0) + bytes([_COPY]) + _number(size - _HEADER_BYTES)  # 0: no table of tags
    coded = _number(size) + _number(len(commands)) + commands + header + profile[_HEADER_BYTES:]
    bits.long(len(coded))
    write_bytes(bits, coded)


def _number(value: int) -> bytes:
    rest, digit = divmod(value, 128)
    return bytes([digit + 128]) + _number(rest) if rest else bytes([digit])


def _decompressed(bits: BitReader) -> bytes:
    """The context of each byte is the kind of the two before it."""
    count = bits.long()
    require_at_most(count - _ROOM_FOR_COMMANDS, MOST_PROFILE_BYTES, "bytes in its colour profile")
    numbers, coded = Numbers(bits, _CONTEXTS), bytearray()
    kinds = [_kinds(byte) for byte in range(256)]
    for at in range(count):
        context = 1 + kinds[coded[-1]][0] + 8 * kinds[coded[-2]][1] if at > _HEADER_BYTES else 0
        coded.append(numbers.read(context) % 256)
    numbers.finish()
    return bytes(coded)


def _kinds(byte: int) -> tuple[int, int]:
    """A byte's kind as the last one, and its coarser kind as the one before that."""
    if bytes([byte]).isalpha():
        return 0, 0
    if byte in b"0123456789.,":
        return 1, 1
    if byte < 16:
        return 2 + min(byte, 2), 2
    return (5 + (byte == 255), 3) if byte > 240 else (7, 4)


def _expected(start: bytes | bytearray, size: int) -> int:
    """The likely next byte of the header of a profile of this size, which has this start."""
    fields = {0: size.to_bytes(4), **_USUAL_FIELDS, _CREATOR_AT: bytes(start[_MAKER_AT:][:4])}
    for initials, platform in _PLATFORMS.items():
        if start.startswith(initials, _PLATFORM_AT):
            fields[_PLATFORM_AT] = platform
    at = len(start)
    return next((text[at - to] for to, text in fields.items() if 0 <= at - to < len(text)), 0)


def _tag_table(commands: _Bytes, data: _Bytes) -> Iterator[bytes]:
    """The count of tags, and then each one's name, start and length."""
    if (count := commands.number() - 1) < 0:
        return
    require(count < MOST_PROFILE_BYTES)
    yield count.to_bytes(4)
    start, length = _HEADER_BYTES + _ENTRY_BYTES * count, 0
    while commands and (tag := (command := commands.byte()) % _HAS_START):
        require(tag == _NAMED_TAG or tag in _TAGS)
        name = data.take(4) if tag == _NAMED_TAG else _TAGS[tag]
        start = commands.number() if command & _HAS_START else start + length
        if command & _HAS_LENGTH:
            length = commands.number()
        elif name in _COLOUR_TAGS:
            length = _COLOUR_BYTES
        require(start + 2 * length < 2**32)
        yield struct.pack(">4sII", name, start, length)
        # Green and blue share red's curve, or have their colours after red's.
        if tag in (_THREE_CURVES, _THREE_PRIMARIES):
            step = length if tag == _THREE_PRIMARIES else 0
            yield struct.pack(">4sII", b"g" + name[1:], start + step, length)
            yield struct.pack(">4sII", b"b" + name[1:], start + 2 * step, length)


def _obey(commands: _Bytes, data: _Bytes, profile: bytearray) -> None:
    """Extend the profile as the next command says."""
    command = commands.byte()
    if command in _COPIED_WIDTHS:
        profile += _interleaved(data.take(commands.number()), _COPIED_WIDTHS[command])
    elif command == _PREDICT:
        _extrapolate(commands, data, profile)
    elif command == _COLOUR:
        profile += b"XYZ " + bytes(4) + data.take(12)
    else:
        require(command in _TYPES)
        profile += _TYPES[command] + bytes(4)


def _interleaved(planes: bytes, width: int) -> bytes:
    """Numbers of `width` bytes, from all their first bytes, then all their second, and so on."""
    count = -(-len(planes) // width)
    return b"".join(planes[number::count] for number in range(count))


def _extrapolate(commands: _Bytes, data: _Bytes, profile: bytearray) -> None:
    """Add numbers whose bytes are coded as differences from a guess by the numbers before."""
    flags = commands.byte()
    width, order = flags % 4 + 1, flags // 4 % 4
    stride = commands.number() if flags & _HAS_STRIDE else width
    require(width != 3 and order < len(_EXTRAPOLATIONS) and width <= stride < len(profile) / 4)
    differences = _interleaved(data.take(commands.number()), width)
    for at in range(0, len(differences), width):
        guess, place = 0, len(profile)
        for weight in _EXTRAPOLATIONS[order]:
            place -= stride
            guess += weight * int.from_bytes(profile[place : place + width])
        pairs = zip(
            (guess % 256**width).to_bytes(width), differences[at : at + width], strict=False
        )
        profile.extend((guessed + difference) % 256 for guessed, difference in pairs)
