"""The base of our imageio plugins, of which each format has one.

A subclass reads its file's headers in `parse`, once, and its pixels in `decode`. This class builds
imageio's interface on those two, so `iio.imread(path, plugin=PngReader)` works as for any plugin.

`parse` is the one place that meets every part of a file, so it lists them in the metadata's
`parts`. `decode` gets the open stream and the parsed headers, and nothing decoded before.
"""

from collections.abc import Callable, Iterable, Iterator
from types import EllipsisType
from typing import Any, BinaryIO, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import ImageProperties, PluginV3
from numpy.typing import DTypeLike

from resamp.arrays import Array
from resamp.choices import NodataChoice
from resamp.errors import FileError
from resamp.files.codecs.common.damage import DamageError
from resamp.files.formats import Format
from resamp.files.sniffing import HEAD_BYTES, sniff
from resamp.image.blocks import Blocks
from resamp.image.orientation import upright
from resamp.image.picture import Picture
from resamp.image.samples import Numbering
from resamp.image.streamed import Samples
from resamp.metadata.model import Metadata
from resamp.metadata.stack import Stack

T = TypeVar("T")

Index: TypeAlias = int | EllipsisType | None
"""As in imageio: one frame's number, `...` for all frames, or `None` for the first."""


class Layout(NamedTuple):
    """A frame's size as stored, and its channels and dtype once any palette is looked up."""

    height: int
    width: int
    channels: int
    dtype: DTypeLike = np.uint8
    orientation: int = 1  # the EXIF orientation that turns it upright


