"""QOI, the Quite OK Image format, which imagecodecs decodes.

imageio's plugin would not do (see `common.pillow`): Pillow decodes QOI pixel by pixel in Python.
"""

import numpy as np
from imagecodecs import qoi_decode

from resamp.arrays import Array
from resamp.files.codecs.common.damage import DamageError, TruncatedError, library_decoding
from resamp.files.codecs.common.ledger import trailing, with_parts
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import read_fields
from resamp.files.formats import QOI

_HEADER_BYTES = 14
_END = bytes(7) + b"\1"
_LONGEST_RUN = 62  # the most pixels that one byte stands for


class QoiReader(Reader):
    """The header's flag for linear light is not used, since Pillow sets it on ordinary images."""

    format = QOI

    def parse(self) -> None:
        width, height, channels = read_fields(self.stream, ">4xIIBx")
        self.layouts = [Layout(height, width, channels)]

    def decode(self, index: int) -> Array:
        self.stream.seek(0)
        data = self.stream.read()
        # The decoder repeats the last pixel without a word if the data runs out.
        if (end := data.find(_END, _HEADER_BYTES)) < 0:
            raise TruncatedError
        parts = trailing(self.stream, end + len(_END))
        self.stored_metadata = with_parts(self.stored_metadata, parts)
        if self.layouts[0].height * self.layouts[0].width > _LONGEST_RUN * len(data):
            raise DamageError("it is larger than its data allows")
        with library_decoding():
            return np.asarray(qoi_decode(data))
