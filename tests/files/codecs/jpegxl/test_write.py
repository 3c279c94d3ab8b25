"""What we write is checked by imagecodecs' own decoder, which obeys the header that we gave it."""

import struct
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest
from files.codecs.jpegxl import libjxl
from files.codecs.jpegxl.makers import ADOBE_RGB, UNEVEN, XMP, coded, error, exif_block, patches
from files.support import assert_same, convert, distance, load, noise, saved, smooth, store, through
from hypothesis import given
from hypothesis import strategies as st
from imagecodecs import jpegxl_decode

from resamp.errors import FileError
from resamp.image.picture import Picture
from resamp.metadata.model import Metadata

PQ, HLG = 16, 18


def profiled(pixels, profile):
    return Picture.of([pixels], metadata=Metadata(icc=profile))


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_sample_type_is_kept_and_called_srgb(dtype, channels):
    image = patches(dtype, channels)
    exact, lossy = store(image, "jxl", lossless=True), store(image, "jxl", quality=98)
    assert_same(jpegxl_decode(exact), image)
    assert (jpegxl_decode(lossy).dtype, error(jpegxl_decode(lossy), image) < 2) == (dtype, True)
    for data in (exact, lossy):
        assert load(data).metadata == Metadata()


@given(st.integers(1, 6), st.integers(1, 6), st.integers(1, 4), st.integers(1, 4))
def test_no_small_shape_is_mistaken_for_another(height, width, channels, count):
    frames = list(noise(count, height, width, channels))
    data = store(Picture.of(frames, delays=(10,) * count), "jxl", lossless=True)
    assert_same(np.stack(load(data).arrays()), np.stack(frames))


@pytest.mark.parametrize("curve", [13, PQ])
def test_lossy_files_keep_an_8_bit_alpha_exactly(curve):
    image = np.dstack([smooth(16, 16), np.arange(256, dtype=np.uint8).reshape(16, 16)])
    data = store(coded(image, 9, curve), "jxl")
    assert_same(jpegxl_decode(data)[..., 3], image[..., 3])
    assert data.startswith(b"\xff\x0a")  # It needs no box that asks for a higher level.


@pytest.mark.parametrize("lossless", [True, False])
@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("codes", [(9, PQ), (9, HLG), (12, 13), (1, 8), (11, 13), (9, 1)])
def test_coded_colours_keep_their_numbers(codes, channels, lossless):
    image = patches("u2", channels)
    settings = {"lossless": True} if lossless else {"quality": 99}
    data = store(coded(image, *codes), "jxl", **settings)
    assert error(jpegxl_decode(data), image) < 2
    expected = (1 if channels == 1 else codes[0], codes[1])
    chunks = {} if expected == (1, 13) else {b"cICP": bytes([*expected, 0, 1])}
    assert load(data).metadata.colour_chunks == chunks


def test_the_peak_of_pq_is_kept_and_other_light_levels_are_named():
    image, notices = patches("u2") // 2, []
    peak = struct.pack(">II", 1000 * 10_000, 0)
    data = store(coded(image, 9, PQ, cLLI=peak), "jxl", quality=99)
    assert error(jpegxl_decode(data), image) < 2
    assert load(data).metadata.colour_chunks[b"cLLI"] == peak
    store(coded(image, 9, PQ, cLLI=peak, mDCV=bytes(24)), "jxl", notices)
    store(coded(image, 200, 13), "jxl", notices)
    assert ["light levels" in notices[0], "colour space" in notices[1]] == [True, True]


@pytest.mark.parametrize("profile", [ADOBE_RGB, UNEVEN], ids=len)
def test_a_lossless_file_keeps_its_profile(profile):
    data = store(profiled(smooth(), profile), "jxl", lossless=True)
    assert_same(jpegxl_decode(data), smooth())
    assert load(data).metadata.icc == profile


@pytest.mark.parametrize("profile", [ADOBE_RGB, imagecodecs.cms_profile("srgb")], ids=len)
def test_a_lossy_file_states_a_simple_profile_in_numbers(profile):
    data = store(profiled(patches(), profile), "jxl", quality=99)
    assert error(jpegxl_decode(data), patches()) <= 2  # With a profile, it would return light.
    stated = load(data).metadata.icc or imagecodecs.cms_profile("srgb")
    kinds = {"colorspace": "rgb", "outcolorspace": "rgb"}
    assert error(imagecodecs.cms_transform(patches(), stated, profile, **kinds), patches()) <= 1


def test_a_lossy_file_keeps_any_other_profile():
    data = store(profiled(patches("f4"), UNEVEN), "jxl", quality=99)
    assert load(data).metadata.icc == UNEVEN
    assert error(load(data).arrays()[0], patches("f4")) < 2
    # The decoder gives linear sRGB. This matrix takes Display P3's light there.
    matrix = [[1.2249, -0.2249, 0], [-0.0421, 1.0421, 0], [-0.0196, -0.0786, 1.0983]]
    assert error(jpegxl_decode(data), patches("f4") ** [1.6, 2, 2.4] @ np.transpose(matrix)) < 2


