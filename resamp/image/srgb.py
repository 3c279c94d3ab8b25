"""Converting whole pictures to sRGB."""

from dataclasses import replace

import numpy as np

from resamp.arrays import Array, convert_depth
from resamp.colour.icc import srgb_converter
from resamp.errors import Notice
from resamp.image.picture import Model, Picture
from resamp.image.raster import Raster


def cmyk_as_rgb(picture: Picture, notice: Notice) -> Picture:
    """Convert to sRGB through the picture's profile, or by plain arithmetic without one."""
    plain = replace(picture.metadata, icc=b"")
    if converted := through_profile(picture):
        notice("converted CMYK to sRGB through its colour profile")
        return replace(converted, metadata=plain)
    notice("converted CMYK to RGB with no usable colour profile, so colours are approximate")

    def convert(pixels: Array) -> Array:
        paper = 1 - convert_depth(pixels[..., :4], np.float64)
        rgb = convert_depth(paper[..., :3] * paper[..., 3:], pixels.dtype)
        return np.concatenate([rgb, pixels[..., 4:]], axis=-1)

    return picture.mapped(convert, model=Model.RGB, metadata=plain)


def through_profile(picture: Picture) -> Picture | None:
    """The picture converted through its RGB or CMYK profile, or `None` if that is unusable."""
    if picture.model == Model.GREY:
        return None
    convert = srgb_converter(picture.metadata.icc, picture.model.name)
    if convert is None:
        return None
    if picture.palette is None:
        # Preparing a transform is slow, so each frame is made a single band.
        picture = picture.with_frames([_in_one_band(frame) for frame in picture.frames])
    return picture.recoloured(convert, model=Model.RGB)


def _in_one_band(frame: Raster) -> Raster:
    return Raster(
        frame.shape, frame.dtype, frame.shape[0], lambda _, out: np.copyto(out, frame.array())
    )
