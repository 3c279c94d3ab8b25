"""Streams of entropy-coded numbers, which hold the profile and the order of a frame's sections.

Each number is read in a context, and contexts that behave alike form a cluster with one code. A
code gives a token, which stands for the number's size and some of its digits, or for a repetition.
"""

from typing import NamedTuple

from resamp.files.codecs.jpegxl.codestream.bits import BitReader, BitWriter, Ranges, require
from resamp.files.codecs.jpegxl.codestream.distributions import Distribution
from resamp.files.codecs.jpegxl.codestream.prefix_codes import (
    LONGEST_CODE,
    PrefixCode,
    read_prefix_code,
    write_plain_bytes,
)

_FIRST_REPEAT_TOKEN: Ranges = ((224, 0), (512, 0), (4096, 0), (8, 15))
_SHORTEST_REPEAT: Ranges = ((3, 0), (4, 0), (5, 2), (9, 8))
_REPEAT_ALPHABET_BITS, _LEAST_ALPHABET_BITS = 8, 5
_FARTHEST_REPEAT = 1 << 20
_MOST_CLUSTERS = 256
_STATE_BITS, _REFILL_BITS, _FINAL_STATE = 32, 16, 0x130000


class _Tokens(NamedTuple):
    """Tokens below 2 ** `literal_bits` are numbers. Others hold `high` and `low` bits of one."""

    literal_bits: int
    high: int = 0
    low: int = 0

    @staticmethod
    def read(bits: BitReader, alphabet_bits: int) -> "_Tokens":
        literal_bits = bits.take(alphabet_bits.bit_length())
        if literal_bits == alphabet_bits:
            return _Tokens(literal_bits)
        high = bits.take(literal_bits.bit_length())
        low = bits.take((literal_bits - high).bit_length())
        require(high + low <= literal_bits)
        return _Tokens(literal_bits, high, low)

    def number(self, token: int, bits: BitReader) -> int:
        literal_bits, high, low = self
        if token < 1 << literal_bits:
            return token
        middle = literal_bits - high - low + (token - (1 << literal_bits) >> high + low)
        require(middle < _STATE_BITS)
        leading = (1 << high) + (token >> low) % (1 << high)
        return ((leading << middle) + bits.take(middle) << low) + token % (1 << low)


class Numbers:
    """Reads the description of a stream with so many contexts, and then its numbers."""

    def __init__(self, bits: BitReader, contexts: int, may_repeat: bool = True) -> None:
        self._bits = bits
        self._past: list[int] = []
        self._to_repeat = self._distance = 0
        self._repeats = None
        if bits.take():
            require(may_repeat)
            first, shortest = bits.number(_FIRST_REPEAT_TOKEN), bits.number(_SHORTEST_REPEAT)
            self._repeats = first, shortest, _Tokens.read(bits, _REPEAT_ALPHABET_BITS)
            contexts += 1  # The last is that of distances.
        self._clusters = _clusters(bits, contexts)
        each_cluster = range(max(self._clusters) + 1)
        is_prefixed = bits.take()
        alphabet_bits = LONGEST_CODE if is_prefixed else _LEAST_ALPHABET_BITS + bits.take(2)
        self._tokens = [_Tokens.read(bits, alphabet_bits) for _ in each_cluster]
        self._codes: list[PrefixCode] | list[Distribution]
        if is_prefixed:
            sizes = [_alphabet_size(bits) for _ in each_cluster]
            self._codes = [read_prefix_code(bits, size) for size in sizes]
        else:
            self._codes = [Distribution(bits, alphabet_bits) for _ in each_cluster]
        self._state = _FINAL_STATE if is_prefixed else bits.take(_STATE_BITS)

    def read(self, context: int = 0) -> int:
        """The next number."""
        if not self._to_repeat:
            cluster = self._clusters[context]
            token = self._token(cluster)
            if self._repeats is None or token < self._repeats[0]:
                self._past.append(self._tokens[cluster].number(token, self._bits))
                return self._past[-1]
            first, shortest, lengths = self._repeats
            self._to_repeat = shortest + lengths.number(token - first, self._bits)
            cluster = self._clusters[-1]
            distance = 1 + self._tokens[cluster].number(self._token(cluster), self._bits)
            self._distance = min(distance, len(self._past), _FARTHEST_REPEAT)
        self._to_repeat -= 1
        self._past.append(self._past[-self._distance] if self._past else 0)
        return self._past[-1]

    def finish(self) -> None:
        """Check that the stream ends as a sound one does."""
        require(self._state == _FINAL_STATE)

    def _token(self, cluster: int) -> int:
        code = self._codes[cluster]
        if isinstance(code, PrefixCode):
            return code.read(self._bits)
        token, self._state = code.step(self._state)
        if self._state < 1 << _REFILL_BITS:
            self._state = self._state << _REFILL_BITS | self._bits.take(_REFILL_BITS)
        return token


def _clusters(bits: BitReader, contexts: int) -> list[int]:
    """The cluster of each context."""
    if contexts == 1:
        return [0]
    if bits.take():
        width = bits.take(2)
        return [bits.take(width) for _ in range(contexts)]
    is_by_recency = bits.take()
    # Repeats add a context, so allowing them in the shortest list would let lists nest for ever.
    numbers = Numbers(bits, 1, may_repeat=contexts > 2)
    clusters = [numbers.read() for _ in range(contexts)]
    numbers.finish()
    require(max(clusters) < _MOST_CLUSTERS)
    if is_by_recency:
        recent = list(range(_MOST_CLUSTERS))
        for context, place in enumerate(clusters):
            recent.insert(0, recent.pop(place))
            clusters[context] = recent[0]
    require(len(set(clusters)) == max(clusters) + 1)
    return clusters


def _alphabet_size(bits: BitReader) -> int:
    if not bits.take():
        return 1
    power = bits.take(4)
    return 1 + (1 << power) + bits.take(power)


def write_bytes(bits: BitWriter, data: bytes) -> None:
    """Add a stream of several contexts whose numbers are these bytes, without compression."""
    bits.put(False)  # There are no repeats.
    bits.put(True)  # The clusters are listed plainly,
    bits.put(0, 2)  # and in no bits, since there is one.
    bits.put(True)  # Its code is a prefix code,
    bits.put(LONGEST_CODE, 4)  # whose tokens are the numbers themselves.
    bits.put(True)  # The alphabet has 1 + 2 ** 7 + 127 symbols.
    bits.put(7, 4)
    bits.put(127, 7)
    write_plain_bytes(bits, data)
