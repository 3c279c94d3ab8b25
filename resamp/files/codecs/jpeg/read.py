"""Reading JPEG. We read the metadata ourselves, so a damaged segment cannot stop the decoder.

imageio's plugin would not do (see `common.pillow`): it cannot decode at a reduced size, has no
12-bit samples, and passes over missing data.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from resamp.arrays import Array
from resamp.files.codecs.common.damage import DamageError, TruncatedError
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.jpeg.decoding import decoded
from resamp.files.codecs.jpeg.frame import Frame, quantisation_of
from resamp.files.codecs.jpeg.metadata import metadata_in
from resamp.files.codecs.jpeg.segments import APP0, Segment, segments_of, split
from resamp.files.formats import JPEG
from resamp.image.orientation import upright_size
from resamp.image.picture import Model, Picture
from resamp.image.samples import Numbering
from resamp.image.streamed import Samples
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part
from resamp.metadata.quantisation import Quantisation

_MISSING_DATA = "some of the image data is missing or corrupt, so part of the picture is wrong"
_MISSING_END = "the file lacks its end marker, but all its pixels are there"


class JpegReader(Reader):
    """8-bit lossy files can also be decoded at a half, a quarter or an eighth of their size.

    Only a pass over the coded data finds what lies between and after the scans. That waits until
    the pixels or the metadata are asked for, so that finding a file's size stays cheap.
    """

    format = JPEG
    _trailing: tuple[Part, ...] = ()
    _quantisation: Quantisation | None = None

    def parse(self) -> None:
        self._head = [Segment(*each) for each in segments_of(self.stream)]
        self._frame = frame = Frame.among(self._head)
        self.stored_metadata = metadata_in(self._head)
        dtype = np.uint8 if frame.bits <= 8 else np.uint16
        orientation = self.stored_metadata.orientation
        self.layouts = [Layout(frame.height, frame.width, len(frame.channels), dtype, orientation)]
        self.numbering = Numbering.of_bits(frame.bits)
        if frame.ordinary:
            self.reductions = tuple(n for n in (1, 2, 4, 8) if n <= min(frame.height, frame.width))

    def decode(self, index: int) -> Array:
        return self.decode_reduced(index, 1)

    def decode_reduced(self, index: int, reduction: int) -> Array:
        frame = self._frame
        segments, has_end = self._read_all()
        try:
            pixels, whole = decoded(frame, segments, reduction)
        except DamageError as error:
            if has_end:
                raise
            raise TruncatedError from error
        if not has_end:
            # Arithmetic codes can be cut anywhere and still look complete.
            if not whole or frame.arithmetic:
                raise TruncatedError
            self.damage.append(_MISSING_END)
        elif not whole:
            self.damage.append(_MISSING_DATA)
        if frame.bits != 8 * pixels.itemsize:
            self.notices.append(f"scaled {frame.bits}-bit samples to {8 * pixels.itemsize} bits")
        self._quantisation = quantisation_of(frame, segments) if reduction == 1 else None
        return pixels

    def metadata_of(self, index: int) -> Metadata:
        self._read_all()
        return self.stored_metadata

    def picture_fields(self) -> dict[str, Any]:
        return {"model": Model(len(self._frame.channels)), "lossless": self._frame.lossless}

    def picture(self, frames: Iterable[Samples], reduction: int = 1) -> Picture:
        picture = super().picture(frames, reduction)
        tables = self._quantisation
        if tables and upright_size((0, 1), self.layouts[0].orientation) != (0, 1):
            tables = tables.transposed()
        # A motion photo's video has its own orientation, so turning upright leaves it true.
        parts = picture.metadata.parts + self._trailing
        metadata = replace(picture.metadata, parts=parts, quantisation=tables)
        return replace(picture, metadata=metadata)

    def _read_all(self) -> tuple[list[Segment], bool]:
        """The image's segments, and whether its end marker is there. Completes the metadata."""
        self.stream.seek(0)
        data = self.stream.read()
        segments, end = split(data)
        if Frame.among(segments) != self._frame:
            raise DamageError("it has two frame headers")
        if any(each.marker >= APP0 for each in segments[len(self._head) :]):
            self.stored_metadata = metadata_in(segments)
        if end is not None and end < len(data):
            from resamp.files.codecs.jpeg.trailer import trailing_parts

            self._trailing = trailing_parts(data[end:], self.stored_metadata.xmp)
        return segments, end is not None
