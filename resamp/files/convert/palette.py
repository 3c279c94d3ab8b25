"""`--colours`: one palette of at most so many colours, for all of a picture's frames."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array
from resamp.errors import Notice
from resamp.files.codecs.gif.losses import ALPHA_CUT, tell_of_losses
from resamp.files.formats import GIF, Format
from resamp.files.palettes.census import Census
from resamp.files.palettes.clustering import chosen_colours
from resamp.files.palettes.packing import (
    MOST_COLOURS,
    OPAQUE,
    is_partly_transparent,
    packed,
    unpacked,
)
from resamp.files.palettes.palette import Palette
from resamp.image.picture import Picture, luma
from resamp.image.raster import Raster

# Pixels are needed once to choose the palette and once to be looked up. Up to so many are held
# meanwhile, and any more are computed again.
_MOST_HELD_PIXELS = 1 << 24
_HISTOGRAM = b"hIST"  # PNG's count of the pixels that have each entry


def with_palette(picture: Picture, format: Format, most: int, notice: Notice) -> Picture:
    """An 8-bit grey or RGB picture as indices. One whose own palette is small enough keeps it."""
    if picture.palette is not None and len(picture.palette) <= most:
        return picture
    picture = picture.expanded().coloured()
    if sum(height * width for height, width in picture.sizes) <= _MOST_HELD_PIXELS:
        picture = picture.with_frames([Raster.of(each) for each in picture.arrays()])
    is_gif = format is GIF
    census, has_partial_alpha = _surveyed(picture.frames, cut_alpha=is_gif)
    if is_gif and has_partial_alpha:
        tell_of_losses(picture, [ALPHA_CUT], notice)

    # A GIF's later frames leave unchanged pixels to an index that no pixel needs.
    wants_spare = is_gif and picture.animated and not census.has_clear
    if wants_spare and not census.fits(most):
        most = min(most, MOST_COLOURS - 1)
    palette = Palette(chosen_colours(census, most))
    entries = unpacked(palette.colours)
    # Like entries lie together, which compresses better. PNG need not list the last ones' alpha.
    order = np.lexsort((luma(*entries[:, :3].T.astype(float)), entries[:, 3] == OPAQUE))
    places = order.argsort().astype(np.uint8)
    if wants_spare and len(order) < MOST_COLOURS:
        order = np.append(order, order[-1])

    def indices(pixels: Array) -> Array:
        return np.asarray(places[palette.indices(packed(pixels, cut_alpha=is_gif))][..., None])

    parts = picture.metadata.parts
    for part in parts:
        if part.key == _HISTOGRAM:
            notice(f"dropped {part.name}, which does not suit the output's colours")
    metadata = replace(picture.metadata, parts=tuple(p for p in parts if p.key != _HISTOGRAM))
    return picture.mapped(indices, palette=entries[order, : picture.channels], metadata=metadata)


def _surveyed(frames: list[Raster], cut_alpha: bool) -> tuple[Census, bool]:
    """The colours of all frames, and whether any pixel is partly transparent."""
    census, has_partial_alpha = Census(), False
    for frame in frames:
        for band in frame.map(lambda _, pixels: pixels):
            census.add(packed(band, cut_alpha=cut_alpha))
            has_partial_alpha |= is_partly_transparent(band)
    return census, has_partial_alpha
