"""Bringing a TIFF page to the plain form: zero is black, colour is RGB or CMYK, alpha is last."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from resamp.arrays import Array, convert_depth
from resamp.colour.spaces import from_lab, from_levels, from_ycbcr
from resamp.files.codecs.common.damage import DamageError, UnsupportedError
from resamp.files.codecs.common.ledger import scaling
from resamp.files.codecs.tiff.directories import PACKED_RGB, Page
from resamp.files.codecs.tiff.embedded import JPEG, decodes_as_rgb
from resamp.image.picture import BLACK_AND_WHITE, Model, Picture
from resamp.image.samples import Numbering, unassociated, widened
from resamp.metadata.model import Metadata

_MODELS = {
    PHOTOMETRIC.MINISWHITE: Model.GREY,
    PHOTOMETRIC.MINISBLACK: Model.GREY,
    PHOTOMETRIC.MASK: Model.GREY,
    PHOTOMETRIC.PALETTE: Model.RGB,
    PHOTOMETRIC.RGB: Model.RGB,
    PHOTOMETRIC.YCBCR: Model.RGB,
    PHOTOMETRIC.CIELAB: Model.RGB,
    PHOTOMETRIC.ICCLAB: Model.RGB,
    PHOTOMETRIC.SEPARATED: Model.CMYK,
}
_LAB = (PHOTOMETRIC.CIELAB, PHOTOMETRIC.ICCLAB)


class Form(NamedTuple):
    """What a page's plain pixels are, once any palette is looked up."""

    model: Model
    channels: int
    dtype: np.dtype[Any]
    palette: Array | None = None  # set if the plain pixels are indices
    alpha_at: int | None = None  # which channel is alpha before it is moved to the end
    associated: bool = False  # whether the stored colours are multiplied by alpha
    inverted: bool = False
    from_lab: bool = False
    from_ycbcr: bool = False
    changes: tuple[str, ...] = ()  # a notice for each way in which the numbers change


class Frame(NamedTuple):
    """One plane of a page."""

    page: Page
    plane: int
    form: Form
    metadata: Metadata


def form_of(page: Page, is_split_jpeg: bool) -> Form:
    """Work out the plain form from the directory, and from whether libtiff gives it as RGB."""
    photometric, channels, dtype = page.photometric, page.samples, page.dtype
    is_odd_lab = photometric == PHOTOMETRIC.ICCLAB and dtype.kind != "u"
    if photometric not in _MODELS or dtype.kind == "c" or is_odd_lab:
        raise UnsupportedError(f"{photometric.name} with {dtype} samples")
    if photometric == PHOTOMETRIC.PALETTE:
        palette = _palette(page)
        if channels == 1:
            return Form(Model.RGB, 3, palette.dtype, palette)
        channels, dtype = channels + 2, palette.dtype  # The index becomes three channels.
    elif dtype.kind == "b":
        dtype = np.dtype(np.uint8)
        if channels == 1:
            return Form(Model.GREY, 1, dtype, BLACK_AND_WHITE)
    model = _MODELS[photometric] if channels >= _MODELS[photometric] else Model.GREY

    extras = page.extras[: channels - model]
    if not extras and model == Model.RGB and channels == 4:
        extras = (EXTRASAMPLE.UNASSALPHA,)
    # The extra samples are the last ones, and the first that has a meaning is alpha.
    kinds = dict(enumerate(extras, channels - len(extras)))
    alpha_at = next((at for at, kind in kinds.items() if kind != EXTRASAMPLE.UNSPECIFIED), None)
    form = Form(
        model,
        channels,
        dtype,
        alpha_at=alpha_at,
        associated=alpha_at is not None and kinds[alpha_at] == EXTRASAMPLE.ASSOCALPHA,
        # Floats are measurements: their numbers stay, and the picture says which end is white.
        inverted=photometric == PHOTOMETRIC.MINISWHITE and dtype.kind == "f",
        from_lab=photometric in _LAB and model == Model.RGB,
        from_ycbcr=photometric == PHOTOMETRIC.YCBCR
        and model == Model.RGB
        and not (decodes_as_rgb(page) or is_split_jpeg),
    )
    return form._replace(changes=tuple(_changes(page, form)))


