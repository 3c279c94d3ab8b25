"""Pillow behind imageio: one named decoder or encoder at a time, on open files."""

import io
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, BinaryIO, Literal, TypeAlias, cast

import imageio.v3 as iio
import numpy as np
from imageio.core.request import Request
from imageio.core.v3_plugin_api import PluginV3
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.base import encoding
from resamp.files.formats import Format
from resamp.image.picture import BLACK_AND_WHITE, Picture

Opener: TypeAlias = Callable[[BinaryIO], Image.Image]

_STRIP_PIXELS = 1 << 16


class PillowPlugin(PluginV3):
    """Unlike imageio's own, loads no other Pillow plugin, reduces JPEGs and keeps indices."""

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._file: BinaryIO = request.get_file()

    def read(self, *, index: int = 0, **settings: Any) -> Array:
        """Decode with the Pillow class `opener`, a JPEG at 1/`reduction`. Closes the file."""
        with self._file:
            image = settings["opener"](self._file)
            if (reduction := settings.get("reduction", 1)) > 1:
                image.draft(None, (image.width // reduction, image.height // reduction))
            image.seek(index)
            image.load()
        return array_of(image)

    def write(self, ndimage: Any, **settings: Any) -> None:
        """Encode a list of Pillow images, with the settings that `Image.save` takes."""
        first, *others = ndimage
        first.save(self._file, save_all=bool(others), append_images=others, **settings)


def _opened(stream: BinaryIO, mode: Literal["r", "w"]) -> AbstractContextManager[PillowPlugin]:
    return cast(AbstractContextManager[PillowPlugin], iio.imopen(stream, mode, plugin=PillowPlugin))


def decode(data: BinaryIO, opener: Opener, reduction: int = 1) -> Array:
    """The pixels of a still image, from a stream that is closed as soon as it has been read."""
    with _opened(data, "r") as file:
        return file.read(opener=opener, reduction=reduction)


def encode(images: list[Image.Image], format: Format, **settings: Any) -> bytes:
    """A whole file. The caller has imported the Pillow plugin."""
    out = io.BytesIO()
    # Given a format in place of a name, Pillow would import five more plugins.
    out.name = f"image.{format.extensions[0]}"
    with encoding(format), _opened(out, "w") as file:
        file.write(images, **settings)
    return out.getvalue()


def array_of(image: Image.Image) -> Array:
    """Copy to (height, width, channels) in strips, so that no third copy exists."""
    width, height = image.size
    rawmode = "L" if image.mode == "1" else image.mode
    dtype = "<u2" if image.mode == "I;16" else "u1"
    out = np.empty((height, width, len(image.getbands())), dtype)
    rows = max(1, _STRIP_PIXELS // width)
    for top in range(0, height, rows):
        strip = image.crop((0, top, width, min(top + rows, height))).tobytes("raw", rawmode)
        out[top : top + rows] = np.frombuffer(strip, dtype).reshape(-1, *out.shape[1:])
    if image.mode == "1":
        out &= 1
    return out.astype(out.dtype.newbyteorder("="), copy=False)


def picture_of(image: Image.Image, format: Format, **fields: Any) -> Picture:
    """One still image, with its palette."""
    pixels = array_of(image)
    palette = BLACK_AND_WHITE if image.mode == "1" else None
    if image.mode == "P":
        palette = np.array(image.getpalette("RGBA") or [], np.uint8).reshape(-1, 4)
        if (palette[:, 3] == 255).all():
            palette = palette[:, :3]
    return Picture.of([pixels], palette=palette, **fields)


def animation_of(image: Image.Image, count: int, format: Format, **fields: Any) -> Picture:
    """All frames of an image whose decoder composes them itself."""
    frames, delays = [], []
    for index in range(count):
        image.seek(index)
        image.load()
        frames.append(array_of(image))
        delays.append(image.info.get("duration", 0))
    return Picture.of(frames, delays=tuple(delays) if count > 1 else (), **fields)


def images_of(picture: Picture) -> Iterator[Image.Image]:
    """Render each 8-bit frame as a Pillow image."""
    for frame in picture.frames:
        height, width, channels = frame.shape
        if picture.bilevel:
            yield Image.fromarray(frame.array()[..., 0].astype(bool))
        elif picture.palette is not None:
            image = Image.frombytes("P", (width, height), frame.array().data)
            image.putpalette(picture.palette[:, :3].tobytes())
            yield image
        else:
            mode = {1: "L", 3: "RGB", 4: "CMYK"}[channels - picture.alpha] + "A" * picture.alpha
            yield Image.frombuffer(mode, (width, height), frame.array(), "raw", mode, 0, 1)
