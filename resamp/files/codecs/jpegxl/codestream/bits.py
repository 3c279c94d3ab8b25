"""Fields that are not whole bytes. They fill each byte from its lowest bit."""

import struct
from typing import TypeAlias

from resamp.files.codecs.common.damage import BAD_HEADER, DamageError, TruncatedError

Ranges: TypeAlias = tuple[tuple[int, int], ...]
"""Four ways to code a number, of which two bits choose one: its least value and a count of bits."""

ENUMERATION: Ranges = ((0, 0), (1, 0), (2, 4), (18, 6))
HALF_BITS = 16  # of a half-precision float

_NAME_LENGTH: Ranges = ((0, 0), (0, 4), (16, 5), (48, 10))
_LONG: Ranges = ((0, 0), (1, 4), (17, 8), (0, 12))
_OPEN_ENDED = 3  # the last of those ranges, which further groups of bits may follow
_LONG_BITS = 64


def require(condition: object) -> None:
    """Refuse a header that breaks a rule."""
    if not condition:
        raise DamageError(BAD_HEADER)


class BitReader:
    """`position` counts bits from the start of the data."""

    def __init__(self, data: bytes, position: int = 0) -> None:
        self.data, self.position = data, position

    def take(self, count: int = 1) -> int:
        """The next bits as a number."""
        start = self.position
        self.skip(count)
        covering = self.data[start // 8 : (self.position + 7) // 8]
        return int.from_bytes(covering, "little") >> start % 8 & (1 << count) - 1

    def skip(self, count: int) -> None:
        """Pass over some bits, which must be there."""
        self.position += count
        if self.position > 8 * len(self.data):
            raise TruncatedError

    def number(self, ranges: Ranges) -> int:
        """A number in one of four ranges."""
        least, count = ranges[self.take(2)]
        return least + self.take(count)

    def long(self) -> int:
        """A number of up to 64 bits."""
        choice = self.take(2)
        least, filled = _LONG[choice]
        value = least + self.take(filled)
        while choice == _OPEN_ENDED and filled < _LONG_BITS and self.take():
            value |= self.take(min(8, _LONG_BITS - filled)) << filled
            filled += 8
        return value

    def signed(self, ranges: Ranges) -> int:
        """A number whose codes stand for 0, -1, 1, -2 and so on."""
        half, is_negative = divmod(self.number(ranges), 2)
        return -half - 1 if is_negative else half

    def half(self) -> float:
        """A half-precision float."""
        return float(struct.unpack("<e", self.take(HALF_BITS).to_bytes(2, "little"))[0])

    def skip_name(self) -> None:
        """Pass over the name of a channel or a frame."""
        self.skip(8 * self.number(_NAME_LENGTH))

    def skip_extensions(self) -> None:
        """Pass over the fields that later editions may add, each of which states its length."""
        self.skip(sum(self.long() for _ in range(self.long().bit_count())))

    def align(self) -> int:
        """Go on to the start of a byte, and return its number."""
        require(self.take(-self.position % 8) == 0)
        return self.position // 8

    def since(self, start: int) -> "Field":
        """The bits from `start` to the present position."""
        count = self.position - start
        return BitReader(self.data, start).take(count), count


Field: TypeAlias = tuple[int, int]
"""A value, and how many bits it takes."""


class BitWriter:
    """Has a method for each of `BitReader`'s."""

    def __init__(self) -> None:
        self._value = self._count = 0

    def put(self, value: int, count: int = 1) -> None:
        """Add a number of so many bits."""
        self._value |= value << self._count
        self._count += count

    def number(self, value: int, ranges: Ranges) -> None:
        """Add a number, in the first range that holds it."""
        for choice, (least, count) in enumerate(ranges):
            if 0 <= value - least < 1 << count:
                self.put(choice | value - least << 2, 2 + count)
                return
        raise ValueError(f"{value} is in none of the field's ranges.")

    def long(self, value: int) -> None:
        """Add a number of up to 60 bits, in the open-ended range."""
        _, count = _LONG[_OPEN_ENDED]
        self.put(_OPEN_ENDED, 2)
        while True:
            value, low = divmod(value, 1 << count)
            self.put(low, count)
            self.put(value > 0)
            if not value:
                return
            count = 8

    def signed(self, value: int, ranges: Ranges) -> None:
        """Add a number that may be negative."""
        self.number(2 * value if value >= 0 else -2 * value - 1, ranges)

    def half(self, value: float) -> None:
        """Add a half-precision float."""
        self.put(int.from_bytes(struct.pack("<e", value), "little"), HALF_BITS)

    def to_bytes(self) -> bytes:
        """All that was added, with zeros to fill the last byte."""
        return self._value.to_bytes((self._count + 7) // 8, "little")
