"""`--colours N`."""

import struct
from pathlib import Path

import numpy as np
import pytest
from files.support import (
    convert,
    distance,
    noise,
    opened,
    saved,
    scene,
    shown,
    store,
    through,
    with_chunks,
)
from PIL import Image

from resamp.colour.icc import adobe_rgb
from resamp.errors import FileError
from resamp.files.convert import palette
from resamp.image.picture import Picture


def colours_in(data):
    return len(np.unique(np.array(shown(data)).view(np.uint32)))


def fading(side=48):
    alpha = np.linspace(-60, 320, side).clip(0, 255).astype(np.uint8)
    return np.dstack([scene(side), np.tile(alpha, (side, 1))])


@pytest.mark.parametrize(("most", "bits"), [(2, 1), (3, 2), (4, 2), (16, 4), (17, 8), (256, 8)])
def test_a_png_has_the_least_depth_that_holds_its_palette(most, bits):
    data = store(scene(49), "png", colours=most)
    assert (data[24], data[25], len(opened(data).getpalette())) == (bits, 3, 3 * most)
    assert colours_in(data) == most


@pytest.mark.parametrize("name", ["png", "gif"])
@pytest.mark.parametrize("option", ["--colours", "--colors"])
def test_the_command_reduces_without_a_notice(cli, name, option):
    out, notices = through(cli, saved(scene(64), "PNG"), f"zoom -s 0.5 {option} 12", name)
    assert (colours_in(out), notices) == (12, [])


def test_another_format_ignores_it():
    notices = []
    assert store(scene(20), "bmp", notices, colours=4) == store(scene(20), "bmp")
    assert notices == ["--colours is ignored for BMP"]


def test_a_png_keeps_partial_alpha():
    pixels = fading()
    (out,) = shown(store(pixels, "png", colours=128))
    assert distance(out[..., 3], pixels[..., 3]).mean() < 4
    for extreme in (0, 255):
        assert (out[pixels[..., 3] == extreme, 3] == extreme).all()
    assert (distance(out, pixels)[..., :3] * pixels[..., 3:] / 255).mean() < 4


def test_a_gif_counts_its_clear_entry_and_still_tells_of_cut_alpha():
    notices = []
    data = store(fading(), "gif", notices, colours=8)
    assert np.array_equal(shown(data)[0][..., 3] > 0, fading()[..., 3] >= 128)
    assert colours_in(data) == 8
    assert ["partly transparent" in each for each in notices] == [True]


@pytest.mark.parametrize("name", ["png", "gif"])
def test_an_animation_has_one_palette_for_all_its_frames(name):
    frames = [scene(32) // 4 + np.array(tint, np.uint8) for tint in ((190, 0, 0), (0, 0, 190))]
    data = store(Picture.of(frames, delays=(30, 70), plays=2), name, colours=10)
    assert colours_in(data) == 10
    assert distance(np.array(shown(data))[..., :3], frames).mean() < 6


@pytest.mark.parametrize("name", ["png", "gif"])
@pytest.mark.parametrize("channels", [1, 3])
def test_sixteen_bits_give_what_eight_do(name, channels):
    pixels = scene(32)[..., :channels]
    assert store(pixels.astype(np.uint16) * 257, name, colours=9) == store(pixels, name, colours=9)


def test_grey_stays_grey():
    (out,) = shown(store(fading()[..., 2:], "png", colours=20))
    assert (out[..., :3] == out[..., :1]).all()


def test_clipping_gets_a_notice_and_a_deeper_depth_is_refused():
    notices = []
    store(np.full((2, 2, 3), 2.0), "png", notices, colours=4)
    assert notices == ["scaled the samples to the 8 bits of a palette, clipping them to 0-1"]
    with pytest.raises(FileError, match="leave out --depth"):
        store(noise(2, 2, 3, dtype=np.uint16), "png", depth_asked=True, colours=4)


@pytest.mark.parametrize("name", ["png", "gif"])
@pytest.mark.parametrize(("used", "most"), [(200, 8), (5, 8), (200, 200)])
def test_a_palette_of_the_input_is_cut_down_only_as_far_as_needed(cli, name, used, most):
    image = Image.fromarray((np.arange(400) % used).astype(np.uint8).reshape(20, 20))
    image.putpalette(noise(600).tolist())
    source = saved(image, "PNG")
    out, notices = through(cli, source, f"rotate -a 90 --colours {most}", name)
    assert (colours_in(out), notices) == (min(used, most), [])
    assert np.array_equal(shown(out)[0], np.rot90(shown(source)[0])) == (used <= most)
    assert np.array_equal(opened(out), np.rot90(image)) == (most == 200)


def test_chunks_about_the_old_colours_neither_lie_nor_add_an_entry():
    chunks = {"PLTE": bytes(12), "hIST": bytes(8), "bKGD": struct.pack(">3H", 1, 2, 3)}
    notices = []
    out = convert(with_chunks(saved(scene(20), "PNG"), **chunks), "png", notices, colours=4)
    assert (len(opened(out).getpalette()), b"hIST" in out, len(notices)) == (12, False, 3)


def test_it_comes_after_the_conversion_to_srgb(cli):
    source = saved(scene(32), "PNG", icc_profile=adobe_rgb())
    converted, _ = through(cli, source, "zoom -s 1 --profile srgb", "png")
    Path("output.png").unlink()
    both, _ = through(cli, source, "zoom -s 1 --profile srgb --colours 7", "png")
    assert np.array_equal(shown(both), shown(convert(converted, "png", colours=7)))
    assert not np.array_equal(shown(both), shown(convert(source, "png", colours=7)))


def test_missing_samples_are_not_merged_in_silence(cli):
    _, notices = through(cli, saved(scene(20), "PNG"), "zoom -s 1 --nodata 0 --colours 4", "png")
    assert any("missing samples may no longer be told" in each for each in notices)


def test_a_picture_too_large_to_hold_gives_the_same_file(monkeypatch):
    held = store(fading(), "png", colours=30)
    monkeypatch.setattr(palette, "_MOST_HELD_PIXELS", 0)
    assert store(fading(), "png", colours=30) == held
