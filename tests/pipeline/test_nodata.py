"""Missing samples in files: --nodata, and what a file declares."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import tifffile
from files.codecs.fallback.makers import fits
from files.codecs.tiff.maps.makers import by_gdal, gdal, masked, nodata_tag, tagged
from files.support import noise, saved
from PIL import Image
from pipeline.test_streaming import in_miniature, outcome, zoom

import resamp

HOLE = np.indices((32, 32))[1] < 16
LOWEST = float(np.finfo("f4").min)
MOVES = ["zoom -s 0.5", "zoom -s 1.5 -k nearest", "rotate -a 20", "warp --lens 0,0.1,0"]


def holed(nodata, dtype, inside=100):
    image = np.full(HOLE.shape, inside, dtype)
    image[HOLE] = nodata
    return image


def save(image, nodata=None, name="in.tif", **settings):
    tags = [] if nodata is None else [nodata_tag(nodata)]
    Path(name).write_bytes(tagged(image, *tags, **settings))


def result(page=0):
    """The declared value as text, and the samples."""
    with tifffile.TiffFile("out.tif") as file:
        return file.pages[page].tags.valueof(42113), file.pages[page].asarray()


def found(page=0):
    text, samples = result(page)
    return text, set(samples.flat)


@pytest.mark.parametrize("command", MOVES)
@pytest.mark.parametrize(
    ("nodata", "dtype"), [(-9999, "i2"), (0, "u1"), (np.nan, "f4"), (LOWEST, "f4"), (-0.1, "f8")]
)
def test_a_declared_value_stays_out_of_the_data(cli, command, nodata, dtype):
    by_gdal("in.tif", holed(nodata, dtype), nodata=nodata, crs=None, transform=None)
    cli(f"{command} in.tif out.tif")
    with gdal("out.tif") as new:
        samples = new.read(1, masked=True)
        assert new.nodata == pytest.approx(nodata, nan_ok=True, rel=0)
    assert samples.compressed() == pytest.approx(100)
    assert 0.2 < samples.count() / samples.size < 0.6


def test_the_option_replaces_what_the_file_declares_and_agrees_with_python(cli):
    image = noise(20, 20, 5) // 16
    save(image, 3, photometric="minisblack", planarconfig="contig")
    assert cli("zoom -s 0.7 --nodata 9 in.tif out.tif").lines == []
    text, samples = result()
    assert text == "9"
    assert np.array_equal(samples, resamp.zoom(image, 0.7, kernel="lanczos3", nodata=9))


def test_a_64_bit_value_is_exact(cli):
    save(holed(2**64 - 2, "u8"))
    cli(f"zoom -s 0.5 --nodata {2**64 - 2} in.tif out.tif")
    assert found() == (str(2**64 - 2), {2**64 - 2, 100})


def test_none_blends_everything_and_declares_nothing(cli):
    save(holed(-9999, "i2"), -9999)
    assert "dropped the nodata value" in cli("zoom -s 0.5 --nodata none in.tif out.tif").lines[0]
    text, samples = result()
    assert text is None
    assert np.array_equal(samples, resamp.zoom(holed(-9999, "i2"), 0.5, kernel="lanczos3"))


@pytest.mark.parametrize(
    "command", ["rotate -a 45", "zoom --size 40x90 --fit pad", "warp --affine 1,0,9,0,1,9"]
)
def test_new_area_is_missing_unless_there_is_a_background(cli, command):
    save(np.full((32, 32), 100, "i2"), -1)
    cli(f"{command} in.tif out.tif")
    assert (found(), result()[1][0, 0]) == (("-1", {-1, 100}), -1)
    cli(f"{command} --background 7 in.tif out.tif")
    assert result()[1][0, 0] == 7


def test_each_page_has_its_own_value(cli):
    with tifffile.TiffWriter("in.tif", shaped=False) as file:
        file.write(holed(-1, "i2"), extratags=[nodata_tag(-1)])
        file.write(np.dstack([holed(9, "u1")] * 3), extratags=[nodata_tag(9)])
        file.write(holed(9, "u1"))
    cli("rotate -a 30 in.tif out.tif")
    assert [found(0), found(1)] == [("-1", {-1, 100}), ("9", {9, 100})]
    text, samples = result(2)
    assert (text, samples[0, 0]) == (None, 0)
    assert len(np.unique(samples)) > 9


def test_the_first_page_of_a_stack_speaks_for_all(cli):
    stack, first_only = np.array([holed(9, "u2")] * 3), (*nodata_tag(9), True)
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "ZYX"}, extratags=[first_only])
    cli("zoom -s 0.5 in.tif out.tif")
    assert found(2) == ("9", {9, 100})
    cli("zoom -s 0.5 --z-scale 2 in.tif out.tif")
    assert found(5) == ("9", {9, 100})


def test_slices_that_mix_need_one_value(cli):
    with tifffile.TiffWriter("in.tif", shaped=False) as file:
        for value in (8, 9):
            file.write(holed(9, "u1"), extratags=[nodata_tag(value)])
    command = "zoom -s 1 --axes ZYX --z-scale 2 in.tif out.tif"
    assert "different nodata values" in cli(command, status=1).lines[0]
    cli(f"{command} --nodata 9")
    assert found(3) == ("9", {9, 100})


@pytest.mark.parametrize(
    ("image", "depth", "nodata", "valid"),
    [
        (holed(65535, "u2", 65500), "8", 255, 254),
        (holed(-9999, "f4", 0.5), "16", 0, 32768),
        (holed(np.nan, "f4", 0), "8", 0, 1),
        (holed(-32767, "i2", 32767), "float", -1, 1),
    ],
)
def test_the_value_follows_a_change_of_depth(cli, image, depth, nodata, valid):
    save(image, image[0, 0])
    (line,) = cli(f"zoom -s 0.5 -k nearest --depth {depth} in.tif out.tif").lines
    assert line.endswith(f" to {nodata}")
    assert found() == (str(nodata), {nodata, valid})


@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize(
    ("image", "settings", "nodata", "valid"),
    [
        (holed(4095, "u2", 819), {"bitspersample": 12}, 65535, 13107),
        (holed(7, "u1"), {"photometric": "miniswhite"}, 248, 155),
        (holed(-9, "f4"), {"photometric": "miniswhite"}, -9, 100),
    ],
)
def test_the_value_is_one_of_the_files_own_numbers(
    cli, image, settings, nodata, valid, is_declared
):
    save(image, image[0, 0] if is_declared else None, **settings)
    cli("zoom -s 0.5 -k linear in.tif out.tif" + f" --nodata {image[0, 0]}" * (not is_declared))
    assert found() == (str(nodata), {nodata, valid})


def test_that_holds_for_other_formats_too(cli):
    Path("in.pgm").write_bytes(b"P5 32 32 1023\n" + holed(1023, ">u2", 341).tobytes())
    cli("zoom -s 0.5 --nodata 1023 in.pgm out.tif")
    assert found() == ("65535", {65535, 21845})


def test_inverted_floats_that_gain_colour_take_their_value_along(cli):
    save(holed(-9, "f4", 0.25), -9, photometric="miniswhite")
    cli("rotate -a 20 --background red in.tif out.tif")
    text, samples = result()
    assert text == "10"
    assert samples[20, 12].tolist() == [10] * 3


def test_a_blank_in_fits_is_missing(cli):
    Path("in.fits").write_bytes(fits(holed(7, "i2"), BLANK=7))
    cli("zoom -s 0.5 in.fits out.tif")
    text, samples = result()
    assert text == "nan"
    assert np.array_equal(np.isnan(samples), HOLE[::2, ::2])


def test_alpha_is_clear_where_the_colours_are_missing(cli):
    save(np.dstack([holed(255, "u1")] * 3 + [holed(255, "u1", 255)]), 255)
    cli("zoom -s 0.5 in.tif out.tif")
    assert set(map(tuple, result()[1].reshape(-1, 4))) == {(255, 255, 255, 0), (100, 100, 100, 255)}


def land_cover():
    """Class 1 is green. Class 2 is black, as are the missing pixels, which have index 0."""
    colours = np.zeros((3, 256), "u2")
    colours[1, 1] = 65535
    classes = holed(0, "u1", 1)
    classes[-4:] = 2
    save(classes, 0, colormap=colours)


def test_nearest_keeps_classes_and_the_missing_index(cli):
    land_cover()
    assert cli("rotate -a 30 -k nearest in.tif out.tif").lines == []
    assert (found(), result()[1][0, 0]) == (("0", {0, 1, 2}), 0)
    cli("rotate -a 30 -k nearest --background black in.tif out.tif")
    assert result()[1][0, 0] == 2


def test_other_kernels_make_the_missing_index_transparent(cli):
    land_cover()
    assert "became transparent" in cli("zoom -s 0.5 -k linear in.tif out.tif").lines[0]
    text, samples = result()
    assert text is None
    assert samples[[2, 2, -1], [2, 8, 2]].tolist() == [[0] * 4, [0, 255, 0, 223], [0, 0, 0, 255]]


def test_an_index_may_lie_beyond_a_short_palette(cli):
    Path("in.png").write_bytes(saved(Image.fromarray(noise(9, 9, 3)).quantize(4), "PNG"))
    cli("rotate -a 45 -k nearest --nodata 255 in.png out.tif")
    assert found() == ("255", {0, 1, 2, 3, 255})


@pytest.mark.parametrize("photometric", ["minisblack", "miniswhite"])
@pytest.mark.parametrize("options", ["-k nearest", "-k nearest --compression 0", "-k linear"])
def test_a_missing_bit_stays_missing(cli, photometric, options):
    save(HOLE, 1, photometric=photometric)
    cli(f"zoom -s 0.5 {options} in.tif out.tif")
    text, samples = result()
    assert np.array_equal(samples == int(text), HOLE[::2, ::2])


def test_a_jpeg_is_decoded_at_full_size(cli):
    Path("in.jpg").write_bytes(saved(noise(64, 64) // 128 * 255, "JPEG"))
    cli("zoom -s 1/8 --nodata 0 in.jpg out.tif")
    cli("zoom -s 1/8 --nodata 0 --exact in.jpg exact.tif")
    assert np.array_equal(result()[1], tifffile.imread("exact.tif"))


@pytest.mark.parametrize(
    ("dtype", "output", "words"),
    [
        ("u2", "out.png", []),
        ("i2", "out.npy", []),
        ("u1", "out.webp --lossless", []),
        ("u1", "out.jpg --strip", ["lossy JPEG blurs"]),
        ("i2", "out.png", ["scaled", "change of depth or colour"]),
    ],
)
def test_other_formats_say_what_becomes_of_the_value(cli, dtype, output, words):
    save(holed(9, dtype), 9)
    lines = cli(f"zoom -s 0.5 in.tif {output}").lines
    assert len(lines) == 1 + len(words)
    assert all(each in "".join(lines) for each in ["dropped the nodata value", *words])


def test_strip_keeps_the_value(cli):
    save(holed(9, "u1"), 9)
    cli("zoom -s 0.5 --strip in.tif out.tif")
    assert found() == ("9", {9, 100})


def test_shrink_only_copies_unless_the_declaration_is_to_change(cli):
    save(holed(9, "u1"), 9)
    for option, text in [("--nodata 100", "100"), ("--nodata none", None), ("", "9")]:
        cli(f"zoom --size 99x --shrink-only {option} in.tif out.tif")
        assert found() == (text, {9, 100})
    assert Path("out.tif").read_bytes() == Path("in.tif").read_bytes()


@pytest.mark.parametrize(
    ("dtype", "settings", "value", "what"),
    [
        ("u1", {}, "-9999", "uint8 sample"),
        ("i2", {}, "nan", "int16 sample"),
        ("i2", {}, "0.5", "int16 sample"),
        ("f4", {}, "1e+300", "float32 sample"),
        ("u2", {"bitspersample": 12}, "4096", "sample from 0 to 4095"),
    ],
)
def test_an_impossible_value_is_an_error_if_asked_and_a_notice_if_declared(
    cli, files, dtype, settings, value, what
):
    save(holed(9, dtype), value, **settings)
    assert cli(f"zoom -s 2 --nodata {value} in.tif out.tif", status=1).lines == [
        f"resamp: in.tif: the nodata value is {value}, which no {what} can be"
    ]
    assert files() == ["in.tif"]
    assert "not a value that these samples can have" in cli("zoom -s 2 in.tif out.tif").lines[-1]
    assert result()[0] is None


@pytest.mark.parametrize("text", ["none", "1e999", "9" * 399, "9" * 5000, "1 2"], ids=len)
def test_a_declaration_that_is_no_number_is_told(cli, text):
    save(holed(9, "f4"), text)
    assert "is not a number" in cli("zoom -s 2 in.tif out.tif").lines[0]


def test_a_word_is_a_usage_error(cli):
    assert "number, nan or none" in cli("zoom -s 2 --nodata x in.tif out.tif", status=2).lines[0]


@pytest.mark.parametrize(
    ("text", "sample"),
    [(" -9999,0 ", -9999), ("-1.#IND", np.nan), ("-3.40282e+38", LOWEST), ("-inf", -np.inf)],
)
def test_other_programs_spellings_are_understood(cli, text, sample):
    save(holed(sample, "f4"), text)
    assert cli("zoom -s 0.5 in.tif out.tif").lines == []
    with gdal("out.tif") as new:
        assert new.read(1, masked=True).compressed() == pytest.approx([100] * 128)


@pytest.mark.parametrize(("nodata", "dtype"), [(32767, "i2"), (LOWEST, "f4")])
def test_tiles_that_gdal_left_out_are_missing(cli, nodata, dtype):
    tiles = {"tiled": True, "blockxsize": 16, "blockysize": 16, "sparse_ok": True}
    by_gdal("in.tif", holed(nodata, dtype), nodata=nodata, **tiles)
    with tifffile.TiffFile("in.tif") as file:
        assert 0 in file.pages[0].databytecounts
    cli("zoom -s 0.5 -k box in.tif out.tif")
    assert found()[1] == {nodata, 100}


def streamable(height, width):
    bands, colours = noise(height, width, 3) // 16, {"photometric": "rgb", "rowsperstrip": 7}
    shared = np.where(bands[..., :1] == 3, np.uint8(3), bands + 16)
    return {
        "heights": tagged(np.float32(bands[..., 0]), rowsperstrip=7),
        "own gaps": tagged(bands, **colours),
        "two kinds of gap": saved(
            np.dstack([shared[..., :2], bands[..., 2]]), "PNG", compress_level=0
        ),
        "mask": masked(bands, bands[..., 0] > 3, mask_rows=9, **colours),
    }


@pytest.mark.parametrize("name", streamable(1, 1))
def test_streamed_equals_whole(name):
    data, recipe = streamable(150, 37)[name], zoom(0.3, nodata=3)
    with in_miniature(streams=False):
        expected = outcome(data, recipe)
    assert expected[0].error is None
    with in_miniature():
        assert outcome(data, recipe, cores=3) == expected


@pytest.mark.parametrize("name", streamable(1, 1))
def test_memory_does_not_grow_with_the_height(name, monkeypatch):
    def peak(height):
        data = streamable(height, 400)[name]
        tracemalloc.start()
        try:
            assert outcome(data, zoom(0.125, nodata=3))[0].error is None
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    monkeypatch.setattr("resamp.core.resize.zoom._BAND_SAMPLES_READ", 1 << 16)
    monkeypatch.setattr("resamp.image.blocks._BLOCK_BYTES", 1 << 15)
    monkeypatch.setattr("resamp.files.read._LEAST_STREAMED_BYTES", 0)
    peak(100)  # It imports what is needed.
    short = peak(1000)
    assert peak(3000) - short < 6e5  # The further rows take 2.4 MB or more.
