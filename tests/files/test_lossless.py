"""A quarter turn changes no colour, in any format that can be exact."""

import numpy as np
import pytest
from files.codecs.makers import gif, gif_frame, patched_gif
from files.samples import animated
from files.support import load, noise, opened, saved, shown, store, through, visible
from hypothesis import given
from hypothesis import strategies as st
from imagecodecs import jpegxl_decode
from PIL import Image

from resamp.image.picture import Picture

TURN = "rotate -a 90"


def turned(frames):
    return [np.rot90(each) for each in frames]


def seen_by_us(data):
    return [visible(each) for each in load(data).coloured().with_alpha().arrays()]


@pytest.mark.parametrize("source", ["webp", "avif", "jxl", "jp2"])
@pytest.mark.parametrize("target", ["webp", "avif", "jxl", "jp2"])
def test_lossless_stays_lossless_unless_an_option_says_otherwise(cli, source, target):
    data = store(noise(16, 20, 4), source, lossless=True)
    out, notices = through(cli, data, TURN, target)
    assert np.array_equal(
        jpegxl_decode(out) if target == "jxl" else opened(out), np.rot90(noise(16, 20, 4))
    )
    assert (load(out).lossless, notices) == (True, [])
    for option in ("--quality 80", "--max-bytes 1400"):
        assert not load(through(cli, data, f"{TURN} {option}", target)[0]).lossless
    assert not load(through(cli, store(noise(16, 20, 4), source), TURN, target)[0]).lossless


def test_a_lossless_animation_stays_so_or_gets_a_notice(cli):
    data = animated("webp", lossless=True)
    out, notices = through(cli, data, TURN, "webp")
    assert np.array_equal(shown(out), turned(shown(data)))
    assert notices == []
    assert ["lossy" in each for each in through(cli, data, TURN, "avif")[1]] == [True]


@pytest.mark.parametrize("name", ["png", "gif", "bmp", "tga"])
@pytest.mark.parametrize(
    "palette", [[0] * 3 + [255] * 3, [255] * 3 + [0] * 3, noise(15).tolist(), noise(768).tolist()]
)
def test_a_palette_and_its_indices_survive(cli, name, palette):
    indices = (noise(20, 30).astype(int) % (len(palette) // 3)).astype(np.uint8)
    image = Image.fromarray(indices)
    image.putpalette(palette)
    out, notices = through(cli, saved(image, "PNG"), TURN, name)
    picture = load(out, keep_palette=True)
    assert np.array_equal(picture.arrays()[0][..., 0], np.rot90(indices))
    assert (picture.palette.ravel().tolist()[: len(palette)], notices) == (palette, [])


@pytest.mark.parametrize("name", ["png", "bmp", "pbm"])
def test_one_bit_survives(cli, name):
    image = noise(20, 30) > 127
    out = opened(through(cli, saved(image, "PNG"), TURN, name)[0])
    assert out.mode == "1"
    assert np.array_equal(out, np.rot90(image))


@pytest.mark.parametrize(
    ("disposals", "hidden"), [([1, 1, 1], None), ([1, 1, 1], 7), ([3, 3, 3], None), ([2, 1, 2], 7)]
)
def test_a_gif_with_local_tables_keeps_every_colour(cli, disposals, hidden):
    data = patched_gif(disposals, hidden)
    assert len(np.unique(shown(data)[-1].reshape(-1, 4), axis=0)) > 256
    out, notices = through(cli, data, TURN, "gif")
    assert np.array_equal(shown(out), turned(seen_by_us(data)))
    assert notices == []


@given(st.lists(st.integers(1, 3), max_size=6), st.sampled_from([None, 7]), st.integers(0, 99))
def test_a_gif_keeps_every_colour_however_its_frames_are_disposed_of(disposals, hidden, seed):
    data = patched_gif(disposals, hidden, seed)
    assert np.array_equal(seen_by_us(store(load(data), "gif")), seen_by_us(data))


def test_an_opaque_frame_among_transparent_ones_keeps_all_256_colours():
    indices = np.arange(256, dtype=np.uint8).reshape(16, 16)
    first = gif_frame(indices, noise(256, 3), hidden=0)
    data = gif(16, 16, first, gif_frame(indices, noise(256, 3, seed=1)))
    picture = Picture.of(load(data).arrays(), delays=(10, 10))
    assert np.array_equal(shown(store(picture, "gif")), seen_by_us(data))
