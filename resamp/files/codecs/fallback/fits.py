"""FITS, the format of astronomers. We read the first image, as the physical values that it means.

imageio's plugins would not do. Its `fits` needs Astropy and returns the rows bottom first, and
Pillow ignores the byte order, the sign and the scaling of samples.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np

from resamp.arrays import Array
from resamp.errors import FileError
from resamp.files.codecs.common.damage import (
    DamageError,
    UnsupportedError,
)
from resamp.files.codecs.common.ledger import trailing
from resamp.files.codecs.common.limits import MOST_FRAMES, MOST_PARTS, limited, require_at_most
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_exactly,
    read_samples,
    require_bytes,
)
from resamp.files.formats import FITS
from resamp.metadata.model import Metadata, Nodata
from resamp.metadata.parts import Part

# A file is a series of units. Each is a header of cards and then data, both in whole blocks.
_BLOCK_BYTES, _CARD_BYTES = 2880, 80
_MOST_AXES = 999
_DTYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}  # by BITPIX
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?")
# The keywords that only say how the data is stored.
_STRUCTURAL = re.compile(
    r"SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|BZERO|BSCALE|BLANK|ROWORDER|"
)


@dataclass(frozen=True)
class _Unit:
    cards: dict[str, str]
    start: int  # of the data

    def number(self, keyword: str, default: int | None = None) -> float:
        if keyword not in self.cards and default is not None:
            return default
        text = self.cards.get(keyword, "").upper().replace("D", "E")  # Fortran's exponent
        if not _NUMBER.fullmatch(text) or not math.isfinite(float(text)):
            raise DamageError(f"its {keyword} is missing or is not a number")
        return int(text) if text.lstrip("+-").isdigit() else float(text)

    def count(self, keyword: str, default: int | None = None) -> int:
        value = self.number(keyword, default)
        if value < 0 or value != int(value):
            raise DamageError(f"its {keyword} is not a count")
        return int(value)

    @property
    def dtype(self) -> np.dtype[Any]:
        if (bits := self.number("BITPIX")) not in _DTYPES:
            raise DamageError("its BITPIX is not one that the standard allows")
        return np.dtype(_DTYPES[int(bits)])

    @property
    def axes(self) -> list[int]:
        """The length of each axis, starting with the width."""
        count = min(self.count("NAXIS"), _MOST_AXES)
        return [self.count(f"NAXIS{axis}") for axis in range(1, count + 1)]

    @property
    def end(self) -> int:
        """Where the data ends, before its padding."""
        samples = math.prod(axes) if (axes := self.axes) else 0
        samples = self.count("GCOUNT", 1) * (self.count("PCOUNT", 0) + samples)
        return self.start + samples * self.dtype.itemsize

    @property
    def is_image(self) -> bool:
        axes = self.axes
        return self.cards.get("XTENSION", "IMAGE") == "IMAGE" and len(axes) > 1 and min(axes) > 0


class FitsReader(Reader):
    """Three planes are red, green and blue. Any other number of them are pages."""

    format = FITS

    def parse(self) -> None:
        units = list(limited(_units(self.stream), MOST_PARTS, "images or tables"))
        unit = next((each for each in units if each.is_image or "ZIMAGE" in each.cards), None)
        if unit is None:
            raise FileError("not an image: the FITS file holds only tables or spectra")
        if not unit.is_image:
            raise UnsupportedError("its image is tile-compressed; unpack it with funpack")
        width, height, *further = unit.axes
        self._start, self._stored = unit.start, unit.dtype
        self._scale, self._zero = unit.number("BSCALE", 1), unit.number("BZERO", 0)
        has_blank = "BLANK" in unit.cards and self._stored.kind != "f"
        self._blank = unit.number("BLANK") if has_blank else None
        self._top_first = unit.cards.get("ROWORDER") == "TOP-DOWN"
        channels, pages = (3, 1) if further == [3] else (1, math.prod(further))
        require_at_most(pages, MOST_FRAMES, "planes")
        self.layouts = [Layout(height, width, channels, self._physical_dtype())] * pages
        parts = trailing(self.stream, _whole_blocks(units[-1].end))
        if not all(map(_STRUCTURAL.fullmatch, units[0].cards | unit.cards)):
            parts.append(Part("the FITS header, with any sky coordinates"))
        if any(each is not unit and each.end > each.start for each in units):
            parts.append(Part("the other images or tables", content=True))
        nodata = Nodata(math.nan, math.nan) if has_blank else None
        self.stored_metadata = Metadata(parts=tuple(parts), nodata=nodata)

    def _physical_dtype(self) -> np.dtype[Any]:
        """The dtype that holds BZERO + BSCALE * sample, and NaN for a blank one."""
        stored = self._stored.newbyteorder("=")
        if self._scale == 1 and self._blank is None:
            if self._zero == 0:
                return stored
            # The standard has only unsigned bytes and signed words, and shifts the other kinds.
            half = 2 ** (8 * stored.itemsize - 1)
            if (stored.kind, self._zero) in (("u", -half), ("i", half)):
                return np.dtype(f"{'i' if stored.kind == 'u' else 'u'}{stored.itemsize}")
        return np.promote_types(stored, np.float32)

    def decode(self, index: int) -> Array:
        height, width, channels, dtype, _ = self.layouts[index]
        count = height * width * channels
        start = self._start + index * count * self._stored.itemsize
        stored = read_samples(self.stream, start, count, self._stored)
        if np.dtype(dtype).kind == "f":
            blank = None if self._blank is None else stored == self._blank
            values = stored.astype(dtype, copy=False)
            if (self._scale, self._zero) != (1, 0):
                values *= float(self._scale)
                values += float(self._zero)
            if blank is not None:
                values[blank] = np.nan
        else:
            values = stored.view(dtype)
            values += int(self._zero)  # The sum wraps round to the right number.
        planes = values.reshape(channels, height, width)
        return np.ascontiguousarray(planes[:, :: 1 if self._top_first else -1].transpose(1, 2, 0))


def _units(stream: BinaryIO) -> Iterator[_Unit]:
    while True:
        cards = dict(_cards(stream))
        unit = _Unit(cards, _whole_blocks(stream.tell()))
        if unit.end > unit.start:
            require_bytes(stream, unit.end)
        yield unit
        stream.seek(following := _whole_blocks(unit.end))
        if stream.read(len(b"XTENSION")) != b"XTENSION":
            return
        stream.seek(following)


def _cards(stream: BinaryIO) -> Iterator[tuple[str, str]]:
    """Each keyword of a header, and its value without quotes or a comment."""
    while True:
        card = read_exactly(stream, _CARD_BYTES).decode("latin-1")
        # Eight columns hold the keyword, and two an equals sign.
        keyword, value = card[:8].strip(), card[10:].partition("/")[0]
        if keyword == "END":
            return
        yield keyword, value.strip("' ")


def _whole_blocks(length: int) -> int:
    return length + -length % _BLOCK_BYTES
