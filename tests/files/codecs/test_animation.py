import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from files.support import (
    convert,
    distance,
    doubled,
    load,
    losses,
    noise,
    opened,
    png_chunk,
    saved,
    shown,
    store,
    twice,
    visible,
)
from PIL import Image, ImageSequence

from resamp.image.picture import Picture

ANIMATED = ["gif", "webp", "png"]


def moving_square():
    frames = [np.zeros((12, 20, 4), np.uint8) for _ in range(3)]
    for index, frame in enumerate(frames):
        frame[2:6, 6 * index : 6 * index + 4] = (250, 80 * index, 10, 255)
    return frames


def exactly(name):
    return {"lossless": True} if name == "webp" else {}


def delays(data):
    return [f.load() and f.info["duration"] for f in ImageSequence.Iterator(opened(data))]


def plays(data):
    image = opened(data)
    loop = image.info.get("loop")
    return loop if image.format != "GIF" else 1 if loop is None else loop and loop + 1


@pytest.mark.parametrize("source", ANIMATED)
@pytest.mark.parametrize("target", ANIMATED)
@pytest.mark.parametrize("count", [0, 1, 3])
def test_frames_delays_and_plays_cross_formats_without_ghosts(source, target, count):
    settings = {"loop": count, **exactly(source)}
    if source == "gif":
        settings = {"disposal": 2} | ({} if count == 1 else {"loop": max(count - 1, 0)})
    data = saved(moving_square(), source, duration=[30, 120, 70], **settings)
    out = store(doubled(load(data)), target, **exactly(target))
    assert np.array_equal(shown(out), [twice(frame) for frame in moving_square()])
    assert (delays(out), plays(out)) == ([30, 120, 70], count)


@pytest.mark.parametrize("name", [*ANIMATED, "avif"])
@pytest.mark.parametrize("count", [0, 1, 4])
def test_equal_frames_are_not_merged(name, count):
    picture = Picture.of([moving_square()[0]] * 3, delays=(20, 30, 40), plays=count)
    data = store(picture, name)
    assert delays(data) == [20, 30, 40]
    assert (load(data).delays, load(data).plays) == ((20, 30, 40), count)


def test_gif_transparency_may_begin_after_the_first_frame():
    frames = [np.full((12, 20, 4), 255, np.uint8), *moving_square()]
    data = store(Picture.of(frames, delays=(10,) * 4), "gif")
    assert np.array_equal([visible(each) for each in load(data).arrays()], frames)
    assert np.array_equal(shown(data), frames)


@pytest.mark.parametrize("name", ["iss634.gif", "rotating-squares.gif"])
@pytest.mark.parametrize("keep_palette", [False, True])
def test_real_gifs_play_as_in_pillow(images, name, keep_palette):
    data = (images / "wild" / name).read_bytes()
    assert np.array_equal(shown(convert(data, "png", keep_palette=keep_palette)), shown(data))


@pytest.mark.parametrize(("name", "disposal"), [("gif", 1), ("gif", 3), ("png", 1), ("png", 2)])
def test_partial_frames_are_composed(name, disposal):
    frames = [np.full((12, 20, 4), 255, np.uint8) for _ in range(3)]
    for frame, square in zip(frames, moving_square(), strict=True):
        np.copyto(frame, square, where=square[..., 3:] > 0)
    data = saved(frames, name, duration=10, disposal=[1 - (name == "png"), disposal, disposal])
    assert np.array_equal([visible(f) for f in load(data).with_alpha().arrays()], shown(data))


def test_apng_blends_partial_alpha_over_the_frame_before():
    def control(number, blend):
        return png_chunk(b"fcTL", struct.pack(">III8xHHBB", number, 1, 1, 1, 30, 0, blend))

    data = b"".join(
        [
            b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", struct.pack(">IIBB3x", 1, 1, 8, 6)),
            png_chunk(b"acTL", struct.pack(">II", 2, 0)) + control(0, 0),
            png_chunk(b"IDAT", zlib.compress(bytes([0, 255, 0, 0, 255]))) + control(1, 1),
            png_chunk(b"fdAT", b"\0\0\0\2" + zlib.compress(bytes([0, 0, 0, 255, 51]))),
            png_chunk(b"IEND", b""),
        ]
    )
    assert load(data).arrays()[1].tolist() == [[[204, 0, 51, 255]]]
    assert delays(convert(data, "png")) == pytest.approx([1000 / 30] * 2)
    notices = []
    assert delays(convert(data, "gif", notices)) == [30, 40]
    assert "rounded the delays" in notices[0]


def test_sixteen_bit_apng_keeps_its_depth():
    frames = noise(3, 5, 6, 4, dtype=np.uint16)
    out = convert(bytes(imagecodecs.apng_encode(frames)), "png")
    np.testing.assert_array_equal(imagecodecs.apng_decode(out), frames, strict=True)


def test_an_apng_poster_is_not_a_frame():
    data = saved(moving_square(), "PNG", default_image=True)
    assert np.array_equal(load(data).arrays(), moving_square()[1:])
    assert losses(data, "png") == ["dropped the still image shown in place of the animation"]


@pytest.mark.parametrize(
    ("name", "count", "words"), [("bmp", 1, "first of 3"), ("tiff", 3, "timing")]
)
def test_still_formats_say_what_they_lose(name, count, words):
    notices = []
    out = convert(saved(moving_square(), "PNG"), name, notices)
    assert np.array_equal(shown(out), moving_square()[:count])
    assert [words in notice for notice in notices] == [True]


def test_gif_says_when_it_reduces_colours_and_alpha():
    image = np.array(Image.fromarray(noise(3, 3, 4)).resize((40, 40), Image.BICUBIC))
    notices = []
    out = np.array(Image.open(io.BytesIO(store(image, "gif", notices))).convert("RGBA"))
    solid = image[..., 3] >= 128
    assert np.array_equal(out[..., 3], solid * 255)
    assert distance(out[solid, :3], image[solid, :3]).mean() < 4
    assert len(notices) == 2
