"""Windows icons. The frames are one picture at several sizes, so we read the best.

imageio's plugin would not do (see `common.pillow`): Pillow decodes an icon as it opens the file,
before its size can be checked, and reduces a 16-bit PNG inside to 8 bits.
"""

import io
from collections.abc import Iterable
from typing import Any

from PIL.BmpImagePlugin import DibImageFile
from PIL.IcoImagePlugin import IcoFile

from resamp.arrays import Array
from resamp.files.codecs.catalogue import open_reader
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.damage import (
    BAD_HEADER,
    library_decoding,
)
from resamp.files.codecs.common.ledger import scaling, trailing, with_parts
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import (
    read_at,
    read_exactly,
    read_fields,
)
from resamp.files.codecs.png.chunks import SIGNATURE
from resamp.files.formats import ICO, PNG
from resamp.metadata.parts import Part

_ENTRY_BYTES = 16


class IcoReader(Reader):
    """Reads the largest and deepest icon, which is a whole PNG file or a bitmap with a mask."""

    format = ICO

    def parse(self) -> None:
        (count,) = read_fields(self.stream, "<4xH")
        read_exactly(self.stream, _ENTRY_BYTES * count)
        self.stream.seek(0)
        with library_decoding(BAD_HEADER):
            self._file = IcoFile(self.stream)
        entries = self._file.entry
        best = max(entries, key=lambda entry: (entry.square, entry.bpp))
        self._best = entries.index(best)
        parts = [Part("the icons other than the largest", content=True)] if len(entries) > 1 else []
        parts += trailing(self.stream, max(entry.offset + entry.size for entry in entries))
        icon = io.BytesIO(read_at(self.stream, best.offset, best.size))
        self._png = open_reader(icon, PNG) if icon.getvalue().startswith(SIGNATURE) else None
        if self._png:
            self.layouts, self.palette = self._png.layouts, self._png.palette
            self.stored_metadata = self._png.stored_metadata
        else:
            # The stored height counts the transparency mask too.
            width, height = pillow.opened(icon, DibImageFile).size
            self.layouts = [Layout(height // 2, width, 4)]
            self.notices += scaling([5] if best.bpp == 16 else [], 8)
        self.stored_metadata = with_parts(self.stored_metadata, parts)

    def decode(self, index: int) -> Array:
        if self._png:
            return self._png.decode(index)
        with library_decoding():
            image = self._file.frame(self._best)
        return pillow.array_of(image)

    def decode_all(self) -> Iterable[Array]:
        return self._png.decode_all() if self._png else super().decode_all()

    def picture_fields(self) -> dict[str, Any]:
        return self._png.picture_fields() if self._png else {}
