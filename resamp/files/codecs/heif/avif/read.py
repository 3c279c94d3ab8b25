"""Decoding AVIF. Pillow decodes 8-bit files, and imagecodecs deeper ones.

imageio's plugin would not do (see `common.pillow`): Pillow reduces 10 and 12 bits to 8, ignores the
crop, and passes on neither the coded colour space nor the play count.
"""

import io
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PIL import Image
from PIL.AvifImagePlugin import AvifImageFile

from resamp import threads
from resamp.arrays import Array, store
from resamp.files.codecs.common import pillow
from resamp.files.codecs.common.boxes import Box, fields, require_whole
from resamp.files.codecs.common.damage import BAD_PIXELS, DamageError, library_decoding
from resamp.files.codecs.common.ledger import with_parts
from resamp.files.codecs.common.reader import AnimationReader, Handover, Layout
from resamp.files.codecs.heif import av1, properties, sizes
from resamp.files.codecs.heif.avif import editing
from resamp.files.codecs.heif.container import Container, Track, first
from resamp.files.codecs.heif.parts import parts_of
from resamp.files.formats import AVIF
from resamp.image.samples import Numbering, widened
from resamp.metadata.model import Metadata, exif_from
from resamp.metadata.parts import Part

_BRAND = slice(8, 12)
_BT709, _BT2020 = (0.2126, 0.7152, 0.0722), (0.2627, 0.678, 0.0593)  # the weights of luma
# Both matrices have the same number as their primaries, which matrix 12 refers to.
_WEIGHTS, _FROM_PRIMARIES = {1: _BT709, 9: _BT2020}, 12
_BLACK, _LUMA_STEPS, _CHROMA_STEPS = 16, 219, 224  # of narrow-range samples
_STRIP_ROWS = 64


class AvifReader(AnimationReader):
    """The container's crop, rotation and mirror count, in that order, and EXIF's does not."""

    format = AVIF

    def parse(self) -> None:
        require_whole(self.stream)
        data = self.stream.read()
        container = Container(data)
        played = _played_tracks(container)
        # A grid leaves it to its tiles to say how they are coded.
        sources = container.sources(container.primary) if container.primary else []
        own = played[0].properties if played else []
        own = own + (sources[0].properties if sources else [])
        stated = own + [box for each in sources[1:2] for box in each.properties]
        self._bits, self.plays = properties.depth(data, stated), editing.plays(data)
        self._weights = _weights_if_narrow(container, stated) if self._bits == 8 else None

        parts = list(parts_of(container, played))
        image = self._open(_as_full_range(data, stated) if self._weights else data)
        height, width = image.height, image.width
        for track in played:
            sizes.check_track(container, track, height * width)
        if played:
            coded = [data[slice(*next(container.samples(played[0]), (0, 0)))]]
        else:
            sizes.check_items(container, height * width)
            coded = [container.content(each) for each in sources if each.kind == b"av01"]
        self._lossless = bool(coded) and all(map(av1.is_lossless, coded))
        if len(sources) == 1 and not played:
            self._note_scaling(coded, height, width)

        self._stored_size, self._window = (height, width), None
        if clap := first(own, b"clap"):
            self._window = properties.aperture(data, clap, height, width)
            parts += [] if self._window else [Part("a crop that does not lie within the image")]
        if self._window:
            height, width = (each.stop - each.start for each in self._window)
            sizes.check_crop(image.height * image.width, height * width)
        metadata = properties.with_properties(_metadata(container, image, stated), data, own)
        if self._exif_refused:
            metadata = replace(metadata, exif=replace(metadata.exif, damaged=True))
        self.stored_metadata = with_parts(metadata, parts)
        dtype = np.uint8 if self._bits == 8 else np.uint16
        orientation = properties.orientation(data, own)
        layout = Layout(height, width, len(image.getbands()), dtype, orientation)
        self.layouts = [layout] * getattr(image, "n_frames", 1)
        # imagecodecs gives grey where Pillow may announce RGB.
        self.pixels_decide_channels = self._bits > 8

    def _open(self, data: bytes) -> Image.Image:
        self._exif_refused = False
        try:
            image = _opened(data)
        except DamageError:
            # The decoder refuses a whole file for its EXIF, so it gets one more try without.
            data = editing.without_exif(data)
            image = _opened(data)
            self._exif_refused = True
        self._data, self._image = data, Handover(image, partial(_opened, data))
        return image

    def _note_scaling(self, coded: list[bytes], height: int, width: int) -> None:
        for sequence in (each for data in coded for each in av1.sequences(data)):
            if sequence.is_plain_still and (sequence.height, sequence.width) != (height, width):
                self.damage.append("its coded image has another size, and was scaled to fit")

    def decode_all(self) -> list[Array]:
        frames = self._stored_frames()
        if any(each.shape[:2] != self._stored_size for each in frames):
            raise DamageError(BAD_PIXELS)
        if self._window:
            frames = [each[self._window].copy() for each in frames]
        if self._weights:
            for each in frames:
                _expand_range(each, self._weights)
        return frames

    def _stored_frames(self) -> list[Array]:
        image, count = self._image.take(), len(self.layouts)
        if self._bits == 8:
            shown = [(pillow.array_of(image), delay) for delay in pillow.played(image, count)]
            self.delays = tuple(delay for _, delay in shown)
            return [pixels for pixels, _ in shown]
        from imagecodecs import avif_decode

        workers = threads.count()
        with library_decoding():
            samples = avif_decode(self._data, numthreads=workers)
        if samples.dtype != np.uint16:
            raise DamageError("its coded image has another depth than its header says")
        samples, self.numbering = widened(samples, self._bits), Numbering.of_bits(self._bits)
        if count == 1:
            return [samples]
        self.delays = tuple(pillow.played(image, count))
        return list(samples)

    def picture_fields(self) -> dict[str, Any]:
        return {**super().picture_fields(), "bits": self._bits, "lossless": self._lossless}


