import struct

import numpy as np
import pytest
from files.codecs.fallback import makers
from files.codecs.fallback.makers import (
    codestream,
    compressed_dicom,
    dicom,
)
from files.codecs.tiff.makers import by_hand
from files.support import assert_same, convert, distance, load, noise, opened, pixels, smooth
from PIL import Image

from resamp.errors import FileError
from resamp.files.read import probe
from resamp.files.sniffing import HEAD_BYTES, sniff


def frames_of(data):
    return np.array(load(data, []).arrays()).squeeze()


@pytest.mark.parametrize("syntax", [makers.IMPLICIT, makers.EXPLICIT, makers.BIG_ENDIAN])
@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2", "u4", "f4"])
def test_every_frame_keeps_its_samples(syntax, dtype):
    frames, notices = noise(3, 5, 7, dtype=np.uint16).astype(dtype), []
    # An icon in a sequence has a size and pixels of its own, which are not the image's.
    icon = {0x880200: [{0x280010: 1, 0x280011: 2, 0x7FE00010: b"ab"}]}
    picture = load(dicom(frames, syntax=syntax, more=icon), notices)
    assert_same(np.array(picture.arrays())[..., 0], frames)
    assert not picture.animated
    assert ["DICOM header" in each.name for each in picture.metadata.parts] == [True]


@pytest.mark.parametrize(
    "syntax", [makers.RLE, makers.LOSSLESS_JPEG, makers.JPEG_LS, makers.JPEG_2000]
)
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("colour", [False, True])
def test_lossless_transfer_syntaxes_keep_their_samples(syntax, dtype, colour):
    frames = noise(2, 9, 11, *[3] * colour, dtype=dtype)
    assert_same(
        frames_of(compressed_dicom(frames, syntax, "RGB" if colour else "MONOCHROME2")), frames
    )


@pytest.mark.parametrize("photometric", ["YBR_FULL_422", "RGB"])
def test_lossy_jpeg_gives_rgb_whatever_the_header_says(photometric):
    data = compressed_dicom(smooth()[None], makers.JPEG, photometric)
    assert distance(frames_of(data), smooth()).mean() < 3


@pytest.mark.parametrize("with_table", [False, True])
def test_frames_may_be_split_into_fragments(with_table):
    frames = noise(2, 9, 11)
    first, second = map(codestream, frames)
    table = struct.pack("<II", 0, len(first) + 16) * with_table
    fragments = [table, first[:30], first[30:], second]
    assert_same(frames_of(dicom(frames, syntax=makers.JPEG_2000, fragments=fragments)), frames)


@pytest.mark.parametrize("syntax", [makers.JPEG, makers.JPEG_LS, makers.JPEG_2000])
def test_a_frame_cannot_be_larger_than_the_header_says(syntax):
    data = compressed_dicom(noise(1, 40, 40), syntax, more={0x280010: 2, 0x280011: 2})
    with pytest.raises(FileError, match="does not have the size"):
        load(data, [], max_pixels=4)


def test_unused_bits_are_ignored_and_the_sign_is_extended():
    stored = np.array([[[0xA001, 0x0FFF]]], np.uint16)
    assert frames_of(dicom(stored, more={makers.STORED: 12})).tolist() == [1, 4095]
    assert frames_of(dicom(stored.view("i2"), more={makers.STORED: 12})).tolist() == [1, -1]


@pytest.mark.parametrize(
    ("bits", "slope", "dtype"), [(12, "1", "i2"), (16, "1.0", "i4"), (16, "0.25", "f4")]
)
def test_rescaling_loses_no_value(bits, slope, dtype):
    stored = np.array([[[0, 1024, 2**bits - 1]]], np.uint16)
    data = dicom(stored, more={makers.STORED: bits, makers.SLOPE: slope, makers.INTERCEPT: "-1024"})
    assert_same(frames_of(data), (stored.ravel() * float(slope) - 1024).astype(dtype))


