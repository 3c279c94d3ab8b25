"""Fitting a picture to what a format holds, with one notice for each loss."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array, convert_depth, full_scale, store
from resamp.errors import FileError, Notice
from resamp.files.convert.metadata import carried
from resamp.files.formats import AVIF, JPEG_2000, JPEG_XL, NPY, Format, Holds
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture

_CLIPPED = {"f": ", clipping them to 0-1", "i": ", clipping negative ones"}
_OF_ANY_DEPTH = (JPEG_XL.name, JPEG_2000.name)  # by name, which bare JPEG 2000 shares


def adapted(
    picture: Picture,
    format: Format,
    options: WriteOptions,
    matte: tuple[float, float, float],
    depth_asked: bool,
    notice: Notice,
) -> Picture:
    """The picture with only what `format` holds. Pixels are converted as they are rendered."""
    # Without the decoded arrays, every conversion below is lazy.
    picture = _frames(picture.with_frames(picture.frames), format, notice)
    if picture.metadata.alpha_is_mask:
        from resamp.files.convert.maps import without_unfit_mask

        picture = without_unfit_mask(picture, format)
    picture = _palette(picture, format, notice)
    picture = picture if format.dtypes is None else _through_lut(picture, format, notice)
    picture = picture if format.dtypes is None else picture.positive()
    picture = _bands(picture, format, notice)
    if picture.may_differ_from_srgb:
        from resamp.files.convert.srgb import needs_srgb, srgb_for

        if needs_srgb(picture, format):
            picture = srgb_for(picture, format, notice)
    if picture.alpha and Holds.ALPHA not in format.holds:
        notice(f"flattened the transparency, since {format.label} has no alpha")
        picture = flattened(picture, matte)
    if options.colours and "colours" in format.options:
        picture = _at_palette_depth(picture, depth_asked, notice)
    picture = _depth(picture, format, depth_asked, notice)
    return carried(picture, format, options, notice)


def _frames(picture: Picture, format: Format, notice: Notice) -> Picture:
    count = len(picture.frames)
    if count == 1:
        return replace(picture, delays=())
    if picture.animated and Holds.ANIMATION in format.holds:
        return picture
    if Holds.PAGES in format.holds or (picture.stack and format is NPY):
        if picture.animated:
            notice(f"wrote the animation's {count} frames as pages, and dropped their timing")
        return replace(picture, delays=())
    what = "frames" if picture.animated else "pages"
    notice(f"kept only the first of {count} {what}, since {format.label} cannot hold the rest")
    return replace(picture.with_frames(picture.frames[:1]), delays=(), pages=(), stack=None)


def _palette(picture: Picture, format: Format, notice: Notice) -> Picture:
    if picture.palette is None or (picture.bilevel and Holds.BILEVEL in format.holds):
        return picture
    needs = Holds.PALETTE_ALPHA if picture.alpha else Holds.PALETTE
    if needs in format.holds and (len(picture.palette) <= 256 or format.dtypes is None):
        return picture.coloured()
    # Nobody expects a lossy format to keep indices, so that needs no notice.
    if not picture.bilevel and "quality" not in format.options:
        notice(f"wrote colours in place of indices, since {format.label} cannot hold the palette")
    return picture.expanded()


def _through_lut(picture: Picture, format: Format, notice: Notice) -> Picture:
    """Grey measurements in the colours that their file shows them in, if they have 8 bits."""
    lut = picture.metadata.description.lut if picture.metadata.description else None
    if lut is None or picture.channels > 1 or picture.frames[0].dtype != np.uint8:
        return picture
    colours = (lut >> 8).astype(np.uint8)
    if picture.inverted or (colours == np.arange(len(colours))[:, None]).all():
        return picture
    return _palette(replace(picture, palette=colours, model=Model.RGB), format, notice)


def _bands(picture: Picture, format: Format, notice: Notice) -> Picture:
    """Give unnamed bands the nearest meaning that the format has: RGB, or a last one as alpha."""
    bands = picture.bands
    if bands == picture.model or Holds.BANDS in format.holds:
        return picture
    if bands == 3:
        return replace(picture, model=Model.RGB)
    if picture.alpha or bands > 4:
        raise FileError(f"{format.label} cannot hold {picture.channels} bands; use TIFF or .npy")
    model = Model.GREY if bands == 2 else Model.RGB
    if Holds.ALPHA in format.holds:
        notice(f"wrote the last of {bands} bands as alpha")
        return replace(picture, model=model, alpha=True)
    notice(f"dropped the last of {bands} bands, since {format.label} cannot hold it")
    return picture.mapped(lambda pixels: pixels[..., :-1], model=model)


def flattened(picture: Picture, matte: tuple[float, float, float]) -> Picture:
    """The picture, which must have alpha, laid over a colour."""
    if len(set(matte)) > 1:
        picture = picture.coloured()
    ground = np.array(picture.fractions_of((*matte, 1))[:-1])

    def flatten(pixels: Array) -> Array:
        white = full_scale(pixels.dtype)
        values = pixels.astype(np.promote_types(pixels.dtype, np.float32))
        opacity = np.clip(values[..., -1:] / white, 0, 1)
        below = (ground * white).astype(values.dtype)
        out = np.empty_like(pixels[..., :-1])
        store(values[..., :-1] * opacity + below * (1 - opacity), out)
        return out

    return picture.mapped(flatten, alpha=False)


def _at_palette_depth(picture: Picture, asked: bool, notice: Notice) -> Picture:
    """The picture in 8 bits. Fewer colours were asked for, so only clipping needs a notice."""
    dtype = picture.frames[0].dtype if picture.palette is None else picture.palette.dtype
    if dtype == np.uint8:
        return picture
    if asked and dtype.itemsize > 1:
        raise FileError("the palette of --colours has 8-bit samples; leave out --depth")
    if dtype.kind in _CLIPPED:
        notice(f"scaled the samples to the 8 bits of a palette{_CLIPPED[dtype.kind]}")
    return picture.recoloured(lambda pixels: convert_depth(pixels, np.uint8))


def _depth(picture: Picture, format: Format, asked: bool, notice: Notice) -> Picture:
    dtype = picture.frames[0].dtype if picture.palette is None else picture.palette.dtype
    # The samples of a 10-bit or 12-bit file were scaled to fill 16 bits. Some formats undo that.
    bits, has_any_depth = picture.odd_bits or 8 * dtype.itemsize, format.name in _OF_ANY_DEPTH
    if format.dtypes is None or (dtype.name in format.dtypes and picture.palette is None):
        if picture.odd_bits and not (asked or has_any_depth or format is AVIF):
            notice(f"scaled {bits}-bit samples to 16 bits")
        return replace(picture, bits=16) if asked and has_any_depth else picture
    # A format lists its dtypes from the shallowest, which is also that of its palettes.
    deep = dtype.itemsize > 1 and picture.palette is None
    alike = [each for each in format.dtypes if np.dtype(each).kind == dtype.kind]
    target = np.dtype((alike or format.dtypes)[-1] if deep else format.dtypes[0])
    if dtype != target and dtype.kind != "b":
        kind = {"f": " float", "i": " signed"}.get(dtype.kind, "")
        samples = f"{8 * dtype.itemsize if asked else bits}-bit{kind} samples"
        if asked and (dtype.kind == "f" or dtype.itemsize != target.itemsize):
            raise FileError(f"{format.label} cannot hold {samples}; change --depth, or use TIFF")
        notice(
            f"scaled {samples} to the depth of {format.label}, {8 * target.itemsize} bits"
            + _CLIPPED.get(dtype.kind, "") * (dtype.kind != target.kind)
        )
    return picture.recoloured(lambda pixels: convert_depth(pixels, target))
