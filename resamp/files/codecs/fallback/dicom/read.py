"""DICOM images, as the values that they measure, such as Hounsfield units.

imageio's plugins would not do. Its `dicom` runs other programs on compressed files, and may read
the files beside the one asked for. Its `pydicom` needs that package, and applies the window that
is meant only for display.
"""

from typing import Any, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.colour.spaces import from_ycbcr
from resamp.errors import FileError
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    UnsupportedError,
)
from resamp.files.codecs.common.ledger import scaling
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_samples,
)
from resamp.files.codecs.fallback.dicom.compressed import DECODERS, Frame, frame_fragments
from resamp.files.codecs.fallback.dicom.elements import (
    BIG_ENDIAN,
    HEADER,
    IMPLICIT,
    PIXEL_DATA,
    PIXEL_TAGS,
    DataSet,
    read_header,
)
from resamp.files.formats import DICOM
from resamp.image.samples import Numbering, widened
from resamp.metadata.model import Metadata

_UNCOMPRESSED = (IMPLICIT, "1.2.840.10008.1.2.1", BIG_ENDIAN)

_CHANNELS, _PHOTOMETRIC, _PLANAR, _FRAME_COUNT = 0x0028_0002, 0x0028_0004, 0x0028_0006, 0x0028_0008
_ROWS, _COLUMNS = 0x0028_0010, 0x0028_0011
_BITS_ALLOCATED, _BITS_STORED, _HIGH_BIT, _SIGNED = range(0x0028_0100, 0x0028_0104)
_INTERCEPT, _SLOPE, _MODALITY_TABLE = 0x0028_1052, 0x0028_1053, 0x0028_3000
_PALETTE_LAYOUT, _PALETTE_COLUMNS = 0x0028_1101, (0x0028_1201, 0x0028_1202, 0x0028_1203)
_ICC, _OPTICAL_PATHS = 0x0028_2000, 0x0048_0105
# Files with many frames keep the slope and the intercept within these sequences.
_SHARED_GROUPS, _FRAME_GROUPS, _VALUE_TRANSFORM = 0x5200_9229, 0x5200_9230, 0x0028_9145

_MIN_IS_WHITE, _INDEXED, _HALVED_CHROMA = "MONOCHROME1", "PALETTE COLOR", "YBR_FULL_422"
_YCBCR = ("YBR_FULL", _HALVED_CHROMA)
_CHANNELS_OF = {
    **dict.fromkeys((_MIN_IS_WHITE, "MONOCHROME2", _INDEXED), 1),
    **dict.fromkeys(("RGB", "YBR_ICT", "YBR_RCT", *_YCBCR), 3),
}


class _Rescale(NamedTuple):
    """A value is its sample times the slope, plus the intercept."""

    slope: float = 1
    intercept: float = 0


