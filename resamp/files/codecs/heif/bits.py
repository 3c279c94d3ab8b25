"""Reading the headers of AV1 and HEVC, whose fields are not whole bytes."""

from resamp.files.codecs.common.damage import DamageError

_LONGEST_HEADER = 1024  # in bytes, as far as the fields that we read
_LONGEST_NUMBER = 32


class Bits:
    """The bits at the start of some data, from the highest of each byte."""

    def __init__(self, data: bytes) -> None:
        head = data[:_LONGEST_HEADER]
        self._value, self._left = int.from_bytes(head), 8 * len(head)

    def take(self, count: int = 1) -> int:
        """The next bits as a number."""
        self._left -= count
        if self._left < 0:
            raise DamageError("the header of its coded image is incomplete")
        return self._value >> self._left & (1 << count) - 1

    def golomb(self) -> int:
        """A number whose length is given by the zeros before it (exponential Golomb coding)."""
        for zeros in range(_LONGEST_NUMBER + 1):
            if self.take():
                return (1 << zeros) - 1 + self.take(zeros)
        raise DamageError("the header of its coded image is invalid")
