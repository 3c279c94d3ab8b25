"""TIFF: any dtype, any number of bands, and pages of any size.

Strips are written as they are rendered, and the directories after them. Only then is it known
whether the file has to be a BigTIFF, which tifffile's writer would have to be told beforehand.
"""

from collections.abc import Iterator
from contextlib import closing, nullcontext
from itertools import accumulate, chain
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC, PLANARCONFIG, PREDICTOR, RESUNIT, SAMPLEFORMAT

from resamp.arrays import convert_depth
from resamp.errors import FileError, Notice
from resamp.files.codecs.tiff import tags
from resamp.files.codecs.tiff.ledger import KEY, samples_key, stale_part
from resamp.files.codecs.tiff.strips import Strips, Task
from resamp.files.codecs.tiff.structure import (
    ASCII,
    BYTE,
    LONG,
    LONG8,
    RATIONAL,
    REPEATED,
    SHORT,
    UNDEFINED,
    Dialect,
    append_directory,
    numbers_entry,
)
from resamp.files.options import WriteOptions
from resamp.files.spool import spooled
from resamp.image.pages import parted
from resamp.image.picture import Model, Picture
from resamp.metadata.directories import Directory, Entry, as_ratio
from resamp.metadata.exif import DESCRIPTION
from resamp.metadata.model import Metadata
from resamp.metadata.parts import STALE, Part, notices
from resamp.metadata.photoshop import resource_block
from resamp.threads import ordered_map

if TYPE_CHECKING:
    from resamp.files.codecs.tiff.maps.masks import MaskWriter

DEFAULT_COMPRESSION = 4

_PHOTOMETRIC = {
    Model.GREY: PHOTOMETRIC.MINISBLACK,
    Model.RGB: PHOTOMETRIC.RGB,
    Model.CMYK: PHOTOMETRIC.SEPARATED,
}
_SAMPLE_FORMATS = {"i": SAMPLEFORMAT.INT, "f": SAMPLEFORMAT.IEEEFP}
_CLASSIC, _BIG = Dialect("<"), Dialect("<", big=True)
_SIGNATURES = {_CLASSIC: b"II*\0", _BIG: b"II+\0\x08\0\0\0"}
_HEADER_BYTES = 16  # room for either header
_CLASSIC_BYTES = 2**32 - 1
_MOST_CHANNELS = 2**16 - 1
# In a page's directory these would be taken for statements about its own pixels.
_NOT_FROM_EXIF = tags.BLOCKS | tags.OF_MAPS | {*tags.OF_SAMPLES, *tags.CONTENT} - tags.COLORIMETRY