def _opened(data: bytes) -> Image.Image:
    return pillow.opened(io.BytesIO(data), AvifImageFile)


def _played_tracks(container: Container) -> list[Track]:
    """The colour and alpha tracks. libavif plays them unless the file calls itself a still."""
    coded = [each for each in container.tracks if first(each.properties, b"av1C")]
    if container.data[_BRAND] == b"avif":
        return []
    colours = [each for each in coded if each.handler != b"auxv"]
    return colours[:1] + [each for each in coded if each.handler == b"auxv"][:1]


def _metadata(container: Container, image: Image.Image, stated: list[Box]) -> Metadata:
    icc, exif = image.info.get("icc_profile", b""), image.info.get("exif")
    chunks = properties.colour_chunks(container.data, stated, icc)
    if item := container.descriptions()[0]:
        # Pillow rewrites the block if the image is turned. It starts with the offset of its header.
        content = container.content(item)
        exif = content[4 + int.from_bytes(content[:4]) :]
    elif not container.tracks:
        exif = None  # Pillow has made one up, to hold the turn.
    return Metadata(icc, chunks, exif=exif_from(exif), xmp=image.info.get("xmp", b""))


def _weights_if_narrow(container: Container, stated: list[Box]) -> tuple[float, ...] | None:
    """The weights of luma, if libavif's fast conversion would get this 8-bit image wrong.

    It limits one coefficient of the narrow-range BT.709 and BT.2020 matrices, which puts blue up to
    17 levels off. So it is told that the range is full, and we expand the range afterwards.
    """
    data = container.data
    if not properties.is_narrow(data, stated) or properties.is_grey(data, stated):
        return None
    if any(b"prem" in each.references for each in container.planes()):
        return None  # Alpha is divided out as it converts, which must follow the expansion.
    primaries, matrix = fields(data, properties.coded_colours(data, stated)[0], ">4xH2xH")
    return _WEIGHTS.get(primaries if matrix == _FROM_PRIMARIES else matrix)


def _as_full_range(data: bytes, stated: list[Box]) -> bytes:
    edited = bytearray(data)
    for each in properties.coded_colours(data, stated):
        if each.start + properties.FULL_RANGE_AT < each.end:
            edited[each.start + properties.FULL_RANGE_AT] |= properties.FULL_RANGE
    return bytes(edited)


def _expand_range(pixels: Array, weights: tuple[float, ...]) -> None:
    """Correct, in place, RGB that was converted from narrow-range samples as if they were full."""
    for top in range(0, len(pixels), _STRIP_ROWS):
        strip = pixels[top : top + _STRIP_ROWS, :, :3]
        colours = strip.astype(np.float32)
        luma = sum(colours[..., at : at + 1] * weight for at, weight in enumerate(weights))
        store(255 * ((luma - _BLACK) / _LUMA_STEPS + (colours - luma) / _CHROMA_STEPS), strip)
