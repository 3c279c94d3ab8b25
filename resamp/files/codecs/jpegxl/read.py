"""Decoding JPEG XL. imageio has no plugin for it.

imagecodecs returns the colours and the first alpha, in whatever form the header states. So it is
given the file's frames behind a header of ours, which states the form and the channel that we want.
"""

import io
from collections.abc import Iterator
from typing import Any

import imagecodecs
import numpy as np

from resamp import threads
from resamp.arrays import Array, full_scale
from resamp.colour.curves import HDR_CURVES
from resamp.files.codecs.common.damage import (
    BAD_PIXELS,
    DamageError,
    UnsupportedError,
    library_decoding,
)
from resamp.files.codecs.common.ledger import scaling, trailing, with_parts
from resamp.files.codecs.common.limits import MOST_FRAMES, fits_within, limited, require_stated_size
from resamp.files.codecs.common.reader import AnimationReader, Layout
from resamp.files.codecs.jpegxl import colour, light
from resamp.files.codecs.jpegxl.codestream import header as kinds
from resamp.files.codecs.jpegxl.codestream.bits import BitReader
from resamp.files.codecs.jpegxl.codestream.colour_space import BT2020_COLOURS, LINEAR, ColourSpace
from resamp.files.codecs.jpegxl.codestream.frames import Frame, frames_of
from resamp.files.codecs.jpegxl.codestream.header import HALF, SINGLE, Channel, Header
from resamp.files.codecs.jpegxl.container import contents_of
from resamp.files.codecs.jpegxl.original_jpeg import with_jpeg_metadata
from resamp.files.formats import JPEG_XL
from resamp.image.picture import Model
from resamp.image.samples import Numbering, unassociated, widened
from resamp.metadata.parts import Part

_MOST_LAYERS = 100  # of the canvas's size, for each picture that is shown
_OTHER_CHANNELS = {
    kinds.ALPHA: "the further alpha channels",
    kinds.DEPTH_MAP: "the depth map",
    kinds.SPOT_COLOUR: "the separate channels of spot colours",
    kinds.SELECTION: "the saved selections",
    kinds.BLACK: "the separate channel of black ink",
    kinds.SENSOR: "the sensor's raw data",
    kinds.THERMAL: "the thermal image",
}


