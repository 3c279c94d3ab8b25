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
from resamp.files.codecs.jpeg2000 import jp2
from resamp.files.codecs.jpeg2000.codestream import START, Codestream
from resamp.files.formats import JPEG_2000
from resamp.image.picture import Model
from resamp.image.samples import Numbering, unassociated, widened
from resamp.metadata.parts import Part

_PROFILE_MODELS = {"GRAY": Model.GREY, "RGB": Model.RGB, "CMYK": Model.CMYK}
_STRUCTURAL = (b"jP  ", b"ftyp", b"rreq", b"jp2h", b"jp2c", b"free", b"jpch", b"jplh", b"uuid")
_STRUCTURAL_IN_HEADER = (b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef", b"res ")
_BOXES = {b"xml ": jp2.PRIVATE, b"asoc": jp2.PRIVATE, b"jumb": CREDENTIALS}


class Jpeg2000Reader(Reader):
    """Unsigned samples are scaled to fill their dtype, and signed ones keep their numbers."""

    format = JPEG_2000
    bands_count_as_pixels = True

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
        self._space, icc = jp2.colour_space(data)
        model = jp2.MODELS.get(self._space) or _PROFILE_MODELS.get(space_of(icc))
        is_rgb = channels in (3, 4) or coded.is_subsampled
        self._model = model or (Model.RGB if is_rgb else Model.GREY)
        if channels < self._model or (self._space == jp2.SYCC and coded.dtype.kind != "u"):
            raise DamageError("its channels do not suit its colour space")
        self._order, self._alpha = jp2.channel_order(data, channels, self._model)
        if self.palette is not None and (self._order != [0, 1, 2] or self._space == jp2.SYCC):
            raise UnsupportedError("its palette is not plain RGB")
        may_be_sycc = self._space in (0, jp2.SYCC) and self._order[: self._model] == [0, 1, 2]
        if coded.is_subsampled and not may_be_sycc:
            raise UnsupportedError("its channels are subsampled, and are not YCbCr")

        metadata = jp2.metadata_of(data, icc, coded.comments)
        self.stored_metadata = with_parts(metadata, _parts(data, coded))
        self._bits = 16
        if self.palette is None and coded.dtype.kind == "u" and coded.bits > 1:
            self.numbering = Numbering.of_bits(coded.bits)
            if coded.dtype == np.uint16:  # The output may restore this depth, or else will tell.
                self._bits = coded.bits
            else:
                self.notices += scaling([coded.bits], 8 * coded.dtype.itemsize)
        for header in find(data, b"jp2h/ihdr")[:1]:
            if fields(data, header, ">II") != (coded.height, coded.width):
                self.damage.append(
                    "its header and its coded image differ in size; used the latter's"
                )
        self.layouts = [
            Layout(coded.height, coded.width, channels, coded.dtype, metadata.orientation)
        ]

    def decode(self, index: int) -> Array:
        coded = self._coded
        pixels = coded.decode(jp2.sycc_wrapped(coded) if coded.is_subsampled else b"")
        if self.palette is not None:
            return pixels
        if pixels.dtype.kind == "u":
            pixels = widened(pixels, coded.bits)
        if self._order != sorted(self._order):
            pixels = pixels.take(self._order, axis=-1)
        if self._space == jp2.SYCC and not coded.is_subsampled:
            pixels[..., :3] = from_ycbcr(pixels[..., :3])
        return unassociated(pixels) if self._alpha == jp2.PREMULTIPLIED_ALPHA else pixels

    def picture_fields(self) -> dict[str, Any]:
        return {
            "model": self._model,
            "alpha": self._alpha is not None,
            "bits": self._bits,
            "lossless": self._coded.is_reversible and not self._coded.is_subsampled,
        }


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
