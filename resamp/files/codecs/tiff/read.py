"""Decoding TIFF: every page in its plain form, whatever its layout and sample type.

imageio's `tifffile` plugin would not do. It keeps the parsed directories to itself, so we would
parse them twice to learn where tags and strips lie. It also groups pages into series, and takes a
file that is cut off between two pages for a whole one.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO, NamedTuple

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.directories import Page, pages_of
from resamp.files.codecs.tiff.plain import Form, form_of, plain_pixels
from resamp.files.formats import TIFF
from resamp.image.orientation import upright
from resamp.image.pages import joined
from resamp.image.picture import Picture
from resamp.metadata.exif import DESCRIPTION, Entry, Exif
from resamp.metadata.model import Metadata


class _Frame(NamedTuple):
    page: Page
    plane: int
    form: Form
    metadata: Metadata


class TiffReader(Reader):
    """Each plane of each page is a frame, with its own size, channels, dtype and metadata."""

    format = TIFF

    def parse(self) -> None:
        pages, has_copies = pages_of(self.stream)
        if has_copies:
            self.notices.append(
                "dropped the previews, masks or reduced copies stored beside the image"
            )
        self._frames: list[_Frame] = []
        for page in pages:
            form, metadata = form_of(page), _metadata(page, self.stream, self.notices.append)
            if form.from_lab:
                metadata = replace(metadata, icc=b"")
            self._frames += [_Frame(page, plane, form, metadata) for plane in range(page.depth)]
        if any(frame.form.from_lab for frame in self._frames):
            self.notices.append("converted Lab to sRGB")
        self.layouts = [
            Layout(page.height, page.width, form.channels, form.dtype, metadata.orientation)
            for page, _, form, metadata in self._frames
        ]

    def decode(self, index: int) -> Array:
        page, plane, form, _ = self._frames[index]
        return plain_pixels(page.planes(self.stream)[plane], page, form)

    def decode_all(self) -> Iterator[Array]:
        for page, plane, form, _ in self._frames:
            if plane == 0:  # A page's planes are decoded together.
                yield from (plain_pixels(each, page, form) for each in page.planes(self.stream))

    def palette_of(self, index: int) -> Array | None:
        return self._frames[index].form.palette

    def metadata_of(self, index: int) -> Metadata:
        return self._frames[index].metadata

    def picture(self, frames: Iterator[Array], reduction: int = 1) -> Picture:
        pages = [_upright_page(*pair) for pair in zip(frames, self._frames, strict=True)]
        return joined(pages, self.notices.append)


def _upright_page(pixels: Array, frame: _Frame) -> Picture:
    form = frame.form
    stored = Picture.of(
        [pixels],
        model=form.model,
        alpha=form.alpha_at is not None,
        palette=form.palette,
        inverted=form.inverted,
        metadata=frame.metadata,
    )
    return upright(stored, frame.metadata.orientation)


def _metadata(page: Page, stream: BinaryIO, notice: Notice) -> Metadata:
    exif = Exif.read(stream, page.parsed.offset, tags.DESCRIPTIVE)
    description = exif.tags.get(DESCRIPTION)
    if isinstance(description, Entry):
        # These descriptions state the array's shape, and would mislead once it has changed.
        if description.data.startswith((b'{"shape":', b"shape=")):
            exif = exif.without(DESCRIPTION)
        elif description.data.startswith(b"ImageJ=") or b"<OME" in description.data:
            notice("dropped the ImageJ or OME description, which gives the old geometry")
            exif = exif.without(DESCRIPTION)
    if any(map(page.has_tag, tags.GEOGRAPHIC)):
        notice("dropped the GeoTIFF coordinates")
    # Writers that know no resolution state 1.
    dpi = exif.dpi if exif.dpi != (1, 1) else None
    exif = replace(exif.without_dpi(), maker_note_offset=0, order="<")
    if page.software == "tifffile.py":
        exif = exif.without(tags.SOFTWARE)
    icc, xmp, iptc = (page.tag_bytes(code, stream) for code in (tags.ICC, tags.XMP, tags.IPTC))
    return Metadata(icc=icc, dpi=dpi, exif=exif, xmp=xmp, iptc=iptc)
