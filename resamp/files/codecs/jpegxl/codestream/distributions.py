"""How often each symbol occurs, for decoding an asymmetric numeral system (ANS)."""

from resamp.files.codecs.jpegxl.codestream.bits import BitReader, require
from resamp.files.codecs.jpegxl.codestream.prefix_codes import PrefixCode

_SLOT_BITS = 12
_SLOTS = 1 << _SLOT_BITS  # The frequencies of all symbols add up to this.
# The words for how many bits a frequency has. The last says that the one before is repeated.
_MAGNITUDES = PrefixCode.of_words(
    (
        *("10001", "1101", "1111", "1100", "1001", "1110", "001"),
        *("010", "101", "011", "000", "100001", "1000000", "1000001"),
    )
)
_REPEAT, _SHORTEST_RUN, _FEWEST_SYMBOLS = 13, 4, 3


class Distribution:
    """The slots lie in equal buckets, one for each symbol, as in Vose's alias method.

    A bucket's first slots are its own symbol's, and the rest are lent to one other.
    """

    def __init__(self, bits: BitReader, alphabet_bits: int) -> None:
        frequencies, buckets = _frequencies(bits), 1 << alphabet_bits
        require(len(frequencies) <= buckets)
        self._frequencies = frequencies + [0] * (buckets - len(frequencies))
        self._size = size = _SLOTS // buckets
        self._own = own = self._frequencies.copy()
        # For each bucket: the borrower, and how many of that symbol's slots come before these.
        self._lent: dict[int, tuple[int, int]] = {}
        crowded = [symbol for symbol in range(buckets) if own[symbol] > size]
        roomy = [symbol for symbol in range(buckets) if own[symbol] < size]
        while crowded:
            borrower, lender = crowded.pop(), roomy.pop()
            own[borrower] -= size - own[lender]
            self._lent[lender] = borrower, own[borrower]
            if own[borrower] != size:
                (crowded if own[borrower] > size else roomy).append(borrower)

    def step(self, state: int) -> tuple[int, int]:
        """The symbol that a decoder's state stands for, and the state without it."""
        rest, slot = divmod(state, _SLOTS)
        symbol, rank = divmod(slot, self._size)
        if rank >= (own := self._own[symbol]):
            symbol, before = self._lent[symbol]
            rank += before - own
        frequency = self._frequencies[symbol]
        return symbol, state if frequency == _SLOTS else frequency * rest + rank


def _frequencies(bits: BitReader) -> list[int]:
    if bits.take():  # There are only one or two symbols.
        symbols = [_small_number(bits) for _ in range(bits.take() + 1)]
        require(len(set(symbols)) == len(symbols))
        frequencies = [0] * (max(symbols) + 1)
        frequencies[symbols[0]] = bits.take(_SLOT_BITS) if len(symbols) > 1 else 0
        frequencies[symbols[-1]] = _SLOTS - sum(frequencies)
        return frequencies
    if bits.take():  # All are equally frequent.
        count = _small_number(bits) + 1
        return [_SLOTS // count + (symbol < _SLOTS % count) for symbol in range(count)]
    return _listed_frequencies(bits)


def _listed_frequencies(bits: BitReader) -> list[int]:
    """The magnitudes of all come first, and then the leading digits of each."""
    length = 0
    while length < 3 and bits.take():
        length += 1
    precision = (1 << length) + bits.take(length) - 1
    count = _small_number(bits) + _FEWEST_SYMBOLS
    magnitudes: list[int] = []
    while len(magnitudes) < count:
        magnitude = _MAGNITUDES.read(bits)
        run = _small_number(bits) + _SHORTEST_RUN if magnitude == _REPEAT else 1
        magnitudes += [magnitude] * run
    # The first of the largest is not listed, since it takes the slots that are left.
    implied = magnitudes.index(max(set(magnitudes) - {_REPEAT}, default=_REPEAT))
    frequencies: list[int] = []
    for symbol, magnitude in enumerate(magnitudes[:count]):
        if magnitude == _REPEAT:
            frequencies.append(frequencies[-1] if frequencies else 0)
        elif magnitude == 0 or symbol == implied:
            frequencies.append(0)
        else:
            power = magnitude - 1
            digits = min(max(precision - (_SLOT_BITS - power) // 2, 0), power)
            frequencies.append((1 << power) + (bits.take(digits) << power - digits))
    frequencies[implied] = _SLOTS - sum(frequencies)
    require(frequencies[implied] > 0)
    return frequencies


def _small_number(bits: BitReader) -> int:
    if not bits.take():
        return 0
    power = bits.take(3)
    return (1 << power) + bits.take(power)
