import numpy as np
import pytest
from files.codecs.fallback.makers import (
    fits,
)
from files.support import assert_same, load, losses, noise, pixels

from resamp.errors import FileError


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "i8", "f4", "f8"])
def test_every_bitpix_is_read_from_the_bottom_up(dtype):
    image = (noise(5, 7, dtype=np.uint16).astype(int) - 30_000).astype(dtype)
    assert_same(pixels(fits(image)), image[::-1])
    assert_same(pixels(fits(image, ROWORDER="'TOP-DOWN'")), image)


@pytest.mark.parametrize(
    ("stored", "meant"), [("u1", "i1"), ("i2", "u2"), ("i4", "u4"), ("i8", "u8")]
)
def test_the_conventional_offsets_change_the_sign(stored, meant):
    old, new = np.iinfo(stored), np.iinfo(meant)
    data = fits(
        np.array([[old.min, old.min + 1, old.max]], stored), BZERO=new.min - old.min, BSCALE=1.0
    )
    assert_same(pixels(data), np.array([[new.min, new.min + 1, new.max]], meant))


def test_scaled_and_blank_samples_become_floats():
    data = fits(np.array([[-4, 10, -99]], "i2"), BSCALE="2.5D-1", BZERO=100, BLANK=-99)
    assert_same(pixels(data), np.array([[99, 102.5, np.nan]], "f4"))


def test_three_planes_are_colour_and_others_are_pages():
    assert_same(pixels(fits(noise(3, 4, 5))), noise(3, 4, 5).transpose(1, 2, 0)[::-1])
    pages = load(fits(noise(2, 2, 4, 5))).arrays()
    assert_same(np.array(pages)[..., 0], noise(4, 4, 5)[:, ::-1])


def test_the_first_image_is_found_and_the_rest_gets_a_notice():
    table = fits(noise(2, 9), "BINTABLE", PCOUNT=0, GCOUNT=1)
    data = (
        fits(None, OBJECT="'M31'") + table + fits(noise(4, 5), "IMAGE") + fits(noise(2, 2), "IMAGE")
    )
    assert_same(pixels(data), noise(4, 5)[::-1])
    notices = losses(data)
    assert ["header" in notices[0], "other images" in notices[1]] == [True, True]


def test_spectra_and_compressed_images_are_refused():
    with pytest.raises(FileError, match="not an image"):
        load(fits(noise(9)))
    with pytest.raises(FileError, match="tile-compressed"):
        load(fits(None) + fits(noise(2, 9), "BINTABLE", ZIMAGE="T"))