class DicomReader(Reader):
    """Each frame is a page. Grey samples keep their numbers, and colour ones fill their dtype."""

    format = DICOM

    def parse(self) -> None:
        syntax, header = read_header(self.stream)
        tag = next((each for each in PIXEL_TAGS if each in header.elements), None)
        if tag is None and _ROWS in header.elements:
            raise TruncatedError
        if tag is None:
            raise FileError("not an image: the DICOM file has no pixels")
        if syntax not in (*_UNCOMPRESSED, *DECODERS):
            raise UnsupportedError(f"its transfer syntax, {syntax}, is not one that resamp reads")
        self._pixels, self._decoder = header.elements[tag], DECODERS.get(syntax)
        self._read_sample_format(header, is_float=tag != PIXEL_DATA)
        count = int(header.decimal(_FRAME_COUNT, 1)) or 1
        self._locate_frames(count)

        height, width, channels = self._shape
        dtype = self._stored.newbyteorder("=")
        self._rescales: list[_Rescale] = []
        if self._photometric == _INDEXED:
            self.palette = _palette(header, dtype)
            channels, dtype = 3, self.palette.dtype
        elif channels == 1:
            self._rescales = _rescales(header, count)
            dtype = _value_dtype(dtype, self._bits, self._rescales)
        self.layouts = [Layout(height, width, channels, dtype)] * count
        profiles = (each.data(_ICC) for each in (header, *header.sequence(_OPTICAL_PATHS)))
        self.stored_metadata = Metadata(icc=next(filter(None, profiles), b""), parts=(HEADER,))
        if channels == 3 and self.palette is None:
            self.notices += scaling([self._bits], 8 * dtype.itemsize)
            self.numbering = Numbering.of_bits(self._bits)
        if self._photometric == _MIN_IS_WHITE and self._stored.kind != "f":
            self.notices.append("inverted the MONOCHROME1 samples, so that the lowest is black")

    def _read_sample_format(self, header: DataSet, is_float: bool) -> None:
        self._shape = (header.word(_ROWS), header.word(_COLUMNS), header.word(_CHANNELS, 1))
        self._photometric, self._planar = header.text(_PHOTOMETRIC), header.word(_PLANAR)
        channels, allocated = self._shape[2], header.word(_BITS_ALLOCATED)
        self._bits = allocated if is_float else header.word(_BITS_STORED, allocated)
        kind = "f" if is_float else "i" if header.word(_SIGNED) else "u"
        if _CHANNELS_OF.get(self._photometric) != channels or (channels == 3 and kind != "u"):
            raise UnsupportedError(f"its colours are {self._photometric or 'not described'}")
        if allocated not in ((32, 64) if is_float else (8, 16, 32)):
            raise UnsupportedError(f"it has {allocated}-bit samples")
        if not 0 < self._bits <= allocated:
            raise DamageError("its samples have more bits than there is room for, or none")
        if not is_float and header.word(_HIGH_BIT, self._bits - 1) != self._bits - 1:
            raise UnsupportedError("its samples do not start at the lowest bit")
        if header.order == ">" and self._pixels.kind == b"OW" and allocated != 16:
            raise UnsupportedError(f"its {allocated}-bit samples are stored as big-endian words")
        self._stored = np.dtype(f"{header.order}{kind}{allocated // 8}")

    def _locate_frames(self, count: int) -> None:
        height, width, channels = self._shape
        if count < 1 or not height * width:
            raise DamageError("it has no pixels")
        is_float = self._stored.kind == "f"
        if (self._pixels.items is None) != (self._decoder is None) or (is_float and self._decoder):
            raise DamageError("its pixels are not stored as its transfer syntax says")
        if self._pixels.items is not None:
            self._fragments = frame_fragments(self.stream, self._pixels.items, count)
            return
        if self._photometric in ("YBR_ICT", "YBR_RCT"):
            raise DamageError("its colours are of a kind that only JPEG 2000 has")
        if self._photometric == _HALVED_CHROMA and width % 2:
            raise DamageError("its colours are stored for pairs of pixels, and its width is odd")
        self._frame_samples = (
            height * width * (2 if self._photometric == _HALVED_CHROMA else channels)
        )
        if self._pixels.span.length < count * self._frame_samples * self._stored.itemsize:
            raise DamageError("it has fewer pixels than its header gives")

    def decode(self, index: int) -> Array:
        samples, is_ycbcr = self._frame(index)
        samples = samples.astype(self._stored.newbyteorder("="), copy=False)
        if spare := 8 * samples.itemsize - self._bits:
            # The unused high bits may hold anything. Shifting back also restores the sign.
            samples <<= spare
            samples >>= spare
        if self._shape[2] == 3:
            samples = widened(samples, self._bits)
            is_ycbcr = self._photometric in _YCBCR if is_ycbcr is None else is_ycbcr
            return from_ycbcr(samples) if is_ycbcr else samples
        if self.palette is not None:
            return samples
        if self._photometric == _MIN_IS_WHITE and samples.dtype.kind != "f":
            samples = sum(_range(samples.dtype, self._bits)) - samples
        slope, intercept = self._rescales[index]
        dtype = self.layouts[index].dtype
        if (slope, intercept) == _Rescale():
            return samples.astype(dtype, copy=False)
        return (samples * np.float64(slope) + intercept).astype(dtype)

    def picture_fields(self) -> dict[str, Any]:
        # Floats have no range to be inverted within, so the picture says which end is white.
        return {"inverted": self._photometric == _MIN_IS_WHITE and self._stored.kind == "f"}

    def _frame(self, index: int) -> Frame:
        height, width, channels = self._shape
        if self._decoder:
            data = b"".join(read_at(self.stream, *each) for each in self._fragments[index])
            frame = self._decoder(data, self._shape, self._stored.itemsize)
            if frame.samples.shape != self._shape or frame.samples.itemsize > self._stored.itemsize:
                raise DamageError("a compressed frame is not what the header describes")
            return frame
        start = self._pixels.span.start + index * self._frame_samples * self._stored.itemsize
        samples = read_samples(self.stream, start, self._frame_samples, self._stored)
        if self._photometric == _HALVED_CHROMA:
            # Two lumas are followed by the two chromas that they share.
            samples = samples.reshape(-1, 4)[:, [0, 2, 3, 1, 2, 3]]
        elif self._planar:
            samples = samples.reshape(channels, -1).T
        return Frame(np.ascontiguousarray(samples).reshape(height, width, channels))


