import dataclasses
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from files.support import convert, doubled, load, noise, opened, pixels, saved, smooth, store, twice
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from resamp import threads
from resamp.files.codecs.png.filters import Filter, filtered
from resamp.image.picture import Picture


@pytest.mark.parametrize("keep_palette", [False, True])
def test_pngsuite_doubled_equals_libpng(images, keep_palette):
    paths = [p for p in (images / "pngsuite").glob("*.png") if not p.name.startswith("x")]
    assert len(paths) == 161
    for path in paths:
        expected = twice(imagecodecs.png_decode(path.read_bytes()))
        out = store(doubled(load(path, keep_palette=keep_palette)), "png", notices := [])
        assert bool(notices) <= path.name.startswith(("ch", "exif")), (path.name, notices)
        np.testing.assert_array_equal(imagecodecs.png_decode(out), expected, path.name, strict=True)


@given(
    st.integers(1, 40),
    st.integers(1, 40),
    st.integers(1, 4),
    st.sampled_from([np.uint8, np.uint16]),
    st.sampled_from([None, 0, 1, 9]),
)
def test_any_image_survives(height, width, channels, dtype, level):
    image = noise(height, width, channels, dtype=dtype)
    data = store(image, "png", compression=level)
    np.testing.assert_array_equal(np.atleast_3d(imagecodecs.png_decode(data)), image, strict=True)
    np.testing.assert_array_equal(pixels(data), image, strict=True)


def test_paeth_filter_equals_its_definition(rng):
    rows = np.vstack([noise(200, 900), rng.integers(0, 9, (200, 900)).astype(np.uint8)])
    left, above, corner = (v.astype(int) for v in (rows[1:, :-1], rows[:-1, 1:], rows[:-1, :-1]))
    near = np.stack([left, above, corner])
    guess = np.choose(np.abs(near - (left + above - corner)).argmin(axis=0), near)
    assert (filtered(rows, Filter.PAETH, 1)[1:, 2:] == (rows[1:, 1:] - guess) % 256).all()


def screenshot():
    image = Image.new("RGB", (640, 400), (245, 245, 245))
    draw = ImageDraw.Draw(image)
    draw.rectangle((0, 0, 640, 30), fill=(40, 60, 110))
    for y in range(36, 400, 16):
        draw.text((8, y), f"{y**3:9d}  resamp zoom -s {y} in-{y * 7}.png out.png " * 2, fill=y)
    return image


def in_short_bands(image):
    picture = Picture.of([np.asarray(image)])
    return picture.with_frames([dataclasses.replace(picture.frames[0], band_height=8)])


def test_bands_join_into_one_valid_stream_whatever_the_threads():
    photo = np.asarray(Image.fromarray(noise(40, 30, 3)).resize((640, 900), Image.BICUBIC))
    image = np.vstack([photo, screenshot(), noise(300, 640, 3)])
    outputs = []
    for count in (1, 3):
        with threads.limit(count):
            outputs.append(store(in_short_bands(image), "png"))
    assert outputs[0] == outputs[1]
    assert np.array_equal(imagecodecs.png_decode(outputs[0]), image)
    position, stream = 8, b""
    while position < len(outputs[0]):
        length, name = struct.unpack_from(">I4s", outputs[0], position)
        stream += outputs[0][position + 8 :][:length] if name == b"IDAT" else b""
        position += length + 12
    assert len(zlib.decompress(stream)) == image.size + len(image)


@pytest.mark.parametrize("method", [Image.BICUBIC, Image.BILINEAR])
def test_an_enlarged_photo_is_nearly_as_small_as_pillows(images, method):
    image = Image.open(images / "kodak" / "kodim03.png").resize((3072, 2048), method)
    assert len(store(in_short_bands(image), "png")) <= 1.15 * len(saved(image, "PNG"))


@pytest.mark.parametrize(("scale", "method"), [(1, 0), (3, Image.NEAREST), (3, Image.BICUBIC)])
def test_a_screenshot_is_nearly_as_small_as_pillows(scale, method):
    image = screenshot().resize((640 * scale, 400 * scale), method)
    assert len(store(in_short_bands(image), "png")) <= 1.3 * len(saved(image, "PNG"))


def test_compression_levels_order_the_sizes():
    stored, fast, best = (len(store(smooth(200, 200), "png", compression=n)) for n in (0, 1, 9))
    assert stored > 120_000 > fast > best


def test_a_colour_key_becomes_alpha():
    image = np.array([[[1, 2, 3], [1, 2, 4]]], np.uint8)
    data = saved(image, "PNG", transparency=(1, 2, 3))
    assert pixels(data).tolist() == [[[1, 2, 3, 0], [1, 2, 4, 255]]]


@pytest.mark.parametrize("name", ["png", "tiff", "bmp", "pnm"])
def test_one_bit_stays_one_bit(name):
    image = noise(5, 11) > 127
    data = convert(saved(image, "PNG"), name, keep_palette=True)
    assert opened(data).mode == "1"
    assert np.array_equal(opened(data), image)
    assert np.array_equal(pixels(data)[..., 0], image * 255)