class Reader(PluginV3):
    """An open file. Each frame or page is one of imageio's ndimages.

    An ndimage is (height, width), or (height, width, channels) if it has several. It has straight
    alpha last, an animation's frames are whole, and it has not been turned upright.
    """

    format: ClassVar[Format]

    # What `parse` finds out.
    layouts: list[Layout]
    stored_metadata: Metadata = Metadata()
    palette: Array | None = None
    stack: Stack | None = None  # the axes of the upright frames, if the file states them
    numbering: Numbering = Numbering()  # how decoding changes the numbers that the file stores
    reductions: tuple[int, ...] = (1,)  # the factors that it can shrink by as it decodes
    # Where only the pixels tell the channels or the palette, a layout gives the most channels that
    # there can be, and decoding sets the palette.
    pixels_decide_channels = False
    # Where a few bytes can stand for thousands of bands, --max-pixels has to count them too.
    bands_count_as_pixels = False

    asked_nodata: NodataChoice = None  # what `picture` takes for missing, in the file's numbers

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.mode.io_mode is not IOMode.read:
            raise InitializationError(f"{type(self).__name__} only reads.")
        self.stream: BinaryIO = request.get_file()
        self.notices: list[str] = []  # how decoding changed the samples, a line for each way
        self.damage: list[str] = []  # what is wrong with pixels that could still be decoded
        self.stream.seek(0)
        if sniff(self.stream.read(HEAD_BYTES)) is not self.format:
            raise InitializationError(f"This is no {self.format.label} file.")
        self.stream.seek(0)
        try:
            self.parse()
            if not self.layouts or any(min(each.height, each.width) < 1 for each in self.layouts):
                raise DamageError("it has no pixels")
        except (DamageError, FileError) as error:
            raise InitializationError(str(error)) from error

    # What a format provides.

    def parse(self) -> None:
        """Read the headers from the start of `stream` and set `layouts`. Allocate no pixels."""
        raise NotImplementedError

    def arrange(self, axes: str | None) -> None:
        """Set `stack` and `layouts` anew, if the frames are an array with the axes of --axes."""
        if axes:
            raise FileError(f"--axes is for NumPy and TIFF files, and this is {self.format.label}")

    def decode(self, index: int) -> Array:
        """One frame, as indices if it has a palette. A single channel may have an axis or not."""
        raise NotImplementedError

    def decode_reduced(self, index: int, reduction: int) -> Array:
        """One frame, shrunk by one of `reductions` other than 1."""
        raise NotImplementedError

    def decode_all(self) -> Iterable[Array]:
        """Every frame in order."""
        return map(self.decode, range(len(self.layouts)))

    def blocks(self) -> list[Blocks] | None:
        """How each frame is decoded a few rows at a time, if this file's can be."""
        return None

    def palette_of(self, index: int) -> Array | None:
        """The (entries, channels) that a decoded frame's indices refer to, if it has indices."""
        return self.palette

    def metadata_of(self, index: int) -> Metadata:
        """What the file says about one frame."""
        return self.stored_metadata

    def picture_fields(self) -> dict[str, Any]:
        """The fields of the `Picture` that its arrays, palette and metadata do not imply."""
        return {}

    def picture(self, frames: Iterable[Samples], reduction: int = 1) -> Picture:
        """The upright picture of the frames that `iter` yields with `keep_palette`, or streams."""
        arrays = list(frames)
        fields = self.picture_fields()
        if reduction > 1:
            fields.update(reduction=reduction, sizes=[each[:2] for each in self.layouts])
        stored = Picture.of(arrays, palette=self.palette, metadata=self.stored_metadata, **fields)
        return upright(self.marked(stored, self.numbering), self.layouts[0].orientation)

    def marked(self, stored: Picture, numbering: Numbering) -> Picture:
        """A page or an animation with the nodata value that holds for it."""
        metadata = stored.metadata
        if self.asked_nodata is None and not (metadata.nodata or metadata.alpha_is_mask):
            return stored
        from resamp.image.nodata import marked

        return marked(stored, self.asked_nodata, numbering)

    # imageio's interface.

    def read(self, *, index: Index = 0, keep_palette: bool = False, reduction: int = 1) -> Array:
        """Decode one frame, or all of them stacked along a new first axis.

        With `keep_palette`, a frame that has a palette is given as indices. `reduction` is one of
        `reductions`.
        """
        if index is ...:
            return np.stack(list(self.iter(keep_palette=keep_palette, reduction=reduction)))
        number = self._frame_number(index)
        if reduction not in self.reductions:
            raise ValueError(f"The reduction must be one of {self.reductions}.")
        pixels = self.decode(number) if reduction == 1 else self.decode_reduced(number, reduction)
        return self._ndimage(pixels, number, keep_palette)

    def iter(self, *, keep_palette: bool = False, reduction: int = 1) -> Iterator[Array]:
        """Decode each frame in turn, with the settings of `read`."""
        if reduction == 1:
            for number, pixels in enumerate(self.decode_all()):
                yield self._ndimage(pixels, number, keep_palette)
        else:
            for number in range(len(self.layouts)):
                yield self.read(index=number, keep_palette=keep_palette, reduction=reduction)

    def properties(self, index: Index = 0) -> ImageProperties:
        """The shape and dtype that `read` gives. It decodes only if `pixels_decide_channels`."""
        number = self._frame_number(index)
        height, width, channels, dtype, _ = self.layouts[number]
        shape = (height, width) if channels == 1 else (height, width, channels)
        if self.pixels_decide_channels:
            shape = self.read(index=number).shape
        if index is ...:
            count = len(self.layouts)
            return ImageProperties((count, *shape), np.dtype(dtype), count, is_batch=True)
        return ImageProperties(shape, np.dtype(dtype))

    def metadata(self, index: Index = 0, exclude_applied: bool = True) -> dict[str, Any]:
        """A frame's metadata, under Pillow's names where it has some. `...` gives the first's."""
        number = self._frame_number(index)
        stored = self.metadata_of(number)
        fields = {
            "icc_profile": stored.icc,
            "dpi": stored.dpi if stored.dpi and min(stored.dpi) > 0 else None,
            "exif": stored.exif_block(),
            "xmp": stored.xmp,
            "iptc": stored.iptc,
            "comments": stored.comments,
            "Orientation": self.layouts[number].orientation,
        }
        present: dict[str, Any] = {name: value for name, value in fields.items() if value}
        if not exclude_applied:
            if self.pixels_decide_channels:
                self.decode(number)
            if (palette := self.palette_of(number)) is not None:
                present["palette"] = palette
        return present

    def _frame_number(self, index: Index) -> int:
        if index is None or index is ...:
            return 0
        if not 0 <= index < len(self.layouts):
            raise ValueError(f"There is no frame {index} among {len(self.layouts)}.")
        return index

    def _ndimage(self, pixels: Array, index: int, keep_palette: bool) -> Array:
        if not keep_palette and (palette := self.palette_of(index)) is not None:
            pixels = Picture.of([pixels], palette=palette).expanded().arrays()[0]
        return pixels[..., 0] if pixels.shape[2:] == (1,) else pixels


class AnimationReader(Reader):
    """A reader whose frames depend on those before them, so that all are decoded together."""

    delays: tuple[float, ...] = ()  # in milliseconds; `parse` or `decode_all` sets them
    plays = 0

    def decode_all(self) -> list[Array]:
        """What is on screen after each frame."""
        raise NotImplementedError

    def decode(self, index: int) -> Array:
        return self.decode_all()[index]

    def picture_fields(self) -> dict[str, Any]:
        return {"delays": self.delays if len(self.layouts) > 1 else (), "plays": self.plays}


class Handover(Generic[T]):
    """Passes a library's image object from `parse`, which opened it, to `decode`.

    Such an object keeps the pixels that it decodes, so a reader that held on to it would hold a
    second copy of them. A further `decode` gets a newly opened one.
    """

    def __init__(self, opened: T, reopen: Callable[[], T]) -> None:
        self._unused, self._reopen = [opened], reopen

    def take(self) -> T:
        """An object that has decoded nothing yet."""
        return self._unused.pop() if self._unused else self._reopen()
