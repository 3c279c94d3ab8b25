import struct
import tracemalloc
import zlib

import imagecodecs
import numpy as np
import pytest
from files.codecs.tiff.makers import by_hand, pages_of, ratios, tiff
from files.support import assert_same, distance, load, noise, opened, pixels, saved, smooth
from PIL import Image

from resamp.errors import FileError

YCBCR = {258: [8, 8, 8], 262: [6], 277: [3]}


@pytest.mark.parametrize(
    "compression",
    [
        "lzw",
        "zlib",
        "zstd",
        "lzma",
        "packbits",
        "png",
        "jpegxl",
        "jpegxr",
        "jpeg2000",
        "lerc",
        "webp",
        "jpeg",
    ],
)
@pytest.mark.parametrize("layout", [{"rowsperstrip": 16}, {"tile": (16, 32)}], ids=str)
def test_each_compression_gives_what_tifffile_gives(compression, layout):
    data = tiff(smooth(37, 45), compression=compression, **layout)
    assert_same(pixels(data), pages_of(data)[0].asarray())


@pytest.mark.parametrize("compression", ["tiff_ccitt", "group3", "group4", "tiff_lzw", "raw"])
@pytest.mark.parametrize("fill_order", [1, 2])
def test_fax_codings_in_both_bit_orders(compression, fill_order, capfd):
    white = noise(30, 3001) > 250
    white[5:9], white[12] = False, True
    data = saved(white, "TIFF", compression=compression, tiffinfo={266: fill_order})
    assert np.array_equal(pixels(data)[..., 0] > 0, opened(data))
    assert capfd.readouterr().err == ""


def test_a_damaged_fax_gets_a_notice_and_libtiff_stays_quiet(capfd):
    data, notices = bytearray(saved(noise(40, 90) > 200, "TIFF", compression="group4")), []
    data[100:104] = bytes(4)
    load(bytes(data), notices)
    assert "damaged" in notices[0]
    assert capfd.readouterr().err == ""


def test_thunderscan_gives_what_pillow_gives():
    # Each row is a raw sample, a run of two more, and another raw sample.
    data = by_hand((2, 4), [bytes([0xC5, 2, 0xCF, 0xC0, 2, 0xC3])], {258: [4], 259: [32809]})
    assert_same(pixels(data, []), np.array(opened(data)))


