"""Giving a picture the channels, or the palette entry, that its background needs.

A file may gain whatever channels its background calls for. An array keeps its channels, except
that a transparent colour adds alpha, so `backdrop_for_array` reads Python's argument more strictly.
"""

from dataclasses import replace

import numpy as np

from resamp.arrays import full_scale
from resamp.colour.parsing import Backdrop, Rgba, parse_colour
from resamp.core.pixels import check_background
from resamp.errors import FileError, Notice, ResampError
from resamp.image.picture import Model, Picture

_WHITE = (1.0, 1.0, 1.0)

PAPER = Backdrop((*_WHITE, 1.0))
"""What lies around a black and white result, which is most often a scanned page."""


def backdrop_for_array(
    picture: Picture, background: str | tuple[float, ...]
) -> tuple[Picture, Backdrop]:
    """Read a Python caller's background. The picture gains alpha if a colour is not opaque."""
    if isinstance(background, str):
        colour = parse_colour(background)
        if len(set(colour[:3])) > 1 and picture.bands != 3:
            raise ResampError(f"the background {background!r} needs three colour channels")
        return picture.with_alpha() if colour[3] < 1 else picture, Backdrop(colour)
    if len(background) == 1:
        # One number fills alpha too. On the command line it is an opaque grey.
        background *= picture.channels
    elif picture.alpha and len(background) == picture.bands > 1:
        background += (_white(picture),)
    check_background(background, picture.channels, picture.frames[0].dtype)
    return picture, Backdrop(samples=background)


def with_backdrop(
    picture: Picture, backdrop: Backdrop | None, notice: Notice
) -> tuple[Picture, list[tuple[float, ...]]]:
    """The picture with the channels that the background needs, and its pixel for each frame."""
    count, given = len(picture.frames), (picture, backdrop)
    backdrop = backdrop or Backdrop((0, 0, 0, 0 if picture.alpha else 1))
    if backdrop.colour:
        picture = _able_to_show(picture, backdrop.colour)
        pixels = [picture.sample_of(backdrop.colour, frame) for frame in range(count)]
    else:
        picture, pixel = _with_samples(picture, backdrop.samples)
        pixels = [pixel] * count
    if picture.palette is None:
        return picture, pixels
    if indexed := _with_entry(picture, pixels[0]):
        return indexed[0], [(indexed[1],)] * count
    notice("dropped the palette: it has no room for the background colour")
    # Looking the palette up can add alpha, for which the pixel then needs a sample too.
    return with_backdrop(given[0].expanded(), given[1], notice)


def matte(picture: Picture, backdrop: Backdrop | None) -> tuple[float, float, float]:
    """What alpha is flattened onto, if the output cannot hold it."""
    if backdrop is None:
        return _WHITE
    if backdrop.colour:
        return backdrop.colour[:3] if backdrop.colour[3] else _WHITE
    values = [min(1, max(0, value / _white(picture))) for value in backdrop.samples]
    if len(values) in (2, 4) and not values[-1]:
        return _WHITE
    red, green, blue = values[:3] if len(values) > 2 else values[:1] * 3
    return red, green, blue


def _white(picture: Picture) -> float:
    """The largest value that a colour sample has in this picture."""
    return full_scale((picture.frames[0] if picture.palette is None else picture.palette).dtype)


def _able_to_show(picture: Picture, colour: Rgba) -> Picture:
    if len(set(colour[:3])) > 1:
        picture = picture.coloured()
    return picture.with_alpha() if colour[3] < 1 else picture


def _with_samples(picture: Picture, values: tuple[float, ...]) -> tuple[Picture, tuple[float, ...]]:
    """Read numbers as one for all colour channels, one for each, or those and then alpha."""
    if len(values) == picture.channels > 1 or not picture.bands:
        return picture, values
    if len(values) in (3, 4) and picture.bands == Model.GREY:
        if len(set(values[:3])) > 1:
            picture = picture.coloured()
        else:
            values = values[2:]
    if len(values) == 1:
        values *= picture.bands
    if len(values) == picture.bands:
        return picture, values + (_white(picture),) * picture.alpha
    if len(values) == picture.bands + 1:
        return picture.with_alpha(), values
    raise FileError(f"--background has {len(values)} numbers, for {picture.bands} colour channels")


def _with_entry(picture: Picture, pixel: tuple[float, ...]) -> tuple[Picture, int] | None:
    """The picture with this colour in its palette, and its index. No index in use changes."""
    palette = picture.palette
    assert palette is not None
    colour = np.rint(pixel)
    if not ((colour >= 0) & (colour <= _white(picture))).all():
        raise FileError(f"the background is outside the range of {palette.dtype.name} samples")
    invisible = picture.alpha and colour[-1] == 0
    matches = palette[:, -1] == 0 if invisible else (palette == colour).all(axis=1)
    # An index that means "missing" cannot stand for a colour too.
    taken = [int(picture.metadata.nodata.value)] if picture.metadata.nodata else []
    matches[taken] &= picture.bilevel
    if matches.any():
        return picture, int(matches.argmax())
    free = np.ones(np.iinfo(picture.frames[0].dtype.str).max + 1, bool)
    free[taken] = False
    for indices in picture.arrays():
        free[indices] = False
    if not free.any():
        return None
    index = min(len(palette), int(np.flatnonzero(free)[-1]))
    entries = [palette[:index], colour.astype(palette.dtype)[None], palette[index + 1 :]]
    return replace(picture, palette=np.concatenate(entries)), index
