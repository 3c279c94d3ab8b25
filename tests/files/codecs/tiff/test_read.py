import io
import struct

import numpy as np
import pytest
import tifffile
from files.codecs.tiff.makers import pages_of, tiff
from files.support import (
    convert,
    distance,
    doubled,
    load,
    noise,
    pixels,
    saved,
    smooth,
    store,
    twice,
)
from PIL import Image

from resamp.errors import FileError


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "i4", "i8", "f2", "f4", "f8"])
@pytest.mark.parametrize("bands", [1, 2, 3, 4, 7])
def test_every_sample_type_and_layout_survives(dtype, bands, rng):
    image = rng.uniform(0 if "u" in dtype else -100, 120, (19, 21, bands)).astype(dtype)
    plain = {"photometric": "minisblack", "planarconfig": "contig" if bands > 1 else None}
    planar = {"photometric": "minisblack", "planarconfig": "separate"}
    for data in (
        tiff(image.squeeze(), byteorder=">", **plain),
        tiff(image.squeeze(), tile=(16, 16), compression="lzw", bigtiff=True, **plain),
        tiff(np.moveaxis(image, -1, 0), **planar) if bands > 1 else tiff(image[..., 0]),
    ):
        picture = load(data)
        assert not picture.alpha
        (page,) = pages_of(store(doubled(picture), "tiff"))
        np.testing.assert_array_equal(np.atleast_3d(page.asarray()), twice(image), strict=True)


@pytest.mark.parametrize(
    ("stored", "plain"),
    [
        (np.array([[0, 55]], "u1"), [255, 200]),
        (np.array([[0, 65535]], "u2"), [65535, 0]),
        (np.array([[False, True]]), [255, 0]),
    ],
)
def test_min_is_white_is_inverted(stored, plain):
    notices = []
    assert pixels(tiff(stored, photometric="miniswhite"), notices).ravel().tolist() == plain
    assert ["inverted" in each for each in notices] == ([] if stored.dtype == bool else [True])


def test_min_is_white_floats_keep_their_numbers_and_their_look():
    stored = np.array([[0, 0.8, 1e-9, 40]], "f4")
    data = tiff(stored, photometric="miniswhite")
    (page,) = pages_of(convert(data, "tiff"))
    assert np.array_equal(page.asarray(), stored)
    assert page.photometric == tifffile.PHOTOMETRIC.MINISWHITE
    assert pixels(convert(data, "bmp", [])).ravel().tolist() == [255, 51, 255, 0]
    assert load(data).sample_of((1, 1, 1, 1)) == (0,)


@pytest.mark.parametrize(("bits", "dtype"), [(4, np.uint8), (12, np.uint16)])
def test_odd_depths_fill_their_dtype(bits, dtype):
    top = 2**bits - 1
    data = tiff(np.array([[0, top // 3, top, top]], dtype), bitspersample=bits)
    white = np.iinfo(dtype).max
    notices = []
    assert pixels(data, notices).ravel().tolist() == [0, white // 3, white, white]
    assert notices == [f"scaled {bits}-bit samples to {white.bit_length()} bits"]


def test_associated_alpha_is_divided_out():
    stored = np.array([[[51, 20, 0, 51], [0, 0, 0, 0]]], np.uint8)
    data = tiff(stored, photometric="rgb", extrasamples=["assocalpha"])
    notices = []
    (page,) = pages_of(convert(data, "tiff", notices))
    assert "premultiplied" in notices[0]
    assert page.asarray().tolist() == [[[255, 100, 0, 51], [0, 0, 0, 0]]]
    assert page.extrasamples == (tifffile.EXTRASAMPLE.UNASSALPHA,)


def test_an_unspecified_extra_band_is_not_alpha():
    data = tiff(noise(4, 4, 4), photometric="rgb", extrasamples=["unspecified"])
    assert not load(data).alpha
    (page,) = pages_of(convert(data, "tiff"))
    assert (page.photometric, page.extrasamples) == (tifffile.PHOTOMETRIC.RGB, (0,))


def test_a_deep_palette_is_kept():
    colours, indices = noise(3, 256, dtype=np.uint16), noise(6, 7)
    data = tiff(indices, photometric="palette", colormap=colours)
    assert np.array_equal(pixels(data), colours.T[indices])
    (page,) = pages_of(convert(data, "tiff", keep_palette=True))
    assert np.array_equal(page.colormap, colours)
    assert np.array_equal(page.asarray(), indices)


def test_unlike_pages_each_keep_their_form():
    pages = [noise(5, 6), noise(9, 4, 3, dtype=np.uint16), noise(7, 7, 4), np.ones((2, 5), "f4")]
    picture = load(tiff(*pages, resolution=(300, 150)))
    assert not picture.animated
    assert {frame.shape[2] for frame in picture.frames} == {4}
    assert picture.sample_of((1, 0, 0, 1), frame=1) == (65535, 0, 0, 65535)
    for page, source in zip(pages_of(store(doubled(picture), "tiff")), pages, strict=True):
        np.testing.assert_array_equal(page.asarray(), twice(source), strict=True)
        assert page.resolution == (300, 150)


def test_every_page_keeps_its_own_tags():
    out = io.BytesIO()
    with tifffile.TiffWriter(out) as file:
        for text, orientation in (("front", 1), ("back", 6)):
            tags = [(274, "H", 1, orientation)]
            file.write(noise(3, 5), description=text, metadata=None, extratags=tags)
    pages = pages_of(convert(out.getvalue(), "tiff"))
    assert [(p.description, p.shape) for p in pages] == [("front", (3, 5)), ("back", (5, 3))]


def test_other_formats_take_the_first_page_with_a_notice():
    notices = []
    data = convert(tiff(noise(5, 6), noise(3, 3)), "png", notices)
    assert np.array_equal(pixels(data)[..., 0], noise(5, 6))
    assert "first of 2 pages" in notices[0]


def test_ycbcr_and_lab_become_rgb():
    image = Image.fromarray(smooth(32, 32))
    assert distance(pixels(saved(image.convert("YCbCr"), "TIFF"), []), image).max() <= 3
    assert distance(pixels(tiff(smooth(32, 32), compression="jpeg")), image).mean() < 3
    assert distance(pixels(saved(image.convert("LAB"), "TIFF"), []), image).mean() < 2


@pytest.mark.parametrize(
    ("tag", "field", "value", "words"),
    [(284, 8, 7, "neither interleaved"), (256, 2, 2, "directory"), (259, 8, 4242, "compression")],
    ids=["an unknown layout", "a width that is text", "an unknown compression"],
)
def test_a_tag_that_makes_no_sense_is_damage(tag, field, value, words):
    data = bytearray(tiff(noise(20, 20, 3), tile=(16, 16)))
    struct.pack_into("<H", data, pages_of(data)[0].tags[tag].offset + field, value)
    with pytest.raises(FileError, match=f"damaged.*{words}"):
        load(bytes(data))


def test_icc_lab_has_its_zero_in_the_middle():
    stored = noise(4, 4, 3)
    signed = stored ^ np.array([0, 128, 128], np.uint8)
    expected = pixels(tiff(signed, photometric="cielab"), [])
    assert np.array_equal(pixels(tiff(stored, photometric="icclab"), []), expected)