@pytest.mark.parametrize(("across", "down"), [(1, 1), (2, 1), (2, 2), (4, 2), (4, 4)])
def test_subsampled_ycbcr_gives_what_libtiff_gives(across, down):
    rows, columns = -(-12 // down), -(-15 // across)
    blocks = noise(rows, columns, across * down + 2)
    strips = [zlib.compress(each.tobytes()) for each in np.split(blocks, [8 // down])]
    data = by_hand((12, 15), strips, {**YCBCR, 259: [8], 278: [8], 530: [across, down]})
    notices = []
    assert distance(pixels(data, notices), opened(data).convert("RGB")).max() <= 1
    assert notices == ["converted YCbCr to RGB"]


def test_separate_planes_of_chroma_are_smaller():
    luma, chroma = noise(4, 6), noise(2, 2, 3, seed=1)
    planes = [each.tobytes() for each in (luma, *chroma)]
    data = by_hand((4, 6), planes, {**YCBCR, 284: [2], 530: [2, 2]})
    whole = np.dstack([luma, *chroma.repeat(2, 1).repeat(2, 2)])
    assert_same(pixels(data, []), pixels(tiff(whole, photometric="ycbcr", subsampling=(1, 1)), []))


def test_reference_levels_and_coefficients_are_applied():
    # These are white, black, red and blue in the narrow range of BT.709.
    stored = bytes([235, 128, 128, 16, 128, 128, 63, 102, 240, 32, 240, 118])
    tags = {529: ratios(0.2126, 0.7152, 0.0722), 532: ratios(16, 235, 128, 240, 128, 240)}
    data = by_hand((1, 4), [stored], {**YCBCR, 530: [1, 1], **tags})
    expected = [[[255, 255, 255], [0, 0, 0], [255, 0, 0], [0, 0, 255]]]
    assert distance(pixels(data, []), expected).max() <= 1


@pytest.mark.parametrize(
    ("levels", "expected"),
    [((16, 235) * 3, [0, 255, 0]), ((0, 255, 128, 255, 128, 255), [16, 235, 16])],
    ids=["narrow", "left over from YCbCr"],
)
def test_reference_levels_of_rgb_count_if_they_are_plausible(levels, expected):
    data = by_hand((1, 1), [bytes([16, 235, 16])], {**YCBCR, 262: [2], 532: ratios(*levels)})
    notices = []
    assert pixels(data, notices).ravel().tolist() == expected
    assert len(notices) == (expected[0] == 0)


@pytest.mark.parametrize("orientation", [1, 3])
def test_old_style_jpeg_whose_header_stands_apart(orientation, capfd):
    jpeg = saved(smooth(48, 64), "JPEG", quality=95, subsampling="4:2:0")
    head = jpeg.index(b"\xff\xda") + 14
    tags = {259: [6], 273: [8 + head], 279: [len(jpeg) - head], 512: [1], 513: [8], 514: [head]}
    data = by_hand((48, 64), [jpeg], {**YCBCR, **tags, 274: [orientation], 530: [2, 2]})
    assert distance(pixels(data), np.rot90(smooth(48, 64), orientation - 1)).mean() < 3
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("order", "<>")
def test_packed_and_three_byte_samples(order):
    words, notices = struct.pack(f"{order}3H", 0xF800, 0x07E0, 0x0010), []
    data = by_hand((1, 3), [words], {258: [5, 6, 5], 262: [2], 277: [3]}, order)
    assert pixels(data, notices).tolist() == [[[255, 0, 0], [0, 255, 0], [0, 0, 132]]]
    assert notices == ["scaled 5-bit and 6-bit samples to 8 bits"]

    step = 1 if order == ">" else -1
    data = by_hand((1, 1), [b"\x12\x34\x56"[::step]], {258: [24]}, order)
    assert pixels(data, []).item() >> 8 == 0x123456
    data = by_hand((1, 1), [b"\x3f\x80\0"[::step]], {258: [24], 339: [3]}, order)
    assert pixels(data).item() == 1.5


def test_three_byte_floats_with_their_predictor():
    # The bytes of 1.5 and -2, high ones first, as differences.
    differences = np.diff(np.array([0, 0x3F, 0xC0, 0x80, 0, 0, 0], np.uint8))
    tags = {258: [24], 259: [8], 317: [3], 339: [3]}
    assert pixels(by_hand((1, 2), [zlib.compress(differences)], tags)).ravel().tolist() == [1.5, -2]


def test_what_careless_writers_leave_out_or_add():
    image = noise(5, 4, 3)
    strip = zlib.compress(image.tobytes() + bytes(3 * 12))
    tags = {258: [8, 8, 8], 259: [8], 262: None, 277: [3], 278: [8], 279: None}
    assert_same(pixels(by_hand((5, 4), [strip], tags)), image)


@pytest.mark.parametrize(("code", "is_ycbcr"), [(33003, True), (33004, True), (33005, False)])
def test_jpeg_2000_of_aperio_and_libvips_is_ycbcr_without_saying_so(code, is_ycbcr):
    image = Image.fromarray(smooth(32, 32))
    coded = np.array(image.convert("YCbCr" if is_ycbcr else "RGB"))
    stream = bytes(imagecodecs.jpeg2k_encode(coded, codecformat="j2k"))
    data = by_hand((32, 32), [stream], {**YCBCR, 259: [code], 262: [2]})
    assert distance(pixels(data), image).max() <= 3
    assert distance(pixels(tiff(np.array(image), compression=code)), image).max() <= 3


def test_lerc_keeps_what_is_not_a_number():
    values = np.array([[1, 0], [3, 4]], "f4")
    strip = zlib.compress(imagecodecs.lerc_encode(values, masks=values != 0))
    data = by_hand((2, 2), [strip], {258: [32], 259: [34887], 339: [3]})
    assert_same(pixels(data), np.where(values, values, np.float32("nan")))


@pytest.mark.parametrize("byte", [0x7F, 0x51, 0x60])
def test_an_lzw_code_that_is_not_in_the_table_is_damage(byte):
    y, x = np.mgrid[:18, :24]
    data = bytearray(saved((x // 3 + y // 6).astype("u1"), "TIFF", compression="tiff_lzw"))
    data[pages_of(data)[0].dataoffsets[0] + 1] = byte
    with pytest.raises(FileError, match=r"damaged.*cannot be decoded"):
        load(bytes(data))


def test_a_jpeg_strip_with_a_gap_gets_a_notice():
    jpeg, notices = saved(noise(64, 64), "JPEG"), []
    load(by_hand((64, 64), [jpeg[:900] + jpeg[1500:]], {259: [7]}), notices)
    assert "missing" in notices[0]


@pytest.mark.parametrize(
    ("code", "name"),
    [
        *[(7, "jpeg"), (50001, "webp"), (34933, "png"), (34712, "jpeg2k")],
        *[(50002, "jpegxl"), (34934, "jpegxr"), (34887, "lerc")],
    ],
)
@pytest.mark.parametrize("size", [(32, 8), (8, 8), (600, 600)], ids=str)
def test_a_stream_of_another_size_is_refused_undecoded(code, name, size):
    stream = bytes(getattr(imagecodecs, f"{name}_encode")(np.zeros((*size, 3), np.uint8)))
    data = by_hand((16, 16), [stream], {**YCBCR, 262: [2], 259: [code]})
    with pytest.raises(FileError, match="another size"):
        load(data)
    tracemalloc.start()  # Now that the modules are loaded.
    try:
        with pytest.raises(FileError):
            load(data)
        assert tracemalloc.get_traced_memory()[1] < 600 * 600
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("code", "name"), [(8, "zlib"), (50000, "zstd"), (32773, "packbits"), (34887, "zlib")]
)
def test_a_strip_cannot_inflate_beyond_its_size(code, name):
    strip = bytes(getattr(imagecodecs, f"{name}_encode")(b"Lerc2 " + bytes(1 << 20)))
    with pytest.raises(FileError, match="damaged"):
        load(by_hand((4, 4), [strip], {259: [code]}))
