import struct

import imagecodecs
import numpy as np
import pytest
from colour.support import GREYS, SRGB_LIGHT, cmyk_profile, in_srgb, profile, tagged
from files.support import convert, distance, load, noise, opened, pixels, saved, smooth, store
from PIL import Image

from resamp.files.convert.metadata import carried
from resamp.files.formats import format_named
from resamp.files.options import WriteOptions


@pytest.mark.parametrize("name", ["jpeg", "tiff"])
def test_cmyk_stays_cmyk(name):
    inks = np.dstack([smooth(), smooth()[..., 0] // 2])
    image = Image.frombytes("CMYK", (32, 24), inks.tobytes())
    out = opened(convert(saved(image, "JPEG", quality=98, icc_profile=cmyk_profile()), name))
    assert (out.mode, out.info["icc_profile"]) == ("CMYK", cmyk_profile())
    assert distance(out, inks).mean() < 2


def test_cmyk_converts_through_its_profile_or_says_that_it_has_none():
    image = Image.frombytes("CMYK", (8, 8), noise(8, 8, 4).tobytes())
    data, notices = saved(image, "TIFF", icc_profile=cmyk_profile()), []
    out = opened(convert(data, "png", notices))
    assert distance(out, in_srgb(data)).max() <= 2
    assert "icc_profile" not in out.info
    plain = opened(convert(saved(image, "TIFF"), "png", notices))
    assert distance(plain, image.convert("RGB")).max() <= 1
    assert ["approximate" in notice for notice in notices] == [False, True]


def test_a_format_without_profiles_gets_srgb():
    data, notices = tagged(icc_profile=profile(gamma=1.8)), []
    assert distance(opened(convert(data, "bmp", notices)), in_srgb(data)).max() <= 1
    assert "converted the colours to sRGB" in notices[0]


def test_a_declared_gamma_becomes_a_profile_unless_it_means_srgb():
    linear = convert(tagged(chunks={"gAMA": struct.pack(">I", 100_000)}), "tiff")
    assert (
        distance(in_srgb(linear), 255 * np.interp(smooth() / 255, SRGB_LIGHT, GREYS))[4:, 4:].max()
        < 3
    )
    usual = convert(tagged(chunks={"gAMA": struct.pack(">I", 45455)}), "jpeg")
    assert "icc_profile" not in opened(usual).info


@pytest.mark.parametrize("lossless", [False, True])
def test_avif_carries_coded_colour(lossless):
    hdr = bytes([9, 16, 0, 1])
    assert b"cICP" + hdr in convert(
        convert(tagged(chunks={"cICP": hdr}), "avif", lossless=lossless), "png"
    )


def test_a_grey_profile_follows_its_pixels_into_rgb():
    data = saved(smooth()[..., 0], "PNG", icc_profile=profile("gray", gamma=1.8))
    out = convert(data, "webp", lossless=True)
    assert opened(out).info["icc_profile"][16:20] == b"RGB "
    assert distance(in_srgb(out), in_srgb(data)).max() <= 2


def test_a_profile_is_judged_by_its_colours_and_not_its_name():
    def renamed(data, old, new):
        assert old.encode("utf-16-be") in data
        return data.replace(old.encode("utf-16-be"), new.encode("utf-16-be"))

    wide = tagged(icc_profile=renamed(profile(gamma=2.2), "RGB built-in", "sRGB EOTF P3"))
    assert distance(opened(convert(wide, "bmp", [])), in_srgb(wide)).max() <= 1
    plain, notices = renamed(imagecodecs.cms_profile("srgb"), "sRGB", "mine"), []
    assert np.array_equal(opened(convert(tagged(icc_profile=plain), "bmp", notices)), smooth())
    assert notices == ["dropped the colour profile, which BMP cannot hold"]


@pytest.mark.parametrize("chunks", [{"gAMA": struct.pack(">I", 100_000)}, {"cICP": b"\1\x08\0\1"}])
def test_a_declared_curve_is_converted_where_a_profile_would_be(chunks):
    notices = []
    out = opened(convert(tagged(chunks=chunks), "bmp", notices))
    assert distance(out, 255 * np.interp(smooth() / 255, SRGB_LIGHT, GREYS)).max() < 2
    assert "converted the colours to sRGB" in notices[0]


def fitted(data, name, notices):
    return carried(load(data), format_named(name), WriteOptions(), notices.append)


@pytest.mark.parametrize("name", ["jpeg", "tiff", "webp", "avif", "bmp"])
def test_cicp_overrides_a_profile_and_the_other_chunks(name):
    chunks = {"cICP": bytes([1, 13, 0, 1]), "gAMA": struct.pack(">I", 100_000)}
    notices = []
    picture = fitted(tagged(icc_profile=profile(gamma=1.8), chunks=chunks), name, notices)
    assert np.array_equal(picture.arrays()[0], smooth())
    assert (picture.metadata.icc, b"gAMA" in picture.metadata.colour_chunks) == (b"", False)
    assert ["overrides" in each for each in notices] == [True]


def test_a_profile_that_agrees_with_cicp_is_kept():
    p3 = profile(transferfunction=np.rint(65535 * SRGB_LIGHT).astype(np.uint16))
    out = convert(tagged(icc_profile=p3, chunks={"cICP": bytes([12, 13, 0, 1])}), "jpeg")
    assert opened(out).info["icc_profile"] == p3


def test_an_unknown_coded_curve_is_not_taken_for_srgb():
    notices = []
    convert(tagged(chunks={"cICP": bytes([1, 9, 0, 1])}), "jpeg", notices)
    assert notices == ["dropped the declared colour space, which JPEG cannot hold"]


@pytest.mark.parametrize("name", ["png", "jpeg", "tiff"])
def test_a_profile_is_made_to_match_the_pixels_or_dropped(name):
    grey, notices = smooth()[..., 0], []
    expected = in_srgb(saved(grey, "PNG", icc_profile=profile("gray", gamma=1.8)))
    for image, space in ((grey, "rgb"), (np.dstack([grey] * 3), "gray")):
        picture = fitted(
            saved(image, "JPEG", quality=100, icc_profile=profile(space, gamma=1.8)), name, notices
        )
        assert distance(in_srgb(store(picture, "png")), expected).max() <= 3
    assert notices == []
    data = saved(smooth(), "JPEG", icc_profile=cmyk_profile())
    assert fitted(data, name, notices).metadata.icc == b""
    assert notices == ["dropped the colour profile, which is for another kind of pixel"]


def palette_image(**settings):
    image = Image.frombytes("P", (7, 5), (noise(5, 7) % 4).tobytes())
    image.putpalette([9, 9, 9, 255, 0, 0, 9, 9, 9, 0, 0, 255])
    return image, saved(image, "PNG", **settings)


@pytest.mark.parametrize("name", ["png", "gif", "tiff", "bmp", "tga"])
def test_a_label_mask_keeps_its_palette_and_indices(name):
    image, data = palette_image()
    out = convert(data, name, keep_palette=True)
    for result in (opened(out), opened(convert(out, "png", keep_palette=True))):
        assert np.array_equal(result, image)
        assert result.getpalette()[:12] == image.getpalette()
    assert np.array_equal(pixels(out), image.convert("RGB"))


def test_a_gif_keeps_its_transparent_index():
    image, data = palette_image(transparency=2)
    out = opened(convert(convert(data, "gif", keep_palette=True), "gif", keep_palette=True))
    assert np.array_equal(out, image)
    assert out.info["transparency"] == 2