class _Page(NamedTuple):
    """A page whose strips have been written, one after another from `start`.

    Those of its `planes` take turns in the file, and the directory lists them plane by plane.
    """

    entries: Directory
    start: int
    lengths: list[int]
    planes: int = 1

    def directory(self, base: int, dialect: Dialect) -> tuple[int, bytearray]:
        """Its offset, and the block that holds it, if that is to start at `base`."""
        kind, block = LONG8 if dialect.big else LONG, bytearray()
        starts = list(accumulate(self.lengths[:-1], initial=self.start))
        entries = dict(self.entries)
        for code, values in ((tags.STRIP_OFFSETS, starts), (tags.STRIP_LENGTHS, self.lengths)):
            by_plane = (values[plane :: self.planes] for plane in range(self.planes))
            entries[code] = numbers_entry(kind, *chain.from_iterable(by_plane))
        return append_directory(block, base, entries, dialect), block


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write each frame as a page."""
    if not stream.seekable():
        with spooled(lambda: nullcontext(stream)) as held:
            encode(picture, held, options, notice)
        return
    if picture.channels > _MOST_CHANNELS:
        raise FileError(f"TIFF cannot hold {picture.channels} bands; use .npy")
    level = DEFAULT_COMPRESSION if options.compression is None else options.compression
    origin, end = stream.tell(), stream.write(bytes(_HEADER_BYTES))
    directories: list[Directory] = []
    lengths: list[list[int]] = [[] for _ in picture.frames]
    mask_of: dict[int, MaskWriter] = {}
    planes: list[int] = []
    losses: list[Part] = []
    describer = None
    if description := picture.metadata.description:
        from resamp.files.codecs.tiff.microscopy.writing import Describer

        describer = Describer(picture, description)
        picture = describer.picture

    def tasks_of(index: int) -> list[tuple[int, Task]]:
        page = parted(picture, index)
        if page.alpha and page.metadata.alpha_is_mask:
            from resamp.files.codecs.tiff.maps import masks

            mask_of[index] = masks.MaskWriter(page, level)
            page = mask_of[index].page
        is_planar = bool(page.stack and page.stack.is_planar)
        strips = Strips(page, level, describer.is_separate(index) if describer else is_planar)
        planes.append(strips.planes)
        entries = dict(_metadata_entries(page.metadata))
        entries.update(_pixel_entries(page, strips))
        entries.update(_exif_entries(page.metadata, losses))
        entries.update(_part_entries(page, strips.inverts or page.inverted, losses))
        if page.metadata.nodata or page.metadata.map:
            from resamp.files.codecs.tiff.maps.write import map_entries

            entries.update(map_entries(page, strips.inverts, losses))
        if not index and not describer:
            entries.update(_shape_entries(page, DESCRIPTION in entries, notice))
        directories.append(entries)
        return [(index, task) for task in strips.tasks()]

    # The threads run on from one page into the next, so that small pages keep them all busy.
    count = len(picture.frames)
    tasks = chain.from_iterable(map(tasks_of, range(count))) if count > 1 else tasks_of(0)
    with closing(ordered_map(lambda task: (task[0], task[1]()), tasks)) as coded:
        for index, bands in coded:
            lengths[index] += map(stream.write, chain.from_iterable(bands))
    if describer:
        describer.complete(directories, mask_of.keys(), losses)
    pages = []
    for entries, of_page, plane_count in zip(directories, lengths, planes, strict=True):
        pages.append(_Page(entries, end, of_page, plane_count))
        end += sum(of_page)
    for index, mask in sorted(mask_of.items(), reverse=True):  # Each follows its own page.
        of_mask = [stream.write(strip) for strip in mask.strips]
        pages.insert(index + 1, _Page(mask.entries, end, of_mask))
        end += sum(of_mask)
    _write_directories(pages, stream, origin, end)
    for line in notices(losses):
        notice(line)


def _write_directories(pages: list[_Page], stream: BinaryIO, origin: int, end: int) -> None:
    """Append them to a file that starts at `origin` and is `end` bytes long, and link them up."""
    # A BigTIFF's directories are the longer ones.
    longest = end + sum(len(page.directory(end, _BIG)[1]) for page in pages)
    dialect = _BIG if longest > _CLASSIC_BYTES else _CLASSIC
    link, offsets, blocks = dialect.link, [], []
    for page in pages:
        offset, block = page.directory(end, dialect)
        offsets.append(offset)
        blocks.append(block)
        end += len(block)
    for block, following in zip(blocks, [*offsets[1:], 0], strict=True):
        stream.write(block[: -link.size] + link.pack(following))
    stream.seek(origin)
    stream.write(_SIGNATURES[dialect] + link.pack(offsets[0]))
    stream.seek(origin + end)


def _pixel_entries(page: Picture, strips: Strips) -> Iterator[tuple[int, Entry]]:
    """The tags that say how the samples are stored, and what they mean."""
    (height, width, channels), dtype = page.frames[0].shape, page.frames[0].dtype
    photometric = _PHOTOMETRIC[page.model]
    if strips.inverts or page.inverted:
        photometric = PHOTOMETRIC.MINISWHITE
    elif page.palette is not None and not page.bilevel:
        photometric = PHOTOMETRIC.PALETTE
        colours = np.zeros((3, 256**dtype.itemsize), "<u2")
        colours[:, : len(page.palette)] = convert_depth(page.palette, np.uint16).T
        yield tags.COLOUR_MAP, Entry(SHORT, colours.tobytes())
    yield tags.WIDTH, numbers_entry(LONG, width)
    yield tags.HEIGHT, numbers_entry(LONG, height)
    yield tags.BITS, numbers_entry(SHORT, *[strips.bits] * channels)
    yield tags.COMPRESSION, numbers_entry(SHORT, strips.compression)
    yield tags.PHOTOMETRIC, numbers_entry(SHORT, photometric)
    yield tags.SAMPLES, numbers_entry(SHORT, channels)
    yield tags.ROWS_PER_STRIP, numbers_entry(LONG, strips.rows)
    if channels > 1:
        layout = PLANARCONFIG.SEPARATE if strips.planes > 1 else PLANARCONFIG.CONTIG
        yield tags.PLANAR, numbers_entry(SHORT, layout)
    if channels > page.model:
        extras = [EXTRASAMPLE.UNSPECIFIED] * (page.bands - page.model)
        extras += [EXTRASAMPLE.UNASSALPHA] * page.alpha
        yield tags.EXTRA_SAMPLES, numbers_entry(SHORT, *extras)
    if strips.has_predictor:
        yield tags.PREDICTOR, numbers_entry(SHORT, PREDICTOR.HORIZONTAL)
    if dtype.kind in _SAMPLE_FORMATS:
        yield tags.SAMPLE_FORMAT, numbers_entry(SHORT, *[_SAMPLE_FORMATS[dtype.kind]] * channels)


def _shape_entries(
    page: Picture, is_described: bool, notice: Notice
) -> Iterator[tuple[int, Entry]]:
    """A plain stack's axes. As tifffile writes them, they follow any other description."""
    if page.stack and (page.stack.order or not is_described):
        from resamp.files.codecs.arrays.tiff import description_of

        if text := description_of(page, notice):
            yield DESCRIPTION + REPEATED * is_described, Entry(ASCII, text)


