"""Encoding JPEG XL. imagecodecs codes the frames, and we give them their header and timing."""

from typing import BinaryIO

import imagecodecs
import numpy as np

from resamp import threads
from resamp.arrays import Array
from resamp.errors import FileError, Notice
from resamp.files.codecs.common.damage import library_encoding
from resamp.files.codecs.common.quality import at_best_quality
from resamp.files.codecs.jpegxl import colour, light
from resamp.files.codecs.jpegxl.codestream.bits import BitReader
from resamp.files.codecs.jpegxl.codestream.colour_space import LINEAR, SRGB, ColourSpace
from resamp.files.codecs.jpegxl.codestream.frames import frames_of, retimed
from resamp.files.codecs.jpegxl.codestream.header import (
    SINGLE,
    Animation,
    Channel,
    Depth,
    Header,
)
from resamp.files.codecs.jpegxl.container import assembled, contents_of
from resamp.files.formats import JPEG_XL
from resamp.files.options import WriteOptions
from resamp.image.picture import Model, Picture
from resamp.image.samples import narrowed

DEFAULT_QUALITY = 90

_EFFORT = 5
_BEST_LOSSY_QUALITY = 99  # The encoder takes 100 for no loss, which XYB cannot give.
_DARKEST, _BRIGHTEST = -0.25, 16  # Floats beyond these are data, which XYB would ruin.
_TICKS_IN_A_SECOND, _LARGEST_COUNT = 1000, 2**32 - 1


def encode(picture: Picture, stream: BinaryIO, options: WriteOptions, notice: Notice) -> None:
    """Write a still, or an animation whose whole frames each replace the one before."""
    frames = picture.arrays()
    if not options.lossless and not all(map(_are_colours, frames)):
        notice("wrote it losslessly, since lossy JPEG XL ruins NaN and floats far outside 0-1")
        options = options._replace(lossless=True)
    space, profile = colour.space_for(picture.metadata, picture.model == Model.GREY, notice)
    depth, nits = _depth_of(picture), colour.nits_for(space, picture.metadata, notice)
    if not options.lossless:
        space, profile, frames = _for_xyb(picture, space, profile, frames, notice)
    elif picture.odd_bits:
        frames = [narrowed(each, picture.odd_bits) for each in frames]
    samples = np.stack(frames) if picture.animated else frames[0][None]
    del frames

    def at(quality: int) -> bytes:
        coded = contents_of(_coded(samples, None if options.lossless else quality, depth))
        bits = BitReader(coded.codestream)
        header = Header.read(bits)
        _check_reading(header, samples)
        ours = header._replace(depth=depth, space=space, profile=profile, nits=nits)
        if samples.dtype == np.float16 and depth == Depth(8):  # See `_as_light`.
            ours = ours._replace(channels=(Channel(),), fits_16_bits=True)
            coded = coded._replace(level=b"") if ours.is_of_main_size else coded
        if picture.animated:
            clock = Animation(_TICKS_IN_A_SECOND, 1, min(picture.plays, _LARGEST_COUNT))
            ours, body = ours._replace(animation=clock), _timed(bits, header, picture.delays)
        else:
            body = coded.codestream[bits.align() :]
        codestream = ours.to_bytes() + body
        return assembled(coded._replace(codestream=codestream, metadata=picture.metadata))

    stream.write(at_best_quality(at, options, DEFAULT_QUALITY))


def _are_colours(samples: Array) -> bool:
    return samples.dtype.kind != "f" or _DARKEST <= samples.min() <= samples.max() <= _BRIGHTEST


def _depth_of(picture: Picture) -> Depth:
    dtype = picture.frames[0].dtype
    if dtype.kind == "f":
        return SINGLE
    return Depth(picture.odd_bits or 8 * dtype.itemsize)


def _for_xyb(
    picture: Picture, space: ColourSpace, profile: bytes, frames: list[Array], notice: Notice
) -> tuple[ColourSpace, bytes, list[Array]]:
    """The colour space and profile to state, and the frames as 8-bit sRGB or else as light.

    Many decoders cannot convert XYB to a profile, so numbers take its place wherever they can.
    """
    is_grey, convert = space.is_grey, None
    if profile:
        if like := colour.space_like(profile, is_grey):
            space, profile = like, b""
        elif not (convert := light.through_profile(profile, is_grey, to_light=True)):
            notice("dropped the colour profile, which is damaged")
            space, profile = ColourSpace(is_grey), b""
    if space == ColourSpace(is_grey) and frames[0].dtype == np.uint8:
        return space, profile, frames
    convert = convert or light.light_by_formula(space)
    return space, profile, [_as_light(picture, each, convert) for each in frames]


def _as_light(picture: Picture, pixels: Array, convert: light.Conversion) -> Array:
    """Alpha must share the colours' dtype, and is coded exactly, by the bits of its floats.

    In single precision that takes much room, so both are half floats. An 8-bit alpha is given as
    those whose bits are its integers, and our header then calls it what it is.
    """
    if not picture.alpha:
        return light.converted(pixels, picture.bands, convert, np.float32)
    out = light.converted(pixels, picture.bands, convert, np.float16)
    if pixels.dtype == np.uint8:
        out.view(np.uint16)[..., -1] = pixels[..., -1]
    return out


def _coded(samples: Array, quality: int | None, depth: Depth) -> bytes:
    """The file that imagecodecs makes of (frames, height, width, channels)."""
    level = None if quality is None else min(quality, _BEST_LOSSY_QUALITY)
    bits, workers = depth.bits if samples.dtype == np.uint16 else None, threads.count()
    with library_encoding(JPEG_XL):
        data = imagecodecs.jpegxl_encode(
            samples,
            level,
            lossless=level is None,
            effort=_EFFORT,
            bitspersample=bits,
            planar=False,
            numthreads=workers,
        )
    return bytes(data)


def _check_reading(header: Header, samples: Array) -> None:
    """imagecodecs cannot be told what the samples are, so make sure that it guessed right."""
    curve = SRGB if samples.dtype == np.uint8 else LINEAR
    is_misread = header.is_xyb and header.space != ColourSpace(header.space.is_grey, curve=curve)
    if is_misread or (header.height, header.width) != samples.shape[1:3]:
        raise FileError("cannot encode as JPEG XL: imagecodecs misreads the samples")


def _timed(bits: BitReader, header: Header, delays: tuple[float, ...]) -> bytes:
    """The frames that follow the header, with these delays in milliseconds."""
    # Rounding the running total keeps fractional delays from drifting. A frame that lasted no time
    # would only be a layer of the next.
    ticks = iter(np.diff(np.rint(np.cumsum([0, *delays]))).clip(1, _LARGEST_COUNT).tolist())
    return b"".join(
        retimed(bits.data, each, int(next(ticks)))
        if each.is_shown
        else bits.data[each.start // 8 : each.end // 8]
        for each in frames_of(bits, header)
    )