class JpegXlReader(AnimationReader):
    """The header's orientation counts, and EXIF's does not."""

    format = JPEG_XL
    bands_count_as_pixels = True

    def parse(self) -> None:
        contents = contents_of(self.stream.read())
        data, self._was_jpeg = contents.codestream, contents.was_jpeg
        bits = BitReader(data)
        header = Header.read(bits)
        frames = list(limited(frames_of(bits, header), MOST_FRAMES, "frames"))
        shown = [each for each in frames if each.is_shown]
        _check_sizes(header, frames, len(shown))
        self._frames = data[frames[0].start // 8 : frames[-1].end // 8]
        self._lossless = all(each.is_exact for each in frames)
        if clock := header.animation:
            self.delays = tuple(1000 * each.ticks * clock.seconds / clock.ticks for each in shown)
            self.plays = clock.plays

        self._dtype = _dtype_of(header)
        self._choose_channels(header)
        header = self._choose_colours(header)
        parts = [*self._parts(header, frames), *trailing(io.BytesIO(data), frames[-1].end // 8)]
        self.stored_metadata = with_parts(colour.with_colour(contents.metadata, header), parts)
        self._note_depths(header)
        channels = self._colours + len(self._kept)
        layout = Layout(header.height, header.width, channels, self._dtype, header.orientation)
        self.layouts = [layout] * len(shown)

    def _choose_channels(self, header: Header) -> None:
        """Set which extra channels are kept, by their numbers: bands, or else black and alpha."""
        present = [each.kind for each in header.channels]
        self._colours = 1 if header.space.is_grey else 3
        self._model, self._alpha = Model(self._colours), header.first(kinds.ALPHA)
        wanted = [kinds.ALPHA] if self._alpha else []
        # XYB has the colours that all four inks give.
        if kinds.BLACK in present and self._model == Model.RGB and not header.is_xyb:
            self._model, wanted = Model.CMYK, [kinds.BLACK, *wanted]
        self._kept = [present.index(kind) for kind in wanted]
        if header.space.is_grey and set(present) == {kinds.UNNAMED}:
            self._kept = list(range(len(present)))

    def _choose_colours(self, header: Header) -> Header:
        """Set the header to decode with, and return one that is true of the pixels."""
        space, is_grey = header.space, header.space.is_grey
        self._from_light: light.Conversion | None = None
        wanted, depth = ColourSpace(is_grey), header.depth
        if not header.is_xyb:
            pass  # The decoder returns the samples as they are stored.
        elif not space.has_profile:
            wanted = _decodable(space)
            header = header._replace(space=wanted)
        elif like := colour.space_like(header.profile, is_grey):
            wanted = like
        elif convert := light.back_to_profile(header.profile, is_grey):
            wanted, depth, self._from_light = wanted._replace(curve=LINEAR), SINGLE, convert
        else:
            self.notices.append("decoded the colours as sRGB, since their profile cannot be used")
            header = header._replace(space=wanted, profile=b"")
        if header.is_xyb and self._dtype == np.float32:
            depth = SINGLE  # imagecodecs refuses floats of other sizes.
        self._asked = header._replace(space=wanted, depth=depth)
        return header

    def _note_depths(self, header: Header) -> None:
        bits, self._bits = header.depth.bits, 16
        if self._dtype.kind == "u":
            self.numbering = Numbering.of_bits(bits)
        if self._dtype == np.uint16:  # The output may restore this depth, or else will tell.
            self._bits = bits
        elif self._dtype == np.uint8 and bits > 1:
            self.notices += scaling([bits], 8)
        elif self._dtype.kind == "f" and not header.depth.exponent:
            self.notices.append(f"scaled {bits}-bit samples to floats from 0 to 1")
        # Our own lossy files of 9 bits or more have half floats for alpha.
        if any(
            each.bits > bits for each in {header.channels[n].depth for n in self._kept} - {HALF}
        ):
            self.notices.append(f"scaled its other channels to the {bits} bits of its colours")

    def _parts(self, header: Header, frames: list[Frame]) -> Iterator[Part]:
        for number, channel in enumerate(header.channels):
            if number not in self._kept:
                yield Part(_OTHER_CHANNELS.get(channel.kind, "the further channels"), content=True)
        if not header.animation and sum(each.is_drawn for each in frames) > 1:
            yield Part("the separate layers", content=True)
        if header.preview:
            yield Part("the preview")
        if header.display_size not in (None, (header.height, header.width)):
            yield Part("the suggested size for display")
        if header.animation and header.animation.has_timecodes:
            yield Part("the frames' time codes")

    def decode_all(self) -> list[Array]:
        if self._was_jpeg:
            self._recover_jpeg_metadata()
        samples = self._samples(self._asked)
        if self._model == Model.CMYK:
            black = self._samples(_with_alpha_as(self._asked, self._kept[0]))[..., 3:]
            samples = np.concatenate([samples[..., :3], black, samples[..., 3:]], axis=-1)
        return [self._finished(each[..., : self.layouts[0].channels]) for each in samples]

    def _samples(self, header: Header) -> Array:
        """What imagecodecs returns, as (frames, height, width, channels)."""
        data, workers = header.to_bytes() + self._frames, threads.count()
        with library_decoding():
            samples = imagecodecs.jpegxl_decode(data, numthreads=workers)
        count, size = len(self.layouts), (header.height, header.width)
        has_alpha = header.first(kinds.ALPHA) is not None
        # Grey without alpha comes with all its other channels, as planes.
        is_planar = header.space.is_grey and not has_alpha
        channels = self._colours + (len(header.channels) if is_planar else has_alpha)
        if samples.size != count * header.height * header.width * channels:
            raise DamageError(BAD_PIXELS)
        if is_planar:
            return np.moveaxis(samples.reshape(count, channels, *size), 1, -1)
        return samples.reshape(count, *size, channels)

    def _finished(self, pixels: Array) -> Array:
        if self._from_light:
            pixels = light.converted(pixels, self._colours, self._from_light, self._dtype)
        elif pixels.dtype.kind == "u":
            pixels = widened(pixels, self._asked.depth.bits)
        if self._alpha and self._alpha.is_premultiplied:
            pixels = unassociated(pixels)
        if self._model == Model.CMYK:  # The file stores how much paper each ink leaves.
            pixels[..., :4] = full_scale(pixels.dtype) - pixels[..., :4]
        return np.ascontiguousarray(pixels)

    def _recover_jpeg_metadata(self) -> None:
        """This restores the JPEG, so it waits until the pixel limit has been checked."""
        self.stream.seek(0)
        self.stored_metadata = with_jpeg_metadata(self.stored_metadata, self.stream.read())
        self._was_jpeg = False

    def picture_fields(self) -> dict[str, Any]:
        return {
            **super().picture_fields(),
            "model": self._model,
            "alpha": self._alpha is not None,
            "bits": self._bits,
            "lossless": self._lossless,
        }


def _check_sizes(header: Header, frames: list[Frame], shown: int) -> None:
    """Refuse a file whose hidden frames are out of all proportion to what --max-pixels sees."""
    canvas, coded = header.height * header.width, [each.height * each.width for each in frames]
    require_stated_size(max(coded), canvas)
    if not fits_within(sum(coded), shown * canvas, _MOST_LAYERS):
        raise UnsupportedError(f"it has more than {_MOST_LAYERS} layers")


def _dtype_of(header: Header) -> np.dtype[Any]:
    depth = header.depth
    if depth.exponent and depth not in (HALF, SINGLE) and not header.is_xyb:
        raise UnsupportedError("its floats are neither of half nor of single precision")
    if depth.exponent or depth.bits > 16:
        return np.dtype(np.float16 if depth == HALF else np.float32)
    return np.dtype(np.uint8 if depth.bits <= 8 else np.uint16)


def _decodable(space: ColourSpace) -> ColourSpace:
    """The nearest colour space that the decoder can give, and that we can state."""
    plain = ColourSpace(space.is_grey)
    if colour.curve_of(space) is None:
        return space._replace(curve=plain.curve)
    if space.is_grey:
        return space._replace(white=plain.white)
    if space.curve in HDR_CURVES and not colour.has_codes(space):
        return plain._replace(colours=BT2020_COLOURS, curve=space.curve)
    return space


def _with_alpha_as(header: Header, number: int) -> Header:
    """The header in which that extra channel is the first alpha."""
    channels = list(header.channels)
    for at, each in enumerate(channels[: number + 1]):
        if at == number or each.kind == kinds.ALPHA:
            kind = kinds.ALPHA if at == number else kinds.UNNAMED
            channels[at] = Channel(kind, each.depth, each.shift)
    return header._replace(channels=tuple(channels))
