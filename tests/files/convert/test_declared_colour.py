import numpy as np
import pytest
from colour.support import in_srgb, profile
from files.support import distance, load, opened, saved, store, with_chunks
from PIL import Image

GREEN = np.full((8, 8, 3), (60, 160, 70), np.uint8)
NARROW = bytes([1, 13, 0, 0])


def camera_file(name, space, index, **settings):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: space, 0xA005: {1: index}}
    return saved(GREEN, name, exif=exif.tobytes(), quality=100, **settings)


@pytest.mark.parametrize("name", ["JPEG", "PNG"])
@pytest.mark.parametrize(("space", "index"), [(65535, "R03"), (2, "R98")])
def test_adobe_rgb_in_exif_becomes_a_profile(name, space, index):
    notices = []
    picture = load(camera_file(name, space, index), notices)
    to_srgb = np.array([[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]])
    light = (to_srgb @ (GREEN[0, 0] / 255) ** (563 / 256)).clip(0)
    expected = 255 * (1.055 * light ** (1 / 2.4) - 0.055).clip(0)
    assert distance(in_srgb(store(picture, "png", strip=True)), expected).max() < 2
    assert distance(opened(store(picture, "bmp", [], strip=True)), expected).max() < 2
    [curve] = picture.curves(notices.append)
    assert curve.to_light(np.array(0.1)) == pytest.approx(0.1 ** (563 / 256), rel=0.01)
    assert notices == []


def test_exif_counts_only_when_it_says_adobe_rgb_and_there_is_no_profile():
    assert load(camera_file("JPEG", 65535, "R98"), []).metadata.icc == b""
    assert load(camera_file("JPEG", 1, "R03"), []).metadata.icc == b""
    own = profile(gamma=1.8)
    assert load(camera_file("JPEG", 65535, "R03", icc_profile=own), []).metadata.icc == own


@pytest.mark.parametrize(("dtype", "step"), [(np.uint8, 1), (np.uint16, 256)])
def test_a_narrow_range_is_expanded_and_alpha_is_not(dtype, step):
    samples = (np.array([0, 16, 89, 235, 255]) * step).astype(dtype)
    data, notices = with_chunks(store(np.dstack([samples] * 4), "png"), cICP=NARROW), []
    picture, white = load(data, notices), np.iinfo(dtype).max
    assert picture.arrays()[0][0, :, 1].tolist() == [0, 0, white // 3, white, white]
    assert picture.arrays()[0][0, :, 3].tolist() == samples.tolist()
    assert b"cICP\1\x0d\0\1" in store(picture, "png")
    assert notices == ["expanded narrow-range samples to the full range"]


def test_a_narrow_palette_is_expanded():
    image = Image.frombytes("P", (2, 1), b"\0\1")
    image.putpalette([16, 16, 16, 235, 16, 89])
    picture = load(with_chunks(saved(image, "PNG"), cICP=NARROW), [], keep_palette=True)
    assert picture.palette.tolist() == [[0, 0, 0], [255, 0, 85]]
