"""A decoded file: its frames, what their channels mean, and its metadata."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

import numpy as np

from resamp.arrays import Array, full_scale
from resamp.colour.curves import Curve
from resamp.colour.parsing import Rgba
from resamp.errors import Notice
from resamp.image.raster import Raster
from resamp.image.streamed import Samples, Streamed, converted, in_bands, whole
from resamp.metadata.model import NODATA, Metadata, Nodata
from resamp.metadata.stack import Stack

BLACK_AND_WHITE = np.array([[0], [255]], np.uint8)

_MISSING_INDEX = NODATA.lost("was an index of the palette; the missing pixels became transparent")


class Model(IntEnum):
    """What the first channels mean. The value is how many they are."""

    GREY = 1
    RGB = 3
    CMYK = 4


@dataclass(frozen=True)
class Page:
    """How one page was stored, before all pages were given the same channels."""

    model: Model
    bands: int
    alpha: bool
    metadata: Metadata


@dataclass(frozen=True)
class Picture:
    """A pixel is the model's channels, then any further bands, then straight alpha if `alpha`.

    With a `palette` of (entries, channels), the frames hold one channel of indices, and `model`
    and `alpha` describe the entries. A 1-bit image has the palette `BLACK_AND_WHITE`.
    Pages share their channels but may differ in size and dtype.
    """

    frames: list[Raster]
    model: Model
    alpha: bool
    sizes: list[tuple[int, int]]  # each frame's (height, width) at full resolution
    palette: Array | None = None
    metadata: Metadata = field(default_factory=Metadata)
    delays: tuple[float, ...] = ()  # milliseconds; empty unless animated
    plays: int = 0  # 0: for ever
    pages: tuple[Page, ...] = ()
    stack: Stack | None = None  # None unless the file or the user says what the frames are
    reduction: int = 1  # a decoded pixel covers this many full pixels each way
    origin: tuple[float, float] = (0.0, 0.0)  # the full image's top-left corner, in decoded pixels
    bits: int = 16  # how many bits of 16-bit samples the file filled
    was_bilevel: bool = False  # it had 1-bit samples, before they were expanded to grey
    inverted: bool = False  # grey measurements in which zero is white
    channel_axis: bool = False  # a single channel was stored as (height, width, 1)
    source_format: str = ""  # the name of the format that it was read from, if it was read
    lossless: bool = False  # its format could have been lossy, and this file was not
    blended: bool = False  # resampling has mixed its pixels, and so made colours that it lacked
    decoded: list[Samples] | None = field(default=None, repr=False)

    @staticmethod
    def of(arrays: Sequence[Samples], **fields: Any) -> "Picture":
        """Wrap arrays. Unless told otherwise, 1 to 4 channels are grey or RGB, with alpha last."""
        arrays = [each if isinstance(each, Streamed) else np.atleast_3d(each) for each in arrays]
        palette = fields.get("palette")
        channels = (arrays[0] if palette is None else palette).shape[-1]
        if palette is not None and palette is not BLACK_AND_WHITE:
            # Indices beyond the palette, which 1-bit samples never are, show as opaque black.
            missing = max(map(_largest_index, arrays)) + 1 - len(palette)
            black = np.zeros((max(missing, 0), channels), palette.dtype)
            black[:, 3:] = full_scale(palette.dtype)
            fields["palette"] = np.concatenate([palette, black])
        model = fields.setdefault("model", Model.RGB if channels in (3, 4) else Model.GREY)
        fields.setdefault("alpha", channels == model + 1)
        fields.setdefault("sizes", [each.shape[:2] for each in arrays])
        return Picture([in_bands(each) for each in arrays], decoded=list(arrays), **fields)

    @property
    def animated(self) -> bool:
        """Whether the frames are one animation, as against pages."""
        return bool(self.delays)

    @property
    def channels(self) -> int:
        """How many channels a pixel has, once any palette is looked up."""
        return int(self.frames[0].shape[2] if self.palette is None else self.palette.shape[1])

    @property
    def bands(self) -> int:
        """How many channels are not alpha."""
        return self.channels - self.alpha

    @property
    def odd_bits(self) -> int | None:
        """The file's depth, if its samples have 9 to 15 bits and were scaled to fill 16."""
        dtype = self.frames[0].dtype if self.palette is None else self.palette.dtype
        return self.bits if dtype == np.uint16 and 8 < self.bits < 16 else None

    @property
    def bilevel(self) -> bool:
        """Whether the frames hold 0 for black and 1 for white."""
        return self.palette is not None and np.array_equal(self.palette, BLACK_AND_WHITE)

    @property
    def may_differ_from_srgb(self) -> bool:
        """Whether it is CMYK, or has a profile, or has colour chunks that do not say sRGB."""
        chunks = self.metadata.colour_chunks
        by_chunks = b"cICP" in chunks or (chunks and b"sRGB" not in chunks)
        return self.model == Model.CMYK or bool(self.metadata.icc or by_chunks)

    def arrays(self) -> list[Array]:
        """The frames as arrays: the decoded ones themselves, or else newly rendered."""
        return [whole(each) for each in self.images()]

    def images(self) -> list[Samples]:
        """The same, except that frames which are streamed stay so."""
        return self.decoded or [frame.array() for frame in self.frames]

    def nodata_of(self, frame: int) -> Nodata | None:
        """What marks the missing samples of one frame, if anything does."""
        return (self.pages[frame].metadata if self.pages else self.metadata).nodata

    def with_metadata(self, change: Callable[[Metadata], Metadata]) -> "Picture":
        """The same picture with this change made to its own metadata, and to each page's."""
        pages = tuple(replace(page, metadata=change(page.metadata)) for page in self.pages)
        return replace(self, metadata=change(self.metadata), pages=pages)

    def with_frames(self, frames: list[Raster]) -> "Picture":
        """The same picture with other pixels, which may have another size and dtype."""
        sizes = [frame.shape[:2] for frame in frames]
        return replace(
            self, frames=frames, sizes=sizes, reduction=1, origin=(0.0, 0.0), decoded=None
        )

    def with_arrays(self, arrays: Sequence[Samples], **changes: Any) -> "Picture":
        """The same picture with other decoded arrays, and other fields changed."""
        return replace(self, frames=[in_bands(a) for a in arrays], decoded=list(arrays), **changes)

    def mapped(self, function: Callable[[Array], Array], **changes: Any) -> "Picture":
        """Apply a function of single pixels: at once if in memory, or else band by band."""

        def quietly(pixels: Array) -> Array:
            with np.errstate(all="ignore"):
                return function(pixels)

        if self.decoded:
            return self.with_arrays([converted(each, quietly) for each in self.decoded], **changes)
        frames = []
        for frame in self.frames:
            # One trial pixel tells the channels and the dtype of the result.
            pixel = function(np.zeros((1, 1, frame.shape[2]), frame.dtype))
            frames.append(frame.then(quietly, pixel.shape[2], pixel.dtype))
        return replace(self, frames=frames, **changes)

    def expanded(self) -> "Picture":
        """The picture with palette indices replaced by their colours."""
        picture = self
        if self.palette is not None and self.metadata.nodata:
            picture = self._with_nodata_as_colour(self.palette, self.metadata.nodata)
        if (palette := picture.palette) is None:
            return self
        return picture.mapped(
            lambda indices: palette[indices[..., 0]], palette=None, was_bilevel=self.bilevel
        )

    def _with_nodata_as_colour(self, palette: Array, nodata: Nodata) -> "Picture":
        """Other entries, or blends, may have a missing index's colour, so it turns transparent."""
        index = int(nodata.value)
        if self.bilevel:
            grey = nodata._replace(value=int(palette[index, 0]))
            return self.with_metadata(lambda old: replace(old, nodata=grey))
        palette = palette.copy() if self.alpha else _add_alpha(palette)
        palette[index] = 0
        return replace(self, palette=palette, alpha=True).with_metadata(
            lambda old: replace(old, nodata=None).with_losses([_MISSING_INDEX])
        )

    def with_alpha(self) -> "Picture":
        """The picture with an opaque alpha channel, if there was none."""
        return self if self.alpha else self.recoloured(_add_alpha, alpha=True)

    def without_alpha(self) -> "Picture":
        """The picture with the alpha channel, which it must have, left out."""
        return self.recoloured(lambda pixels: pixels[..., :-1].copy(), alpha=False)

    def positive(self) -> "Picture":
        """The picture with zero as black, which changes only an `inverted` one."""
        bands = self.bands

        def invert(pixels: Array) -> Array:
            out = pixels.copy()
            out[..., :bands] = full_scale(pixels.dtype) - pixels[..., :bands]
            return out

        def with_nodata_inverted(old: Metadata) -> Metadata:
            if old.nodata is None:
                return old
            value = invert(np.full(1, old.nodata.value, self.frames[0].dtype)).item()
            return replace(old, nodata=old.nodata._replace(value=value))

        if not self.inverted:
            return self
        return self.mapped(invert, inverted=False).with_metadata(with_nodata_inverted)

    def coloured(self) -> "Picture":
        """The picture with grey as RGB. A grey profile becomes an RGB one of the same greys."""
        if self.model != Model.GREY or self.bands > 1:
            return self
        positive = self.positive()
        metadata = coloured_metadata(positive.metadata)
        order = [0, 0, 0, 1] if self.alpha else [0, 0, 0]
        return positive.recoloured(
            lambda pixels: pixels.take(order, axis=-1), model=Model.RGB, metadata=metadata
        )

    def recoloured(self, function: Callable[[Array], Array], **changes: Any) -> "Picture":
        """Apply a function of colours: to the palette if there is one, or else to the pixels."""
        if self.palette is None:
            return self.mapped(function, **changes)
        return replace(self, palette=function(self.palette[None])[0], **changes)

    def sample_of(self, rgba: Rgba, frame: int = 0) -> tuple[float, ...]:
        """An sRGB colour from 0 to 1 as one pixel, in the units of that frame's dtype."""
        dtype = self.frames[frame].dtype if self.palette is None else self.palette.dtype
        return tuple(value * full_scale(dtype) for value in self.fractions_of(rgba))

    def fractions_of(self, rgba: Rgba) -> list[float]:
        """An sRGB colour as one pixel whose channels run from 0 to 1."""
        red, green, blue, opacity = rgba
        grey = luma(red, green, blue)
        grey = 1 - grey if self.inverted else grey
        values = [grey] if self.model == Model.GREY else [red, green, blue]
        if self.model == Model.CMYK:
            light = max(values)
            values = [1 - value / light if light else 0.0 for value in values] + [1 - light]
        # Bands beyond the model's own get the grey, or no ink.
        further = 0.0 if self.model == Model.CMYK else grey
        return values + [further] * (self.bands - self.model) + [opacity] * self.alpha

    def curves(self, notice: Notice) -> tuple[Curve, ...]:
        """The declared transfer curve: one for all channels but alpha, or one for each."""
        from resamp.colour.declared_curves import curves_of

        return curves_of(self.metadata.icc, self.metadata.colour_chunks, self.bands, notice)


def luma(red: Any, green: Any, blue: Any) -> Any:
    """The grey that stands for a colour, by the weights of sRGB. A grey stays exactly itself."""
    return green + 0.2126 * (red - green) + 0.0722 * (blue - green)


def coloured_metadata(metadata: Metadata) -> Metadata:
    """The metadata of a grey picture, for the same picture as RGB."""
    if not metadata.icc:
        return metadata
    from resamp.colour.icc import grey_as_rgb, space_of

    if space_of(metadata.icc) != "GRAY":
        return metadata
    return replace(metadata, icc=grey_as_rgb(metadata.icc))


def _largest_index(indices: Samples) -> int:
    """The largest that there is, or that there can be in rows that are yet to be read."""
    return int(full_scale(indices.dtype) if isinstance(indices, Streamed) else indices.max())


def _add_alpha(pixels: Array) -> Array:
    top = np.iinfo(pixels.dtype.str).max if pixels.dtype.kind in "iu" else 1
    return np.concatenate([pixels, np.full_like(pixels[..., :1], top)], axis=-1)
