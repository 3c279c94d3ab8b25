"""Small inputs, and the file layer driven as the commands drive it."""

import io
import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import Image, ImageSequence

from resamp.files.formats import format_named
from resamp.files.options import WriteOptions
from resamp.files.read import read
from resamp.files.write import write
from resamp.image.picture import Picture
from resamp.image.raster import Raster

WRITABLE = ["png", "jpeg", "tiff", "webp", "avif", "gif", "bmp", "tga", "pnm", "npy"]
WRITABLE += ["jxl", "jpeg2000"]


class Pipe(io.RawIOBase):
    """A stream that can only be written to, in order."""

    def __init__(self):
        self.data = bytearray()

    def writable(self):
        return True

    def write(self, data):
        self.data += bytes(data)
        return len(bytes(data))


def noise(*shape, dtype=np.uint8, seed=0):
    return np.random.default_rng(seed).integers(0, np.iinfo(dtype).max + 1, shape).astype(dtype)


def smooth(height=24, width=32):
    y, x = np.mgrid[0 : 1 : height * 1j, 0 : 1 : width * 1j]
    return np.rint(255 * np.dstack([x, y, 1 - x * y])).astype(np.uint8)


def scene(side, seed=0):
    """A muted stand-in for a photograph: soft colour with grain."""
    rng = np.random.default_rng(seed)
    soft = Image.fromarray(rng.integers(40, 200, (5, 5, 3), np.uint8)).resize((side, side))
    return (soft + rng.normal(0, 4, (side, side, 1))).clip(0, 255).astype(np.uint8)


def saved(image, format, **settings):
    """A file written by Pillow, from an array, an image, or a list of either."""
    frames = image if isinstance(image, list) else [image]
    first, *others = [Image.fromarray(f) if isinstance(f, np.ndarray) else f for f in frames]
    out = io.BytesIO()
    first.save(out, format, save_all=bool(others), append_images=others, **settings)
    return out.getvalue()


def opened(data):
    return Image.open(io.BytesIO(data))


def shown(data):
    """Every frame as Pillow shows it, in RGBA with invisible pixels zeroed."""
    return [visible(np.array(f.convert("RGBA"))) for f in ImageSequence.Iterator(opened(data))]


def visible(rgba):
    return rgba * (rgba[..., 3:] > 0)


def load(source, notices=None, **settings):
    """Read; a notice fails the test unless there is a list to take it."""
    notice = _unexpected if notices is None else notices.append
    return read(source, notice=notice, **{"max_pixels": 10**9, **settings})


def pixels(source, notices=None, **settings):
    return load(source, notices, **settings).arrays()[0]


def store(picture, format, notices=None, *, matte=(1, 1, 1), depth_asked=False, **options):
    """Write a picture or an array to a pipe; notices are treated as in `load`."""
    if isinstance(picture, np.ndarray):
        picture = Picture.of([picture])
    pipe = Pipe()
    notice = _unexpected if notices is None else notices.append
    settings = {"notice": notice, "matte": matte, "depth_asked": depth_asked}
    write(picture, pipe, format_named(format), WriteOptions(**options), **settings)
    return bytes(pipe.data)


def convert(source, format, notices=None, keep_palette=False, **options):
    return store(load(source, notices, keep_palette=keep_palette), format, notices, **options)


def losses(source, format="tiff", **options):
    """The notices of a conversion."""
    notices = []
    convert(source, format, notices, **options)
    return notices


def through(cli, source, command, extension):
    """The output and the notices of a command such as "zoom -s 2"."""
    Path("input").write_bytes(source)
    lines = cli(f"{command} input output.{extension}").lines
    notices = [line.removeprefix("resamp: input: ") for line in lines]
    return Path(f"output.{extension}").read_bytes(), notices


def twice(array):
    return array.repeat(2, 0).repeat(2, 1)


def doubled(picture):
    return picture.with_frames([Raster.of(twice(each)) for each in picture.arrays()])


def distance(first, second):
    return np.abs(np.asarray(first, float) - np.asarray(second, float))


def png_chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def with_chunks(png, **chunks):
    """Insert chunks after a PNG's header."""
    return png[:33] + b"".join(png_chunk(k.encode(), v) for k, v in chunks.items()) + png[33:]


def _unexpected(text):
    raise AssertionError(f"unexpected notice: {text}")


def assert_same(actual, expected):
    """Equal in values, dtype and shape, whether or not a single channel has an axis."""
    np.testing.assert_array_equal(np.atleast_3d(actual), np.atleast_3d(expected), strict=True)
