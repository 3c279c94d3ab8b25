"""Decoding TIFF: every page in its plain form, whatever its layout and sample type.

imageio's `tifffile` plugin would not do. It keeps the parsed directories to itself, so we would
parse them twice to learn where tags and strips lie. It also groups pages into series, and takes a
file that is cut off between two pages for a whole one.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tifffile import PHOTOMETRIC

from resamp.arrays import Array
from resamp.files.codecs.common.ledger import trailing
from resamp.files.codecs.common.limits import MOST_FRAMES, require_at_most
from resamp.files.codecs.common.reader import Layout, Reader
from resamp.files.codecs.common.streams import read_at
from resamp.files.codecs.fallback.dicom.elements import HEADER as DICOM_HEADER
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.descriptions import program_of, shaped_fields
from resamp.files.codecs.tiff.directories import Page, mask_after, pages_of
from resamp.files.codecs.tiff.ledger import is_calibrated, metadata_of
from resamp.files.codecs.tiff.plain import Form, Frame, form_of, numbering_of, plain_pixels
from resamp.files.codecs.tiff.segments import blocks_of, check_segments, is_split_jpeg, planes_of
from resamp.files.codecs.tiff.stacks import slices_of
from resamp.files.codecs.tiff.structure import Structure
from resamp.files.formats import TIFF
from resamp.files.sniffing import HEAD_BYTES, has_dicom_signature
from resamp.image.blocks import Blocks
from resamp.image.orientation import upright
from resamp.image.pages import joined
from resamp.image.picture import Picture
from resamp.image.streamed import Samples
from resamp.metadata.exif import DESCRIPTION
from resamp.metadata.model import Metadata
from resamp.metadata.parts import Part
from resamp.metadata.stack import Stack

if TYPE_CHECKING:
    from resamp.files.codecs.arrays.tiff import PageArray

_COPIES = Part("the previews, masks or reduced copies stored beside the image")
_OVERVIEWS = Part("the reduced copies stored beside the image")
_FULL_IMAGES = Part("the full-size or raw images stored in sub-directories", content=True)
_TILE_TRAILER = 4  # GDAL repeats a tile's last bytes after it.


class TiffReader(Reader):
    """Each plane of each page is a frame, with its own size, channels, dtype and metadata."""

    format = TIFF
    _regrouped: "PageArray | None" = None  # set if the stack's frames are not the pages

    def parse(self) -> None:
        structure = self._structure = Structure(self.stream)
        pages, copies = pages_of(structure)
        calibrated = any(is_calibrated(page, structure) for page in pages)
        self._frames: list[Frame] = []
        self._masks: dict[int, Page] = {}  # by the offset of their pages' directories
        beside = {each.offset: each for each in copies}
        for page in pages:
            form = form_of(page, is_split_jpeg(page, structure))
            metadata = metadata_of(page, form, structure, calibrated)
            slices = slices_of(page, structure)
            if len(slices) == 1 and (mask := self._mask_of(page, form, beside)):
                self._masks[page.directory.offset] = mask
                metadata = replace(metadata, alpha_is_mask=True)
                del beside[mask.directory.offset]
            require_at_most(len(self._frames) + len(slices) * page.depth, MOST_FRAMES, "pages")
            self._frames += [
                Frame(each, plane, form, metadata) for each in slices for plane in range(page.depth)
            ]
        own = (tag for tag in pages[0].directory.tags if tag.code == DESCRIPTION)
        if texts := [text for text in map(structure.data, own) if program_of(text)]:
            from resamp.files.codecs.tiff.microscopy.reading import described

            self._frames, self.stack = described(self._frames, texts, structure)
        self.notices += dict.fromkeys(line for each in self._frames for line in each.form.changes)
        first = self._frames[0]
        whole = first.metadata.with_losses(self._parts_beside_the_pages([*beside.values()]))
        self._frames[0] = first._replace(metadata=whole)
        self._shown = self._frames  # what describes each frame, until `arrange` knows better
        self.layouts = [
            Layout(page.height, page.width, channels, form.dtype, metadata.orientation)
            for page, _, form, metadata in self._frames
            for channels in [form.channels + metadata.alpha_is_mask]
        ]

    def _mask_of(self, page: Page, form: Form, copies: dict[int, Any]) -> Page | None:
        if (mask := mask_after(page, copies, self._structure)) is None:
            return None
        from resamp.files.codecs.tiff.maps.masks import can_mask

        return mask if can_mask(mask, page, form) else None

    def arrange(self, axes: str | None) -> None:
        first = self._frames[0]
        own = (tag for tag in first.page.directory.tags if tag.code == DESCRIPTION)
        fields = next(filter(None, map(shaped_fields, map(self._structure.data, own))), {})
        if not (axes or "axes" in fields or (fields and len(self._frames) > 1)):
            return
        from resamp.files.codecs.arrays.tiff import check_declared
        from resamp.files.codecs.arrays.tiff_frames import arranged

        if first.metadata.description:
            check_declared(self.stack or Stack("", ()), axes)
        elif found := arranged(self._frames, self.layouts, fields, axes):
            array, self._shown, self.layouts = found
            self.stack = array.named.stack
            self._regrouped = None if array.frames_are_pages else array

    def _parts_beside_the_pages(self, copies: list[Any]) -> Iterator[Part]:
        structure = self._structure
        kinds = [int(each.subfiletype) for each in copies]
        kinds += [structure.number(each, tags.SUBFILE_TYPE) for each in structure.sub_images]
        lesser = [kind for kind in kinds if kind & (tags.REDUCED | tags.MASK)]
        if len(lesser) < len(kinds):
            yield _FULL_IMAGES
        points_below = any(each.get(tags.SUB_IMAGES) for each in structure.directories)
        if lesser or (points_below and not kinds):
            is_mask_lost = tags.MASK in lesser
            is_mask_kept = self._masks and not is_mask_lost
            yield _OVERVIEWS if is_mask_kept else _COPIES._replace(content=is_mask_lost)

        pages = [frame.page for frame in self._frames if frame.plane == 0]
        if has_dicom_signature(read_at(self.stream, 0, min(HEAD_BYTES, structure.length))):
            # Its TIFF header may be stale, which has to show while it can still be read as DICOM.
            for page in pages:
                check_segments(page, structure)
            yield DICOM_HEADER
            return
        end = max(structure.end, *(page.end for page in pages))
        # tifffile's later directories share some values, but each has an unused copy too.
        *before, last = structure.directories[-2:]
        shared = {tag.start for directory in before for tag in directory.tags}
        unused = sum(tag.size + tag.size % 2 for tag in last.tags if tag.start in shared)
        if structure.length - end > max(_TILE_TRAILER, unused):
            yield from trailing(self.stream, end)

    def decode(self, index: int) -> Array:
        if self._regrouped:
            return list(self.decode_all())[index]
        page, plane, form, _ = self._frames[index]
        return self._plain(planes_of(page, self._structure, self.damage.append)[plane], page, form)

    def decode_all(self) -> Iterator[Array]:
        return self._regrouped.frames(self._planes()) if self._regrouped else self._planes()

    def _planes(self) -> Iterator[Array]:
        for page, plane, form, _ in self._frames:
            if plane == 0:  # A page's planes are decoded together.
                planes = planes_of(page, self._structure, self.damage.append)
                yield from (self._plain(each, page, form) for each in planes)

    def _plain(self, stored: Array, page: Page, form: Form) -> Array:
        pixels = plain_pixels(stored, page, form)
        if (mask := self._masks.get(page.directory.offset)) is None:
            return pixels
        from resamp.files.codecs.tiff.maps.masks import with_mask

        return with_mask(pixels, planes_of(mask, self._structure, self.damage.append)[0])

    def blocks(self) -> list[Blocks] | None:
        pages = self._blocks_of_pages()
        return self._regrouped.blocks(pages) if pages and self._regrouped else pages

    def _blocks_of_pages(self) -> list[Blocks] | None:
        structure, frames = self._structure, self._frames
        if any(page.depth > 1 or is_split_jpeg(page, structure) for page, *_ in frames):
            return None
        return [self._blocks(page, form) for page, _, form, _ in frames]

    def _blocks(self, page: Page, form: Form) -> Blocks:
        stored = blocks_of(page, self._structure, self.damage.append)
        pixels = stored.then(partial(plain_pixels, page=page, form=form))
        if (mask := self._masks.get(page.directory.offset)) is None:
            return pixels
        from resamp.files.codecs.tiff.maps.masks import masked_blocks

        return masked_blocks(pixels, blocks_of(mask, self._structure, self.damage.append))

    def palette_of(self, index: int) -> Array | None:
        return self._shown[index].form.palette

    def metadata_of(self, index: int) -> Metadata:
        return self._shown[index].metadata

    def picture(self, frames: Iterable[Samples], reduction: int = 1) -> Picture:
        pages = [self._upright_page(pixels, self._shown[n]) for n, pixels in enumerate(frames)]
        return replace(joined(pages, self.notices.append), stack=self.stack)

    def _upright_page(self, pixels: Samples, frame: Frame) -> Picture:
        form, page = frame.form, frame.page
        ones_are_white = page.bits == 1 and page.photometric == PHOTOMETRIC.MINISBLACK
        stored = Picture.of(
            [pixels],
            model=form.model,
            alpha=form.alpha_at is not None or frame.metadata.alpha_is_mask,
            palette=form.palette,
            inverted=form.inverted,
            metadata=replace(frame.metadata, ones_are_white=ones_are_white),
        )
        marked = self.marked(stored, numbering_of(page, form))
        return upright(marked, frame.metadata.orientation)
