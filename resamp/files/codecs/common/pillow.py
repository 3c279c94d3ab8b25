"""Moving pixels between arrays and Pillow, with one named decoder or encoder at a time.

Our readers call Pillow's decoders themselves, because imageio's `pillow` plugin will not do for
any format. It changes the process, by registering pillow-heif with Pillow. It lets `Image.open`
choose the decoder, which imports many others and applies Pillow's pixel limit in place of ours.
It also holds two more copies of the pixels than we do.
"""

import io
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, TypeAlias

import imageio.v3 as iio
import numpy as np
from imageio.core.request import InitializationError, IOMode, Request
from imageio.core.v3_plugin_api import PluginV3
from PIL import Image

from resamp.arrays import Array
from resamp.files.codecs.common.damage import BAD_HEADER, library_decoding, library_encoding
from resamp.files.formats import Format, format_named
from resamp.image.picture import BLACK_AND_WHITE, Model, Picture

Opener: TypeAlias = Callable[[BinaryIO], Image.Image]
"""One of Pillow's classes of image file."""

_STRIP_PIXELS = 1 << 16


def opened(stream: BinaryIO, opener: Opener) -> Image.Image:
    """Have Pillow read a file's header."""
    stream.seek(0)
    with library_decoding(BAD_HEADER):
        return opener(stream)


def decode(data: io.BytesIO, opener: Opener, reduction: int = 1) -> Array:
    """The pixels of a still. `data` is closed, to free its memory, before they are copied out."""
    with data:
        image = opened(data, opener)
        with library_decoding():
            if reduction > 1:
                image.draft(None, (image.width // reduction, image.height // reduction))
            image.load()
    return array_of(image)


def array_of(image: Image.Image) -> Array:
    """Decode, and copy to (height, width, channels) in strips, so that no third copy exists."""
    with library_decoding():
        image.load()
    width, height = image.size
    rawmode = "L" if image.mode == "1" else image.mode
    dtype = "<u2" if image.mode == "I;16" else "u1"
    out = np.empty((height, width, len(image.getbands())), dtype)
    rows = max(1, _STRIP_PIXELS // width)
    for top in range(0, height, rows):
        strip = image.crop((0, top, width, min(top + rows, height))).tobytes("raw", rawmode)
        out[top : top + rows] = np.frombuffer(strip, dtype).reshape(-1, *out.shape[1:])
    if image.mode == "1":
        out &= 1  # White came out as 255, and is index 1 of `BLACK_AND_WHITE`.
    return out.astype(out.dtype.newbyteorder("="), copy=False)


def palette_of(image: Image.Image) -> Array | None:
    """The palette of a decoded image, with alpha only if some entry is not opaque."""
    if image.mode != "P":
        return BLACK_AND_WHITE if image.mode == "1" else None
    palette = np.array(image.getpalette("RGBA") or [], np.uint8).reshape(-1, 4)
    return palette[:, :3] if (palette[:, 3] == 255).all() else palette


def played(image: Image.Image, count: int) -> Iterator[float]:
    """Decode each frame into `image` in turn, and yield its delay in milliseconds."""
    for index in range(count):
        with library_decoding():
            image.seek(index)
            image.load()
        yield image.info.get("duration", 0)


class PillowWriter(PluginV3):
    """An imageio plugin that encodes 8-bit or boolean arrays in the format of the extension.

    The caller has imported Pillow's module for that format.
    """

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        format = format_named(request.extension or "")
        if request.mode.io_mode is not IOMode.write or format is None:
            raise InitializationError("PillowWriter only writes, and needs a known extension.")
        self._format = format

    def write(
        self,
        ndimage: Any,
        *,
        mode: str | None = None,
        palette: Array | None = None,
        **settings: Any,
    ) -> bytes | None:
        """Encode one array or a list of frames, with the settings that `Image.save` takes.

        `mode` is Pillow's name for the channels, if they are neither grey nor RGB.
        """
        frames = ndimage if isinstance(ndimage, list) else [ndimage]
        first, *others = (_image_of(np.atleast_3d(each), mode, palette) for each in frames)
        out = io.BytesIO()
        # Given a format in place of a name, Pillow would import five more of its modules.
        out.name = f"image{self.request.extension}"
        with library_encoding(self._format):
            first.save(out, save_all=bool(others), append_images=others, **settings)
        if self.request.filename == "<bytes>":
            return out.getvalue()
        self.request.get_file().write(out.getvalue())
        return None


def _image_of(pixels: Array, mode: str | None, palette: Array | None) -> Image.Image:
    height, width, channels = pixels.shape
    if pixels.dtype == bool:
        return Image.fromarray(pixels[..., 0])
    if pixels.dtype != np.uint8:
        raise TypeError(f"PillowWriter cannot write {pixels.dtype} samples.")
    pixels = np.ascontiguousarray(pixels)
    if palette is not None:
        image = Image.frombytes("P", (width, height), pixels.data)
        image.putpalette(palette[:, :3].tobytes())
        return image
    mode = mode or {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}[channels]
    return Image.frombuffer(mode, (width, height), pixels, "raw", mode, 0, 1)


def encode(picture: Picture, frames: list[Array], format: Format, **settings: Any) -> bytes:
    """A whole file of some rendered frames of an 8-bit picture."""
    if picture.bilevel:
        frames = [each.astype(bool) for each in frames]
    extension = f".{format.extensions[0]}"
    writer = iio.imopen("<bytes>", "w", plugin=PillowWriter, extension=extension)
    with writer:
        if picture.model == Model.CMYK:
            settings["mode"] = "CMYK"
        return writer.write(frames, palette=picture.palette, **settings) or b""