@pytest.mark.parametrize("syntax", [makers.IMPLICIT, makers.EXPLICIT])
def test_each_frame_may_have_its_own_rescaling(syntax):
    def group(slope):
        return {0x289145: [{makers.SLOPE: slope, makers.INTERCEPT: "0"}]}

    groups = {0x52009229: [group("2")], 0x52009230: [{0x100010: "a"}, group("3")]}
    assert frames_of(dicom(np.full((2, 1, 1), 100, "u1"), syntax=syntax, more=groups)).tolist() == [
        200,
        300,
    ]


@pytest.mark.parametrize(("dtype", "plain"), [("u2", [4095, 4000]), ("i2", [-1, -96])])
def test_monochrome1_is_inverted_within_its_bits(dtype, plain):
    data, notices = dicom(np.array([[[0, 95]]], dtype), "MONOCHROME1", more={makers.STORED: 12}), []
    assert pixels(data, notices).ravel().tolist() == plain
    assert "inverted" in notices[0]


def test_planar_and_ycbcr_colours_become_rgb_with_their_profile():
    image = smooth().repeat(2, axis=1)
    planar = {makers.PLANAR: 1, 0x7FE00010: image.transpose(2, 0, 1).tobytes(), 0x282000: b"icc!"}
    assert_same(frames_of(dicom(image[None], "RGB", more=planar)), image)
    assert load(dicom(image[None], "RGB", more=planar), []).metadata.icc == b"icc!"
    ycbcr = np.array(Image.fromarray(image).convert("YCbCr"))
    assert distance(frames_of(dicom(ycbcr[None], "YBR_FULL")), image).max() <= 3
    pairs = {0x7FE00010: ycbcr.reshape(-1, 6)[:, [0, 3, 1, 2]].tobytes()}
    assert distance(frames_of(dicom(image[None], "YBR_FULL_422", more=pairs)), image).max() <= 3


def test_a_palette_starts_at_its_first_index_and_keeps_its_depth():
    colours = noise(4, 3, dtype=np.uint16)
    table = {0x281101: (4, 10, 16)} | {0x281201 + n: colours[:, n].tobytes() for n in range(3)}
    data = dicom(np.array([[[0, 10, 12, 200]]], "u1"), "PALETTE COLOR", more=table)
    assert_same(frames_of(data), colours[[0, 0, 2, 3]])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"syntax": makers.MPEG, "fragments": [b"", b"film"]}, "transfer syntax"),
        ({"syntax": makers.EXPLICIT + ".99"}, "deflated"),
        ({"more": {0x283000: [{0x283002: (2, 0, 16)}]}}, "lookup table"),
        ({"more": {0x280100: 1, makers.STORED: 1}}, "1-bit"),
        ({"more": {makers.STORED: 4, makers.HIGH_BIT: 7}}, "lowest bit"),
        ({"photometric": "HSV"}, "HSV"),
    ],
)
def test_what_would_come_out_wrong_is_refused(settings, words):
    with pytest.raises(FileError, match=f"unsupported DICOM file: .*{words}"):
        load(dicom(noise(1, 4, 4), **settings))


def test_a_file_that_is_also_a_tiff_is_read_as_one():
    assert probe(dicom(noise(1, 4, 4))).format.name == "dicom"
    assert sniff((b"II*\0" + dicom(noise(1, 4, 4))[4:])[:HEAD_BYTES]).name == "tiff"


@pytest.mark.parametrize("stale", ["directory", "strip", None])
def test_a_tiff_preamble_counts_only_if_it_is_sound(stale):
    frames = noise(1, 4, 4)
    data = dicom(frames)
    start = 9999 if stale == "strip" else len(data) - frames.size
    preamble = by_hand((4, 4), [bytes(0)], {273: [start], 279: [frames.size]})
    if stale == "directory":
        preamble = preamble[:4] + (9999).to_bytes(4, "little")
    data, notices = preamble + data[len(preamble) :], []
    assert probe(data).format.name == ("dicom" if stale else "tiff")
    assert np.array_equal(opened(convert(data, "png", notices)), frames[0])
    assert "DICOM header" in notices[0]
