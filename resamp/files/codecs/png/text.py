"""PNG's three kinds of text chunk, and the blocks that ImageMagick and GIMP store in them."""

import re
import zlib
from typing import NamedTuple

from resamp.files.codecs.common.damage import DamageError, library_decoding
from resamp.files.codecs.common.limits import MOST_INFLATED_BYTES
from resamp.files.codecs.png.chunks import chunk
from resamp.metadata.model import text_from

TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
RAW_PROFILE = "Raw profile type "  # starts the keyword of a block written in hexadecimal
NO_LANGUAGE = b"\0"

_PROFILE_HEAD = re.compile(rb".{1,100}?\s\d{1,12}\s", re.DOTALL)  # The name may have several words.
_PIECE = 1 << 16
_BYTES_PER_LINE = 36


class OverBudgetError(DamageError):
    """A file's compressed chunks together hold more than we inflate."""


class Inflater:
    """Inflates one file's text and profiles, which share one budget."""

    def __init__(self) -> None:
        self._budget = MOST_INFLATED_BYTES

    def inflated(self, data: bytes) -> bytes:
        """The content of a zlib stream. One that proves damaged has still used up its share."""
        inflater, pieces = zlib.decompressobj(), []
        for start in range(0, len(data), _PIECE):
            rest = data[start : start + _PIECE]
            while not inflater.eof:
                if self._budget < 0:
                    raise OverBudgetError
                with library_decoding():
                    piece = inflater.decompress(rest, _PIECE)
                if not piece:
                    break
                self._budget -= len(piece)
                pieces.append(piece)
                rest = inflater.unconsumed_tail
        if not inflater.eof:
            raise DamageError("its compressed data is incomplete")
        return b"".join(pieces)


class Text(NamedTuple):
    """`language` is a language tag, a zero, and the keyword in that language."""

    keyword: str
    body: bytes
    is_unicode: bool = True
    language: bytes = NO_LANGUAGE

    @staticmethod
    def parse(name: bytes, data: bytes, inflater: Inflater) -> "Text":
        """Read one of the `TEXT_CHUNKS`."""
        keyword, body = cut_at_zero(data)
        key = keyword.decode("latin-1")
        if name != b"iTXt":
            # Compressed data follows one byte that names the method, of which there is only one.
            return Text(key, inflater.inflated(body[1:]) if name == b"zTXt" else body, False)
        # A flag for compression and the method come first.
        tag, rest = cut_at_zero(body[2:])
        translation, content = cut_at_zero(rest)
        content = inflater.inflated(content) if body[0] else content
        return Text(key, content, True, tag + b"\0" + translation)

    @staticmethod
    def of(keyword: str, words: str, language: bytes = NO_LANGUAGE) -> "Text":
        """The text in Latin-1, which more programs read, if that can hold it."""
        if language == NO_LANGUAGE and "\0" not in words:
            try:
                return Text(keyword, words.encode("latin-1"), False)
            except UnicodeEncodeError:
                pass
        return Text(keyword, words.encode(), True, language)

    @property
    def words(self) -> str:
        """The body, decoded."""
        return text_from(self.body) if self.is_unicode else self.body.decode("latin-1")

    def block(self) -> bytes:
        """The content of a raw profile, whose digits follow its name and its length."""
        if not (head := _PROFILE_HEAD.match(self.body)):
            raise DamageError("a profile stored as text has no length")
        digits = self.body[head.end() :].translate(None, b" \t\r\n\0")
        with library_decoding():
            return bytes.fromhex(digits.decode())

    def stored(self) -> tuple[bytes, bytes]:
        """The name and the data of an uncompressed chunk."""
        keyword = self.keyword.encode("latin-1") + b"\0"
        if self.is_unicode:
            return b"iTXt", keyword + b"\0\0" + self.language + b"\0" + self.body
        return b"tEXt", keyword + self.body


def raw_profile(kind: str, block: bytes) -> bytes:
    """A whole chunk that holds a block for which PNG has no chunk of its own."""
    digits = block.hex("\n", -_BYTES_PER_LINE)
    body = zlib.compress(f"\n{kind}\n{len(block):8}\n{digits}\n".encode())
    return chunk(b"zTXt", f"{RAW_PROFILE}{kind}\0\0".encode() + body)


def cut_at_zero(data: bytes) -> tuple[bytes, bytes]:
    """A field that ends with a zero, and what follows it."""
    before, zero, after = data.partition(b"\0")
    if not zero:
        raise DamageError("a field has no end")
    return before, after
