import struct

import imagecodecs
import numpy as np
import pytest
from files.codecs.fallback.makers import (
    psd,
)
from files.support import (
    assert_same,
    convert,
    distance,
    load,
    losses,
    noise,
    opened,
    pixels,
    smooth,
)

from resamp.errors import FileError
from resamp.image.picture import Model

GREY, INDEXED, RGB, CMYK, MULTICHANNEL, DUOTONE, LAB = 1, 2, 3, 4, 7, 8, 9


@pytest.mark.parametrize("settings", [{}, {"packed": True}, {"packed": True, "large": True}])
@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize(("mode", "channels"), [(GREY, 1), (RGB, 3)])
def test_every_depth_and_coding_keeps_its_samples(settings, dtype, mode, channels):
    image = noise(5, 7, channels, dtype=np.uint16).astype(dtype)
    data = psd(image, mode, **settings)
    assert_same(pixels(data), image)
    if dtype == "u1" and "large" not in settings:
        assert_same(np.array(opened(data)), image)


def test_cmyk_bitmaps_and_palettes_are_as_pillow_shows_them():
    inks = psd(noise(4, 5, 4), CMYK)
    assert (load(inks).model, load(inks).alpha) == (Model.CMYK, False)
    assert_same(pixels(inks), np.array(opened(inks)))
    indexed = psd(noise(4, 5), INDEXED, colours=noise(768).tobytes())
    assert_same(pixels(indexed), np.array(opened(indexed).convert("RGB")))
    assert (
        pixels(psd(np.array([[0b11000000]], "u1"), 0, bits=1)).ravel().tolist()
        == [0] * 2 + [255] * 6
    )


def test_a_palette_may_have_a_transparent_index():
    data = psd(np.array([[1, 2]], "u1"), INDEXED, colours=bytes(768), resources={1047: b"\0\2"})
    assert pixels(data)[0, :, 3].tolist() == [255, 0]


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_composite_of_layers_loses_its_white_matte(large, dtype):
    # Red at a fifth of full opacity, over white.
    unit, notices = np.iinfo(dtype).max // 5, []
    stored = np.array([[[5, 4, 4, 1], [0, 1, 2, 5]]], dtype) * unit
    picture = load(psd(stored, RGB, layers=-3, large=large), notices)
    assert (picture.arrays()[0] / unit).tolist() == [[[5, 0, 0, 1], [0, 1, 2, 5]]]
    assert notices == ["kept the composite image only, and dropped the layers"]


@pytest.mark.parametrize("settings", [{"layers": 2}, {"resources": {1006: b"\4mask"}}])
def test_a_saved_selection_is_not_alpha(settings):
    image = noise(4, 5, 4)
    data = psd(image, RGB, packed=True, **settings)
    assert_same(pixels(data, []), image[..., :3])
    assert "selections" in losses(data)[-1]


def test_a_flat_file_may_identify_its_transparency():
    data = psd(np.array([[[204, 51]]], "u1"), GREY, resources={1006: b"\1T", 1053: bytes(4)})
    assert pixels(data).ravel().tolist() == [0, 51]


def test_an_unnamed_channel_of_a_flat_file_is_plain_alpha():
    assert_same(pixels(psd(noise(4, 5, 4), RGB)), noise(4, 5, 4))


def test_lab_and_duotone_say_what_became_of_them():
    notices = []
    red_and_grey = np.array([[[138, 128 + 81, 128 + 70], [137, 128, 128]]], np.uint8)
    assert distance(pixels(psd(red_and_grey, LAB), notices), [[255, 0, 0], [128] * 3]).max() <= 2
    assert_same(pixels(psd(noise(3, 3), DUOTONE)), noise(3, 3))
    notices += losses(psd(noise(3, 3), DUOTONE))
    assert ["Lab" in notices[0], "duotone" in notices[1]] == [True, True]


def test_the_profile_and_resolution_are_carried():
    profile = imagecodecs.cms_profile("adobergb")
    resources = {1005: struct.pack(">I4xI4x", 300 << 16, 150 << 16), 1060: b"<x/> ", 1039: profile}
    info = opened(convert(psd(smooth(), RGB, resources=resources), "tiff")).info
    assert (info["icc_profile"], info["dpi"], info["xmp"]) == (profile, (300, 150), b"<x/> ")


def test_what_has_no_picture_to_show_is_refused():
    with pytest.raises(FileError, match="Maximize Compatibility"):
        load(psd(smooth(), RGB, layers=2, resources={1057: b"\0\0\0\1\0"}))
    with pytest.raises(FileError, match="multichannel"):
        load(psd(smooth(), MULTICHANNEL))