def _metadata_entries(metadata: Metadata) -> Iterator[tuple[int, Entry | Directory]]:
    blocks = (
        (tags.ICC, UNDEFINED, metadata.icc),
        (tags.XMP, BYTE, metadata.xmp),
        (tags.IPTC, UNDEFINED, metadata.iptc),
        (tags.PHOTOSHOP, BYTE, resource_block(metadata, with_iptc=False)),
    )
    yield from ((code, Entry(kind, data)) for code, kind, data in blocks if data)
    # Without a unit, a resolution gives only the pixels' shape.
    across, down = metadata.dpi or metadata.aspect or (1, 1)
    yield tags.X_RESOLUTION, numbers_entry(RATIONAL, *as_ratio(across))
    yield tags.Y_RESOLUTION, numbers_entry(RATIONAL, *as_ratio(down))
    yield tags.RESOLUTION_UNIT, numbers_entry(SHORT, RESUNIT.INCH if metadata.dpi else RESUNIT.NONE)


def _exif_entries(
    metadata: Metadata, losses: list[Part]
) -> Iterator[tuple[int, Entry | Directory]]:
    """The tags of EXIF's first directory that may stand in a page's. The others join `losses`."""
    for code, entry in metadata.exif.without_dpi().tags.items():
        if code in tags.STALE:
            losses.append(stale_part(tags.STALE[code]))
        elif code in _NOT_FROM_EXIF:
            losses.append(Part(f"the EXIF tag {code}").lost("would mean something else in a TIFF"))
        elif code not in tags.STRUCTURAL:
            yield code, entry


def _part_entries(
    page: Picture, min_is_white: bool, losses: list[Part]
) -> Iterator[tuple[int, Entry]]:
    """The carried tags. Those that describe samples of another kind join `losses`."""
    dtype = page.frames[0].dtype if page.palette is None else page.palette.dtype
    samples = samples_key(page.model, page.bands, dtype, page.palette is not None, min_is_white)
    for part in page.metadata.parts:
        assert isinstance(part.key, bytes)
        code, kind = KEY.unpack_from(part.key)
        if part.key[KEY.size :] in (b"", samples):
            yield code, Entry(kind, part.data)
        else:
            losses.append(part.lost(STALE))
