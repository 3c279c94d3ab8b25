"""Prefix codes, which JPEG XL describes as Brotli does (RFC 7932, section 3)."""

from collections.abc import Mapping

from resamp.files.codecs.jpegxl.codestream.bits import BitReader, BitWriter, require

LONGEST_CODE = 15

_SIMPLE = 1  # in place of the number of lengths that a full description skips
_SIMPLE_LENGTHS = {1: (0,), 2: (1, 1), 3: (1, 2, 2), 4: (2, 2, 2, 2)}
_UNEVEN_LENGTHS = (1, 2, 3, 3)
# A full description codes its lengths with a second code, whose own lengths come in this order.
_LENGTH_ORDER = (1, 2, 3, 4, 0, 5, 17, 6, 16, 7, 8, 9, 10, 11, 12, 13, 14, 15)
_LENGTH_WORDS = ("00", "1110", "110", "01", "10", "1111")
_REPEAT_LAST, _REPEAT_ZERO = 16, 17
_FIRST_LENGTH = 8  # what is repeated before there has been any length
_FULL = 1 << LONGEST_CODE  # the room that all words of a code share
_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class PrefixCode:
    """Each symbol by its word, which is given as its bits in the order that they are read."""

    def __init__(self, symbols: Mapping[str, int]) -> None:
        self._symbols = symbols

    @staticmethod
    def of_words(words: tuple[str, ...]) -> "PrefixCode":
        """The code with these words for 0, 1, 2 and so on."""
        return PrefixCode({word: symbol for symbol, word in enumerate(words)})

    @staticmethod
    def of_lengths(lengths: Mapping[int, int]) -> "PrefixCode":
        """The canonical code whose symbols have words of these lengths. A lone one needs none."""
        if len(lengths) == 1:
            return PrefixCode(dict.fromkeys([""], *lengths))
        symbols, used = {}, 0
        for length, symbol in sorted((length, symbol) for symbol, length in lengths.items()):
            symbols[f"{used:0{LONGEST_CODE}b}"[:length]] = symbol
            used += _FULL >> length
        require(used == _FULL)
        return PrefixCode(symbols)

    def read(self, bits: BitReader) -> int:
        """The next symbol."""
        word = ""
        while word not in self._symbols:
            word += "01"[bits.take()]
        return self._symbols[word]


def read_prefix_code(bits: BitReader, size: int) -> PrefixCode:
    """Read the description of a code for the symbols below `size`."""
    if size == 1:
        return PrefixCode({"": 0})
    skipped = bits.take(2)
    if skipped != _SIMPLE:
        return PrefixCode.of_lengths(_lengths(bits, _code_for_lengths(bits, skipped), size))
    symbols = [bits.take((size - 1).bit_length()) for _ in range(bits.take(2) + 1)]
    require(max(symbols) < size and len(set(symbols)) == len(symbols))
    is_uneven = len(symbols) == len(_UNEVEN_LENGTHS) and bits.take()
    lengths = _UNEVEN_LENGTHS if is_uneven else _SIMPLE_LENGTHS[len(symbols)]
    return PrefixCode.of_lengths(dict(zip(symbols, lengths, strict=True)))


def _code_for_lengths(bits: BitReader, skipped: int) -> PrefixCode:
    fixed, lengths, used = PrefixCode.of_words(_LENGTH_WORDS), {}, 0
    for symbol in _LENGTH_ORDER[skipped:]:
        if used < _FULL and (length := fixed.read(bits)):
            lengths[symbol] = length
            used += _FULL >> length
    return PrefixCode.of_lengths(lengths)


def _lengths(bits: BitReader, code: PrefixCode, size: int) -> dict[int, int]:
    """The length of each symbol that has a word."""
    lengths: list[int] = []
    last, previous, run, used = _FIRST_LENGTH, 0, 0, 0
    while len(lengths) < size and used < _FULL:
        token = code.read(bits)
        if token < _REPEAT_LAST:
            length, count, last = token, 1, token or last
        else:
            # Repeats that follow one another are the digits of one count.
            length, digit_bits = (0, 3) if token == _REPEAT_ZERO else (last, 2)
            before = run if token == previous else 0
            run = (before - 2 << digit_bits if before else 0) + bits.take(digit_bits) + 3
            count = run - before
        require(len(lengths) + count <= size)
        lengths += [length] * count
        used += count * (_FULL >> length) if length else 0
        previous = token
    return {symbol: length for symbol, length in enumerate(lengths) if length}


def write_plain_bytes(bits: BitWriter, data: bytes) -> None:
    """Describe the code in which each of 256 symbols takes eight bits, and add the data in it."""
    bits.put(0, 2)  # No length is skipped.
    for length in _LENGTH_ORDER:
        # Eight is the only length, so the 256 lengths themselves take no room.
        for bit in _LENGTH_WORDS[length == 8]:
            bits.put(int(bit))
    bits.put(int.from_bytes(data.translate(_MIRRORED_BYTES), "little"), 8 * len(data))