def test_a_damaged_profile_is_named():
    for profile, lossless in ((b"junk", True), (ADOBE_RGB[:140], False)):
        notices = []
        data = store(profiled(smooth(), profile), "jxl", notices, lossless=lossless)
        assert (load(data).metadata.icc, "damaged" in notices[0]) == (b"", True)


@pytest.mark.parametrize("lossless", [True, False])
def test_an_animation_keeps_its_timing_and_equal_frames(lossless):
    frames = [patches(), patches(), 255 - patches(), patches()]
    picture = Picture.of(frames, delays=(20, 0, 300.4, 70_000.4), plays=3)
    data = store(picture, "jxl", lossless=lossless)
    assert (load(data).delays, load(data).plays) == ((20, 1, 300, 70_001), 3)
    assert max(map(error, jpegxl_decode(data), frames)) <= 5


@libjxl.needed
def test_libjxl_reads_our_headers_as_we_do():
    animation = replace(profiled(smooth(), UNEVEN), plays=3, delays=(20, 500))
    found = libjxl.described(store(animation.with_arrays([smooth()] * 2), "jxl"))
    assert (found.profile, found.durations) == (UNEVEN, [20, 500])
    assert (found.info.ticks, found.info.seconds, found.info.plays) == (1000, 1, 3)
    found = libjxl.described(store(coded(patches("u2"), 9, HLG), "jxl"))
    assert (found.space.primaries, found.space.curve, found.info.nits) == (9, HLG, 1000)


def test_exif_and_xmp_go_into_boxes_and_nothing_else_needs_any():
    source = saved(smooth(), "JPEG", exif=exif_block(orientation=6), xmp=XMP, dpi=(300, 300))
    data = convert(source, "jxl")
    assert b"Exif\0\0\0\0MM\0*" in data and b"xml " + XMP in data
    assert jpegxl_decode(data).shape == (32, 24, 3)
    assert (load(data).sizes, b"Acme" in load(data).metadata.exif_block()) == ([(32, 24)], True)
    assert convert(source, "jxl", strip=True).startswith(b"\xff\x0a")


@pytest.mark.parametrize("odd", [np.nan, np.inf, -3, 4000])
def test_floats_that_are_no_colours_are_written_losslessly(odd):
    image, notices = patches("f4", 1), []
    image[0, 0] = odd
    assert_same(jpegxl_decode(store(image, "jxl", notices)), image)
    assert ["losslessly" in each for each in notices] == [True]


def test_every_half_float_is_kept_as_a_single_one():
    halves = np.arange(0x7C00, dtype=np.uint16).view(np.float16).reshape(-1, 256)
    assert_same(jpegxl_decode(store(halves, "jxl", [], lossless=True)), halves.astype("f4"))


def test_other_dtypes_become_the_nearest():
    notices = []
    assert_same(
        jpegxl_decode(store(np.full((4, 4), 2.5), "jxl", notices, lossless=True)),
        np.full((4, 4), 2.5, "f4"),
    )
    assert jpegxl_decode(store(np.ones((4, 4), "i4"), "jxl", notices)).dtype == np.uint16
    assert ["clipping" in each for each in notices] == [False, True]


@pytest.mark.parametrize("name", ["jxl", "jp2"])
class TestEitherFormat:
    def test_quality_buys_accuracy_with_bytes(self, name):
        image = smooth(64, 64) // 2 + noise(64, 64, 1) // 4
        files = [store(image, name, quality=quality) for quality in (1, 50, 90, 100)]
        errors = [distance(load(each).arrays()[0], image).mean() for each in files]
        assert errors == sorted(set(errors), reverse=True)
        assert list(map(len, files)) == sorted(set(map(len, files)))

    def test_max_bytes_counts_the_metadata_too(self, name):
        picture = Picture.of([noise(64, 64, 3)], metadata=Metadata(xmp=XMP + b" " * 2000))
        assert 7500 < len(store(picture, name, max_bytes=9000)) <= 9000
        for settings in ({"max_bytes": 2000}, {"max_bytes": 9000, "lossless": True}):
            with pytest.raises(FileError, match="--max-bytes"):
                store(picture, name, **settings)

    def test_12_bits_stay_12_unless_16_are_asked_for(self, name, cli):
        samples, codec = (
            noise(8, 8, 3, dtype=np.uint16) >> 4,
            "jpegxl" if name == "jxl" else "jpeg2k",
        )
        encode, decode = (getattr(imagecodecs, f"{codec}_{verb}") for verb in ("encode", "decode"))
        source = bytes(encode(samples, bitspersample=12))
        out, notices = through(cli, source, "rotate -a 90", name)
        assert_same(decode(out), np.rot90(samples))
        assert notices == []
        assert decode(through(cli, source, "rotate -a 90 -q 80", name)[0]).max() < 4096
        assert load(through(cli, source, "rotate -a 90 --depth 16", name)[0]).bits == 16
