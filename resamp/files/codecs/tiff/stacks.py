"""Stacks that have one directory, behind whose pixels the other slices follow.

ImageJ writes them above 4 GB, tifffile when asked to truncate, and MetaMorph always.
"""

from dataclasses import replace

from tifffile import COMPRESSION

from resamp.files.codecs.common.damage import TruncatedError, UnsupportedError
from resamp.files.codecs.common.limits import MOST_FRAMES, require_at_most
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.descriptions import stated_slices
from resamp.files.codecs.tiff.directories import Page
from resamp.files.codecs.tiff.structure import Structure
from resamp.metadata.exif import DESCRIPTION

_MOST_PADDING = 16


def slices_of(page: Page, structure: Structure) -> list[Page]:
    """A page for each slice that the directory stands for, which is nearly always one."""
    directory = page.directory
    if planes := directory.get(tags.STK_PLANES):
        count = planes.length if len(structure.directories) == 1 else 1
    else:
        descriptions = (structure.data(tag) for tag in directory.tags if tag.code == DESCRIPTION)
        samples = page.depth * page.height * page.width * page.samples
        alone = len(structure.directories) == 1
        count = max((stated_slices(each, samples, alone) for each in descriptions), default=1)
    if count < 2 or not page.starts:
        return [page]
    first = min(page.starts)
    stride = page.end - first
    if page.compression == COMPRESSION.NONE and len(page.starts) == 1 and not page.tiled:
        # The one strip's stated length may be that of the whole stack.
        row_bytes = -(-page.width * page.samples * page.bits // 8)
        stride = min(stride, page.height * row_bytes)

    # A program that saves one slice often copies the whole stack's description, so the slices
    # count only if there is data of no other use where they would lie.
    taken = (directory.offset, directory.following, *(tag.start for tag in directory.tags))
    limit = min((each for each in taken if each >= first + stride), default=structure.length)
    room = limit - first
    if not stride or (room < count * stride and room - stride <= _MOST_PADDING):
        return [page]
    if page.compression != COMPRESSION.NONE:
        if planes:
            raise UnsupportedError("it is a MetaMorph stack whose slices are compressed")
        return [page]
    if room < count * stride:
        if limit == structure.length:
            raise TruncatedError
        return [page]
    require_at_most(count, MOST_FRAMES, "pages")
    lengths = (stride,) if len(page.starts) == 1 else page.lengths
    return [replace(page, lengths=lengths, shift=number * stride) for number in range(count)]