def _changes(page: Page, form: Form) -> Iterator[str]:
    photometric = page.photometric
    if page.dtype.kind in "ub" and photometric != PHOTOMETRIC.PALETTE:
        yield from scaling(PACKED_RGB if page.packed_rgb else [page.bits], 8 * form.dtype.itemsize)
    if form.associated:
        yield "divided the premultiplied colours by their alpha"
    if photometric == PHOTOMETRIC.MINISWHITE and not form.inverted:
        yield "inverted the min-is-white samples, so that the lowest is black"
    elif photometric == PHOTOMETRIC.SEPARATED and form.model != Model.CMYK:
        yield "took the inks for plain bands, in which no ink is black"
    elif photometric == PHOTOMETRIC.RGB and page.levels:
        yield "scaled the samples so that the reference black and white fill their range"
    elif form.from_ycbcr and page.compression not in JPEG:
        yield "converted YCbCr to RGB"
    elif form.from_lab:
        yield "converted Lab to sRGB"


def numbering_of(page: Page, form: Form) -> Numbering:
    """How `plain_pixels` changes each sample's number, unless the page `is_recoloured`."""
    if is_recoloured(page, form):
        return Numbering()
    top = 2**page.bits - 1 if page.dtype.kind in "ub" else None
    return Numbering(top, page.photometric == PHOTOMETRIC.MINISWHITE and not form.inverted)


def is_recoloured(page: Page, form: Form) -> bool:
    """Whether the plain pixels are other colours than those that any reader takes for stored."""
    is_looked_up = page.photometric == PHOTOMETRIC.PALETTE and form.palette is None
    is_levelled = page.photometric == PHOTOMETRIC.RGB and bool(page.levels or page.packed_rgb)
    is_converted = form.from_lab or (form.from_ycbcr and page.compression not in JPEG)
    return is_looked_up or is_levelled or is_converted


def plain_pixels(pixels: Array, page: Page, form: Form) -> Array:
    """Convert one plane of stored samples, which may be overwritten."""
    photometric = page.photometric
    if photometric == PHOTOMETRIC.PALETTE:
        indices = pixels[..., :1].view(f"u{pixels.itemsize}")
        if form.palette is not None:
            return indices
        colours = Picture.of([indices], palette=_palette(page)).expanded().arrays()[0]
        pixels = np.dstack([colours, convert_depth(pixels[..., 1:], colours.dtype)])
    elif pixels.dtype == bool:
        if form.palette is not None:
            white: Array = pixels != (photometric == PHOTOMETRIC.MINISWHITE)
            return white.view(np.uint8)
        pixels = pixels * np.uint8(255)
    elif pixels.dtype.kind == "u":
        pixels = widened(pixels, page.bits)

    bands = form.channels - (form.alpha_at is not None)
    if form.alpha_at is not None and form.alpha_at != bands:
        others = [at for at in range(form.channels) if at != form.alpha_at]
        pixels = pixels.take([*others, form.alpha_at], axis=-1)
    if form.associated:
        pixels = unassociated(pixels)

    if photometric == PHOTOMETRIC.MINISWHITE and not form.inverted:
        np.invert(pixels[..., :bands], out=pixels[..., :bands])
    elif photometric == PHOTOMETRIC.RGB and page.levels:
        pixels[..., :3] = from_levels(pixels[..., :3], page.levels)
    elif form.from_ycbcr:
        pixels[..., :3] = from_ycbcr(pixels[..., :3], page.weights, page.levels)
    elif form.from_lab:
        if photometric == PHOTOMETRIC.ICCLAB:  # Its colour axes have their zero in the middle.
            pixels[..., 1:3] ^= 1 << 8 * pixels.itemsize - 1
        pixels[..., :3] = from_lab(pixels[..., :3])
    return pixels


def _palette(page: Page) -> Array:
    """The palette as (entries, 3), of 8 bits if that is all that its 16-bit entries hold."""
    stored = page.colour_map
    if (
        stored is None
        or stored.shape[:-1] != (3,)
        or not stored.size
        or stored.dtype.kind not in "iu"
    ):
        raise DamageError("its palette is missing or invalid")
    if page.dtype.kind == "f" or page.dtype.itemsize > 2:
        raise UnsupportedError(f"a palette with {page.dtype} indices")
    colours = stored.T
    # Writers store an 8-bit entry as it is, or times 257, or times 256.
    if colours.max() < 256:
        return colours.astype(np.uint8)
    if not (colours % 257).any() or not (colours % 256).any():
        return (colours >> 8).astype(np.uint8)
    return np.ascontiguousarray(colours, np.uint16)
