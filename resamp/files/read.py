"""From a file or its bytes to an upright picture."""

import io
import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np

from resamp.arrays import Array
from resamp.choices import NodataChoice
from resamp.errors import FileError, FileNotice, Notice, os_cause
from resamp.files.codecs.catalogue import open_reader
from resamp.files.codecs.common.damage import reporting_damage
from resamp.files.convert.declared_colour import plainly_means_srgb, with_declared_colour
from resamp.files.formats import DICOM, TIFF, Format, Holds
from resamp.files.sniffing import HEAD_BYTES, has_dicom_signature, sniff
from resamp.image.blocks import Blocks
from resamp.image.orientation import upright_size
from resamp.image.picture import Model, Picture
from resamp.image.row_window import RowWindow
from resamp.image.streamed import Streamed, Window
from resamp.metadata.stack import Stack

if TYPE_CHECKING:
    from resamp.files.codecs.common.reader import Reader

_TIFF_SIGNATURE_BYTES = 4
_BANDS_IN_A_PIXEL = 4
_LEAST_STREAMED_BYTES = 4 << 20  # A smaller picture takes no more room than a window on it would.


class Header(NamedTuple):
    """Each frame's upright (height, width), and about how many bytes all take once decoded."""

    format: Format
    sizes: list[tuple[int, int]]
    nbytes: int
    upright: bool  # whether every frame is stored the way up that it is shown
    stack: Stack | None = None
    alike: bool = True  # whether all frames have the same size, channels and dtype
    bands: int = 1  # of the first frame, with alpha
    weight: int = 1  # how many times each pixel counts towards the limit

    @property
    def pixels(self) -> int:
        """How many pixels all frames have together."""
        return sum(height * width for height, width in self.sizes)


def check_pixels(what: str, sizes: list[tuple[int, int]], limit: int, weight: int = 1) -> None:
    """Refuse frames of these sizes if together, and `weight` times over, they exceed the limit."""
    pixels = sum(height * width for height, width in sizes)
    if pixels * weight > limit:
        frames = f" in {len(sizes)} frames" if len(sizes) > 1 else ""
        amount = f"{pixels:,} pixels ({sizes[0][1]}x{sizes[0][0]}{frames})"
        amount += f" with so many bands that each counts {weight:,} times" * (weight > 1)
        raise FileError(
            f"the {what} has {amount if pixels < 1e24 else 'countless pixels'}, "
            f"above the limit of {limit:,}; raise it with --max-pixels"
        )


class ImageFile:
    """An open file whose headers have been read, and whose pixels have not."""

    def __init__(self, stream: BinaryIO, axes: str | None = None) -> None:
        self._reader = _reader_of(stream)
        with reporting_damage(self._reader.format):
            self._reader.arrange(axes)
        self._windows: list[Window] = []
        format, layouts = self._reader.format, self._reader.layouts
        sizes = [upright_size((each.height, each.width), each.orientation) for each in layouts]
        # Unlike pages are all given the channels of the widest.
        pixel_bytes = max(each.channels * np.dtype(each.dtype).itemsize for each in set(layouts))
        nbytes = sum(height * width for height, width in sizes) * pixel_bytes
        is_upright = all(each.orientation == 1 for each in layouts)
        alike = len(set(sizes)) == len({(each.channels, each.dtype) for each in layouts}) == 1
        stack, bands = self._reader.stack, layouts[0].channels
        weight = math.ceil(bands / _BANDS_IN_A_PIXEL) if self._reader.bands_count_as_pixels else 1
        self.header = Header(format, sizes, nbytes, is_upright, stack, alike, bands, weight)

    def is_lossy_srgb(self) -> bool:
        """Whether --profile srgb would do nothing for it, and coding it anew could do harm."""
        format = self.header.format
        may_be_cmyk = Holds.CMYK in format.holds and self.header.bands >= Model.CMYK
        may_be_lossy = "quality" in format.options
        return may_be_lossy and not may_be_cmyk and plainly_means_srgb(self._reader.metadata_of(0))

    def take_as_missing(self, nodata: NodataChoice) -> None:
        """Read with this nodata value, in place of any that the file declares."""
        self._reader.asked_nodata = nodata

    def read(self, notice: Notice, *, keep_palette: bool = False, reduction: float = 1) -> Picture:
        """Decode the upright picture. The caller has checked `header` against the pixel limit.

        A format that can decode at a smaller size may reduce by up to `reduction`.
        """
        reader = self._reader
        factor = max((each for each in reader.reductions if each <= reduction), default=1)
        with reporting_damage(reader.format):
            picture = reader.picture(reader.iter(keep_palette=True, reduction=factor), factor)
            picture = picture if keep_palette else picture.expanded()
        return self._announced(picture, notice)

    def stream(
        self, notice: Notice, *, keep_palette: bool = False, as_slices: bool = False
    ) -> Picture | None:
        """The same picture, to be decoded as it is read, or None if it has to be held whole.

        Frames are to be read once from the top down, or `as_slices` of a volume.
        The file must stay open until `finish` has been called.
        """
        reader, header = self._reader, self.header
        if header.nbytes < _LEAST_STREAMED_BYTES or not header.upright:
            return None
        # Only its pixels tell whether a palette needs more entries, or has any to spare.
        if keep_palette and any(reader.palette_of(n) is not None for n in range(len(header.sizes))):
            return None
        with reporting_damage(reader.format):
            frames = reader.blocks()
            if frames is None or (as_slices and any(each.in_order for each in frames)):
                return None
            self._windows = _windows(
                [_reporting(each, reader.format) for each in frames], as_slices
            )
            picture = reader.picture(map(Streamed.of, self._windows)).expanded()
        return self._announced(picture, notice)

    @property
    def is_streamed(self) -> bool:
        """Whether damage may yet come to light."""
        return bool(self._windows)

    def finish(self, notice: Notice) -> None:
        """Decode what is left of a streamed picture, and tell of any damage that it survived."""
        for window in self._windows:
            window.check_the_rest()
        for text in dict.fromkeys(map(FileNotice, self._reader.damage if self._windows else ())):
            notice(text)

    def _announced(self, picture: Picture, notice: Notice) -> Picture:
        reader = self._reader
        stored = [picture.metadata, *(page.metadata for page in picture.pages)]
        is_malformed = any(each.exif.damaged for each in stored)
        damage = ["dropped malformed EXIF data"] if is_malformed else []
        for text in dict.fromkeys([*map(FileNotice, reader.damage), *reader.notices, *damage]):
            notice(text)
        return replace(with_declared_colour(picture, notice), source_format=reader.format.name)

    def verify(self, notice: Notice) -> None:
        """Decode as cheaply as can be, only to find out whether the file is damaged."""
        self.read(lambda _: None, keep_palette=True, reduction=max(self._reader.reductions))
        for text in dict.fromkeys(map(FileNotice, self._reader.damage)):
            notice(text)

    def close(self) -> None:
        """Close the imageio plugin. The stream stays open, since it is the caller's."""
        self._reader.close()


