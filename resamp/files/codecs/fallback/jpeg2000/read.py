"""JPEG 2000 files: a bare codestream, or one in the boxes of JP2 that say what it means.

imageio's plugin would not do (see `common.pillow`): Pillow reduces deep colour to 8 bits and shifts
signed samples. imagecodecs gets only the codestream, since it would apply a colour profile itself.
"""

import io
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.colour.icc import space_of
from resamp.colour.spaces import from_ycbcr
from resamp.files.codecs.common.boxes import Box, children, fields, find
from resamp.files.codecs.common.damage import (
    DamageError,
    TruncatedError,
    UnsupportedError,
)
from resamp.files.codecs.common.ledger import CREDENTIALS, called, scaling, trailing, with_parts
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.fallback.jpeg2000.codestream import START, Codestream
from resamp.files.formats import JPEG_2000
from resamp.image.picture import Model
from resamp.image.samples import Numbering, unassociated, widened
from resamp.metadata.model import COMMENT, Metadata, exif_from
from resamp.metadata.parts import Part

_ENUMERATED = 1  # the way of giving a colour space by number; the others give a profile
_CMYK, _SRGB, _GREY, _SYCC = 12, 16, 17, 18
_MODELS = {_CMYK: Model.CMYK, _SRGB: Model.RGB, _GREY: Model.GREY, _SYCC: Model.RGB}
_PROFILE_MODELS = {"GRAY": Model.GREY, "RGB": Model.RGB, "CMYK": Model.CMYK}
_COLOUR, _ALPHA, _PREMULTIPLIED_ALPHA = 0, 1, 2  # what a channel may be
_XMP, _EXIF = bytes.fromhex("be7acfcb97a942e89c71999491e3afac"), b"JpgTiffExif->JP2"
_UUID_BYTES = 16
_STRUCTURAL = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"free", b"jpch", b"jplh", b"uuid")
_STRUCTURAL_IN_HEADER = (b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef", b"res ")
_PRIVATE = Part("the XML or private data, with any map coordinates")
_BOXES = {b"xml ": _PRIVATE, b"asoc": _PRIVATE, b"jumb": CREDENTIALS}
_IPTC = bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38")
_INCH = 0.0254


class Jpeg2000Reader(Reader):
    """Unsigned samples are scaled to fill their dtype, and signed ones keep their numbers."""

    format = JPEG_2000

    def parse(self) -> None:
        data = self.stream.read()
        bare = data.startswith(START)
        streams = [Box(b"jp2c", 0, len(data))] if bare else find(data, b"jp2c")
        if not streams:
            raise TruncatedError
        self._coded = coded = Codestream.parse(data[streams[0].start : streams[0].end])
        data = b"" if bare else data

        self.palette = _palette(data, coded)
        channels = coded.channels if self.palette is None else self.palette.shape[1]
        self._space, icc = _colour_space(data)
        model = _MODELS.get(self._space) or _PROFILE_MODELS.get(space_of(icc))
        self._model = model or (Model.RGB if channels in (3, 4) else Model.GREY)
        if channels < self._model or (self._space == _SYCC and coded.dtype.kind != "u"):
            raise DamageError("its channels do not suit its colour space")
        self._order, self._alpha = _channel_order(data, channels, self._model)
        if self.palette is not None and (self._order != [0, 1, 2] or self._space == _SYCC):
            raise UnsupportedError("its palette is not plain RGB")

        blocks = {
            data[at : at + _UUID_BYTES]: data[at + _UUID_BYTES : end]
            for _, at, end in find(data, b"uuid")
        }
        metadata = Metadata(
            icc=icc,
            dpi=_dpi(data),
            exif=exif_from(blocks.pop(_EXIF, None)),
            xmp=blocks.pop(_XMP, b""),
            iptc=blocks.pop(_IPTC, b""),
            text=tuple((COMMENT, text) for text in coded.comments),
        )
        self.stored_metadata = with_parts(
            metadata, [_PRIVATE] * bool(blocks) + [*_parts(data, coded)]
        )
        if self.palette is None and coded.dtype.kind == "u" and coded.bits > 1:
            self.notices += scaling([coded.bits], 8 * coded.dtype.itemsize)
            self.numbering = Numbering.of_bits(coded.bits)
        for header in find(data, b"jp2h/ihdr")[:1]:
            if fields(data, header, ">II") != (coded.height, coded.width):
                self.damage.append(
                    "its header and its coded image differ in size; used the latter's"
                )
        self.layouts = [
            Layout(coded.height, coded.width, channels, coded.dtype, metadata.orientation)
        ]

    def decode(self, index: int) -> Array:
        pixels = self._coded.decode()
        if self.palette is not None:
            return pixels
        if pixels.dtype.kind == "u":
            pixels = widened(pixels, self._coded.bits)
        if self._order != sorted(self._order):
            pixels = pixels.take(self._order, axis=-1)
        if self._space == _SYCC:
            pixels[..., :3] = from_ycbcr(pixels[..., :3])
        return unassociated(pixels) if self._alpha == _PREMULTIPLIED_ALPHA else pixels

    def picture_fields(self) -> dict[str, Any]:
        return {"model": self._model, "alpha": self._alpha is not None}


def _parts(data: bytes, coded: Codestream) -> Iterator[Part]:
    """What the boxes and the codestream hold that is neither the image nor its metadata."""
    top = list(children(data))
    if len(find(data, b"jp2c")) > 1:
        yield Part("the images after the first", content=True)
    for name, _, _ in (*top, *find(data, b"jp2h/*")):
        if name not in _STRUCTURAL + _STRUCTURAL_IN_HEADER:
            yield _BOXES.get(name, Part(called(name, "box")))
    if coded.has_binary_comments:
        yield Part("the binary comments")
    yield from trailing(io.BytesIO(coded.data), coded.end)
    yield from trailing(io.BytesIO(data), top[-1].end if top else 0)


def _colour_space(data: bytes) -> tuple[int, bytes]:
    """The colour space's number, or else 0 and any profile."""
    for box in find(data, b"jp2h/colr")[:1]:
        (method,) = fields(data, box, "B2x")
        if method != _ENUMERATED:
            return 0, data[box.start + 3 : box.end]
        (space,) = fields(data, box, ">3xI")
        if space and space not in _MODELS:
            raise UnsupportedError("its colour space is not grey, RGB, YCbCr or CMYK")
        return space, b""
    return 0, b""


def _palette(data: bytes, coded: Codestream) -> Array | None:
    for box in find(data, b"jp2h/pclr")[:1]:
        entries, *columns = fields(data, box, ">HB3B")
        # Three columns of eight bits each, which the one channel is mapped to in their order.
        straight = b"".join(struct.pack(">HBB", 0, 1, column) for column in range(3))
        mappings = [data[start:end] for _, start, end in find(data, b"jp2h/cmap")]
        plain = columns == [3, 7, 7, 7] and mappings == [straight]
        if not plain or coded.channels != 1 or coded.dtype != np.uint8:
            raise UnsupportedError("its palette is not plain RGB")
        (colours,) = fields(data, box, f"6x{3 * entries}s")
        return np.frombuffer(colours, np.uint8).reshape(entries, 3)
    return None


def _channel_order(data: bytes, channels: int, model: Model) -> tuple[list[int], int | None]:
    """The order that puts the colours first and alpha last, and the kind of alpha if any."""
    for box in find(data, b"jp2h/cdef")[:1]:
        (count,) = fields(data, box, ">H")
        (table,) = fields(data, box, f"2x{6 * count}s")
        # Each entry is a channel, its kind, and which colour it belongs to, counted from 1.
        entries = list(struct.iter_unpack(">HHH", table))
        colours = {colour: at for at, kind, colour in entries if kind == _COLOUR}
        alphas = [(at, kind) for at, kind, _ in entries if kind in (_ALPHA, _PREMULTIPLIED_ALPHA)]
        first = [colours.get(colour, -1) for colour in range(1, model + 1)]
        last = [at for at, _ in alphas]
        order = first + [at for at in range(channels) if at not in first + last] + last
        if sorted(order) != list(range(channels)) or len(alphas) > 1:
            raise DamageError("its channels are not defined as colours with one alpha")
        return order, alphas[0][1] if alphas else None
    return list(range(channels)), _ALPHA if channels == model + 1 else None


def _dpi(data: bytes) -> tuple[float, float] | None:
    """The resolution for display, or else that of capture. The box counts dots per metre."""
    for box in find(data, b"jp2h/res /resd") + find(data, b"jp2h/res /resc"):
        down, per_down, across, per_across, down_power, across_power = fields(data, box, ">4H2b")
        if per_down and per_across:
            return (
                round(across / per_across * 10.0**across_power * _INCH, 2),
                round(down / per_down * 10.0**down_power * _INCH, 2),
            )
    return None
