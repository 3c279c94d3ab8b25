"""Giving unlike pages the same channels for resampling, and each its own again afterwards."""

from dataclasses import replace

import numpy as np

from resamp.arrays import full_scale
from resamp.errors import Notice
from resamp.image.picture import Model, Page, Picture, coloured_metadata
from resamp.image.streamed import Samples, converted
from resamp.metadata.model import NODATA, Metadata
from resamp.metadata.parts import STALE, Part

OTHER_PAGES = Part("the metadata of the other pages")

_PAGE_NUMBER = 297  # the EXIF tag


def joined(pages: list[Picture], notice: Notice) -> Picture:
    """Join pictures of one frame each into one picture, whose pages all have the same channels.

    Pages only gain channels, which `parted` takes away again. The exception is CMYK among other
    models, which is converted to RGB for good.
    """
    if len(pages) == 1:
        return pages[0]
    palette = pages[0].palette
    is_shared = palette is not None and all(
        page.palette is not None and np.array_equal(page.palette, palette) for page in pages
    )
    if not is_shared or len({page.metadata.nodata for page in pages}) > 1:
        pages = [page.expanded() for page in pages]
    if not all(page.inverted for page in pages):
        pages = [page.positive() for page in pages]
    if any(page.model != Model.CMYK for page in pages):
        pages = [_without_cmyk(page, notice) for page in pages]
    stored = tuple(Page(page.model, page.bands, page.alpha, page.metadata) for page in pages)
    if any(page.model == Model.RGB for page in pages):
        pages = [page.coloured() for page in pages]
    if any(page.alpha for page in pages):
        pages = [page.with_alpha() for page in pages]
    bands = max(page.bands for page in pages)
    arrays = [_padded(page.images()[0], page.bands, bands) for page in pages]
    # Each page has its own metadata. The picture's serves where only the first page is written.
    metadata = pages[0].metadata
    if any(says_more(page.metadata, metadata) for page in pages[1:]):
        metadata = metadata.with_losses([OTHER_PAGES])
    sizes = [page.sizes[0] for page in pages]
    return pages[0].with_arrays(arrays, sizes=sizes, pages=stored, metadata=metadata)


def parted(picture: Picture, index: int) -> Picture:
    """One frame as a picture, without those channels from `joined` that are still unused.

    Only its pixels can tell which those are, so a page that gained channels is rendered here.
    """
    single = replace(picture, pages=()).with_frames([picture.frames[index]])
    if not picture.pages:
        return single
    page = picture.pages[index]
    if picture.palette is not None:
        return replace(single, metadata=page.metadata)
    if (page.bands, page.alpha) == (picture.bands, picture.alpha):
        return replace(single, model=page.model, metadata=page.metadata)
    pixels = picture.frames[index].array()
    bands, model, metadata = page.bands, page.model, page.metadata
    if bands == 1 and picture.model == Model.RGB and (pixels[..., 1:3] != pixels[..., :1]).any():
        # A coloured background has been laid behind a grey page.
        bands, model, metadata = 3, Model.RGB, coloured_metadata(metadata)
    alpha = picture.alpha and (page.alpha or (pixels[..., -1] != full_scale(pixels.dtype)).any())
    kept = [*range(bands), *([-1] if alpha else [])]
    if len(kept) < pixels.shape[2]:
        pixels = pixels.take(kept, axis=-1)
    return single.with_arrays([pixels], model=model, alpha=bool(alpha), metadata=metadata)


def says_more(page: Metadata, first: Metadata) -> bool:
    """Whether a page describes itself in any way that the first page does not."""
    tags = page.exif.without(_PAGE_NUMBER).tags
    blocks = ((getattr(page, n), getattr(first, n)) for n in ("xmp", "iptc", "text", "photoshop"))
    return any(own and own != other for own, other in blocks) or any(
        tag != first.exif.tags.get(code) for code, tag in tags.items()
    )


def _without_cmyk(page: Picture, notice: Notice) -> Picture:
    if page.model != Model.CMYK:
        return page
    from resamp.image.srgb import cmyk_as_rgb

    if page.metadata.nodata:
        metadata = replace(page.metadata, nodata=None).with_losses([NODATA.lost(STALE)])
        page = replace(page, metadata=metadata)
    return cmyk_as_rgb(page, notice)


def _padded(image: Samples, bands: int, wanted: int) -> Samples:
    """The pixels with bands of zeros added after their own, and before any alpha."""
    if bands == wanted:
        return image
    return converted(
        image, lambda pixels: np.insert(pixels, [bands] * (wanted - bands), 0, axis=-1)
    )