def _windows(frames: list[Blocks], as_slices: bool) -> list[Window]:
    if not as_slices:
        return list(map(RowWindow, frames))
    from resamp.image.slice_windows import Shelf, SliceWindow

    shelf = Shelf()
    return [SliceWindow(each, shelf) for each in frames]


def _reporting(blocks: Blocks, format: Format) -> Blocks:
    """The same blocks, whose damage is described wherever they come to be decoded."""

    def start() -> Callable[[int], Array]:
        return reporting_damage(format)(blocks.start())

    return blocks._replace(start=start)


@contextmanager
def open_image(source: Path | bytes, axes: str | None = None) -> Iterator[ImageFile]:
    """Open a file, whose format is told by its content. `axes` are the letters of --axes."""
    with _opened(source) as stream, closing(ImageFile(stream, axes)) as file:
        yield file


def probe(source: Path | bytes, axes: str | None = None) -> Header:
    """Read the headers only."""
    with open_image(source, axes) as file:
        return file.header


def read(
    source: Path | bytes,
    *,
    max_pixels: int,
    notice: Notice,
    keep_palette: bool = False,
    reduction: Callable[[int, int], float] | None = None,
) -> Picture:
    """Decode a file. `reduction(height, width)` is the most that it may be reduced by."""
    with open_image(source) as file:
        check_pixels("input", file.header.sizes, max_pixels, file.header.weight)
        most = reduction(*file.header.sizes[0]) if reduction else 1
        return file.read(notice, keep_palette=keep_palette, reduction=most)


@contextmanager
def _opened(source: Path | bytes) -> Iterator[BinaryIO]:
    if isinstance(source, bytes):
        yield io.BytesIO(source)
        return
    try:
        stream = source.open("rb")
    except FileNotFoundError as error:
        raise FileError(os_cause(error)) from error
    except IsADirectoryError as error:
        raise FileError("is a folder, not an image") from error
    except OSError as error:
        raise _unreadable(error) from error
    with stream:
        yield stream if stream.seekable() else io.BytesIO(stream.read())


def _unreadable(error: OSError) -> FileError:
    return FileError(f"cannot read: {os_cause(error)}")


def _reader_of(stream: BinaryIO) -> "Reader":
    try:
        head = stream.read(HEAD_BYTES)
        stream.seek(0)
    except OSError as error:
        raise _unreadable(error) from error
    if not head:
        raise FileError("the file is empty")
    format = sniff(head)
    if format is None:
        raise FileError("not an image, or not in a format that resamp reads")
    try:
        with reporting_damage(format):
            return open_reader(stream, format)
    except FileError:
        if format is not TIFF or not has_dicom_signature(head):
            raise
    # Programs that rewrite a DICOM file copy its preamble, which may be a TIFF header.
    with reporting_damage(DICOM):
        stream.seek(_TIFF_SIGNATURE_BYTES)
        return open_reader(io.BytesIO(bytes(_TIFF_SIGNATURE_BYTES) + stream.read()), DICOM)