def _range(dtype: np.dtype[Any], bits: int) -> tuple[int, int]:
    """The lowest and the highest sample of so many bits."""
    return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if dtype.kind == "i" else (0, 2**bits - 1)


def _rescales(header: DataSet, count: int) -> list[_Rescale]:
    """Each frame's rescaling: its own, or the shared one, or that of the whole file."""
    if _MODALITY_TABLE in header.elements:
        raise UnsupportedError("its values are given by a lookup table")

    def of(elements: DataSet) -> _Rescale:
        return _Rescale(elements.decimal(_SLOPE, 1), elements.decimal(_INTERCEPT, 0))

    def within(group: DataSet, default: _Rescale) -> _Rescale:
        return next(map(of, group.sequence(_VALUE_TRANSFORM)), default)

    shared = of(header)
    for group in header.sequence(_SHARED_GROUPS):
        shared = within(group, shared)
    own = [within(group, shared) for group in header.sequence(_FRAME_GROUPS)[:count]]
    return own + [shared] * (count - len(own))


def _value_dtype(stored: np.dtype[Any], bits: int, rescales: list[_Rescale]) -> np.dtype[Any]:
    """The smallest dtype that holds every value that the samples could stand for."""
    distinct = set(rescales)
    if distinct == {_Rescale()}:
        return stored
    if stored.kind == "f":
        return np.dtype(np.float64)
    if all(float(number).is_integer() for each in distinct for number in each):
        ends = [
            slope * end + intercept for slope, intercept in distinct for end in _range(stored, bits)
        ]
        for name in ("u1", "i1", "u2", "i2", "i4"):
            limits = np.iinfo(name)
            if (
                limits.bits >= 8 * stored.itemsize
                and limits.min <= min(ends) <= max(ends) <= limits.max
            ):
                return np.dtype(name)
        return np.dtype(np.float64)
    return np.promote_types(stored, np.float32)


def _palette(header: DataSet, indices: np.dtype[Any]) -> Array:
    """An entry for every possible index. Those beyond the table take its first or last colour."""
    layout, columns = header.words(_PALETTE_LAYOUT), [header.data(tag) for tag in _PALETTE_COLUMNS]
    if len(layout) != 3 or not all(columns) or indices.kind != "u" or indices.itemsize > 2:
        raise UnsupportedError("its palette is missing, segmented or has unusual indices")
    entries, first, bits = layout
    entries = entries or 1 << 16
    size = len(columns[0]) // entries
    if size not in (1, 2) or bits not in (8, 8 * size) or len(set(map(len, columns))) > 1:
        raise DamageError("its palette has the wrong length")
    table = np.column_stack(
        [np.frombuffer(each, f"{header.order}u{size}", entries) for each in columns]
    )
    # Some programs that announce 8 bits fill 16.
    table = table.astype(np.uint16 if bits == 16 or table.max() > 255 else np.uint8)
    return table.take(np.arange(256**indices.itemsize) - first, axis=0, mode="clip")
