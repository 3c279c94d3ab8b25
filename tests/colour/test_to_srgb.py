"""Conversions against closed forms, and against Little CMS as Pillow calls it."""

import io
import struct

import imagecodecs
import numpy as np
import pytest
from colour.support import (
    FROM_ADOBE,
    FROM_BT2020,
    FROM_P3,
    PQ_CODES,
    cmyk_profile,
    deep,
    hdr_profile,
    profile,
    srgb_values,
    swapping_profile,
)
from files.support import noise
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms

from resamp.colour.curves import PQ
from resamp.colour.icc import adobe_rgb
from resamp.colour.to_srgb import conversion_of

COLOURS = noise(2000, 3, dtype=np.uint16)
LINEAR = struct.pack(">I", 100_000)
P3_POINTS = struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)


def converted(samples, icc=b"", chunks=None, dtype=None):
    convert = conversion_of(icc, chunks or {}, samples.shape[1]).convert
    return convert(samples, np.dtype(dtype or samples.dtype))


def as_light(values):
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


@pytest.mark.parametrize(
    ("icc", "chunks", "gamma", "matrix"),
    [
        (profile(gamma=1.8), {}, 1.8, FROM_P3),
        (adobe_rgb(), {}, 563 / 256, FROM_ADOBE),
        (b"", {b"gAMA": LINEAR, b"cHRM": P3_POINTS}, 1, FROM_P3),
        (b"", {b"cICP": bytes([9, 4, 0, 1])}, 2.2, FROM_BT2020),
        (adobe_rgb(), {b"cICP": bytes([12, 8, 0, 1])}, 1, FROM_P3),
        (adobe_rgb(), {b"cICP": bytes([12, 99, 0, 1]), b"gAMA": LINEAR}, 563 / 256, FROM_ADOBE),
    ],
    ids=["profile", "adobe", "gamma", "codes", "codes first", "unknown codes"],
)
def test_16_bits_are_true_to_the_published_matrices(icc, chunks, gamma, matrix):
    expected = ((COLOURS / 65535) ** gamma @ matrix.T).clip(0, 1)
    assert np.abs(as_light(converted(COLOURS, icc, chunks) / 65535) - expected).max() < 3e-4


def test_another_white_is_adapted_as_little_cms_does_it():
    points = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]
    cinema = imagecodecs.cms_profile("rgb", whitepoint=[0.314, 0.351, 1], primaries=points, gamma=1)
    by_codes = converted(COLOURS, chunks={b"cICP": bytes([11, 8, 0, 1])}, dtype=np.uint8)
    assert np.abs(by_codes.astype(int) - converted(COLOURS, cinema, dtype=np.uint8)).max() <= 1


@pytest.mark.parametrize(
    ("icc", "mode"),
    [
        (profile(gamma=1.8), "RGB"),
        (profile(transferfunction=deep(np.linspace(0.1, 1, 300) ** 2)), "RGB"),
        (profile("gray", gamma=1.8), "L"),
        (cmyk_profile(), "CMYK"),
    ],
    ids=["matrix", "raised black", "grey", "cmyk"],
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_pillow_agrees(icc, mode, dtype):
    samples = noise(2000, len(mode))
    image = Image.frombytes(mode, (2000, 1), samples.tobytes())
    srgb, exact = ImageCms.createProfile("sRGB"), ImageCms.Flags.NOOPTIMIZE
    peer = ImageCms.profileToProfile(image, io.BytesIO(icc), srgb, outputMode="RGB", flags=exact)
    ours = converted(samples, icc, dtype=dtype).astype(float)
    ours = (ours / (np.iinfo(dtype).max if dtype != np.float32 else 1)).clip(0, 1)
    # A transform that is prepared for 8 bits interpolates in a coarser table.
    allowed = 2 if (mode, dtype) == ("CMYK", np.uint8) else 1
    assert np.abs(255 * ours - np.asarray(peer)[0]).max() <= allowed + 0.01


def test_a_table_counts_before_the_matrix_and_keeps_16_bits():
    ours = converted(COLOURS, swapping_profile()) / 65535
    assert np.abs(as_light(ours) - COLOURS[:, ::-1] / 65535).max() < 5e-4
    ramp = np.zeros((2000, 4), np.uint16)
    ramp[:, 3] = np.arange(20_000, 40_000, 10)
    assert len(np.unique(converted(ramp, cmyk_profile())[:, 0])) > 1900


def test_floats_keep_what_lies_outside_srgb():
    out = converted(np.array([[1, 0, 0], [4, 4, 4]], np.float32), profile(gamma=1.0))
    light = np.sign(out) * as_light(np.abs(out))
    assert np.allclose(light, [FROM_P3[:, 0], [4, 4, 4]], atol=3e-4)


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("space", ["gray", "rgb"])
def test_greys_stay_neutral_whichever_kind_the_profile_is(space, channels):
    greys = np.arange(256, dtype=np.uint8)[:, None].repeat(channels, axis=1)
    expected = 255 * srgb_values((greys / 255) ** 1.8)
    assert np.abs(converted(greys, profile(space, gamma=1.8)) - expected).max() < 0.53


@pytest.mark.parametrize(
    ("icc", "chunks"),
    [
        (b"", {}),
        (imagecodecs.cms_profile("srgb"), {}),
        (b"", {b"sRGB": b"\0", b"gAMA": LINEAR}),
        (b"", {b"gAMA": struct.pack(">I", 45455)}),
        (adobe_rgb(), {b"cICP": bytes([1, 13, 0, 1])}),
    ],
    ids=["nothing", "profile", "chunk", "gamma", "codes"],
)
def test_srgb_needs_nothing(icc, chunks):
    assert conversion_of(icc, chunks, 3) == (None, False, "")


def test_a_profile_is_hdr_by_its_tag_or_by_its_curve():
    expected = converted(COLOURS, chunks={b"cICP": PQ_CODES})
    assert np.array_equal(converted(COLOURS, hdr_profile()), expected)
    by_curve = profile(transferfunction=deep(PQ.to_light(np.linspace(0, 1, 1024))))
    in_p3 = converted(COLOURS, chunks={b"cICP": bytes([12, 16, 0, 1])}, dtype=np.uint8)
    assert np.abs(converted(COLOURS, by_curve, dtype=np.uint8) - in_p3.astype(int)).max() <= 2


def test_faults_are_named():
    assert "damaged" in conversion_of(adobe_rgb()[:400], {}, 3).fault
    assert "damaged" in conversion_of(cmyk_profile()[:300], {}, 4).fault
    assert "another kind" in conversion_of(cmyk_profile(), {}, 3).fault
    assert "impossible" in conversion_of(b"", {b"cHRM": bytes(32)}, 3).fault


@pytest.mark.parametrize("whole", [profile(gamma=1.8), swapping_profile(), cmyk_profile()], ids=len)
@given(changes=st.lists(st.tuples(st.integers(0, 700), st.integers(0, 255)), max_size=8))
def test_a_damaged_profile_converts_or_is_passed_over(whole, changes):
    damaged = bytearray(whole)
    for place, value in changes:
        damaged[place % len(whole)] = value
    samples = noise(5, 4 if b"CMYK" in whole else 3)
    if convert := conversion_of(bytes(damaged), {}, samples.shape[1]).convert:
        with np.errstate(all="ignore"):
            assert convert(samples, samples.dtype).shape == (5, 3)
