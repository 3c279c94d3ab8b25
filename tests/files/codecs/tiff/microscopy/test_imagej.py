import numpy as np
import pytest
from files.codecs.tiff.makers import written
from files.codecs.tiff.microscopy.makers import (
    CELLS,
    GREEN,
    RED,
    crowded_imagej,
    described,
    imagej,
    numbered,
    run,
)
from files.support import load, noise, opened, through

import resamp
from resamp.files.read import probe
from resamp.metadata.stack import Stack

PLANE = CELLS[0, 0, 0]


def pixel_of(file):
    return pytest.approx([1 / each for each in file.pages[0].resolution], rel=1e-9)


@pytest.mark.parametrize("settings", [{}, {"truncate": True, "byteorder": ">"}])
@pytest.mark.parametrize("compression", [0, 4])
def test_a_hyperstack_keeps_all_that_it_says(cli, settings, compression):
    source = crowded_imagej(**settings)
    assert probe(source).stack == load(source).stack == Stack("TZC", (2, 4, 2), (2, 0.25, 0.25))
    file, notices = run(cli, source, f"zoom -s 0.5 --compression {compression}")
    said = file.imagej_metadata
    assert (notices, file.series[0].axes, pixel_of(file)) == ([], "TZCYX", [0.5, 0.5])
    assert np.array_equal(file.asarray(), resamp.zoom(CELLS, 0.5, axes=(3, 4)))
    assert [said[key] for key in ("unit", "spacing", "finterval", "tunit")] == ["um", 2, 1.5, "min"]
    assert said["Labels"] == ["<DAPI> & µ", "GFP\nsecond line"] * 8
    assert np.array_equal(said["LUTs"], [RED, GREEN])
    assert (said["mode"], said["Ranges"]) == ("composite", (0, 2570, 257, 65535))
    assert (said["Info"][-1], said["Properties"]) == ("\xd7", {"stain": "Höchst"})


@pytest.mark.parametrize(
    ("pixel", "command", "expected"),
    [
        ((0.25, 0.5), "zoom -s 2x0.5", [0.125, 1]),
        ((0.25, 0.5), "zoom -s 0.35", [0.25 * 20 / 7, 0.5 * 12 / 4]),
        ((0.25, 0.5), "zoom -s 2 --crop 4,2,10,6", [0.125, 0.25]),
        ((0.25, 0.5), "rotate -a 90", [0.5, 0.25]),
        ((0.25, 0.5), "rotate -a 180", [0.25, 0.5]),
        ((0.25, 0.25), "rotate -a 30", [0.25, 0.25]),
        ((0.25, 0.25), "warp --affine 1.2,-1.6,0,1.6,1.2,0", [0.125, 0.125]),
        ((1, 1), "zoom -s 0.5", [2, 2]),
        ((4000, 4000), "zoom -s 0.25", [16000, 16000]),
    ],
)
def test_the_pixel_size_follows(cli, pixel, command, expected):
    file, notices = run(cli, imagej(pixel=pixel), command)
    assert (notices, file.imagej_metadata["unit"], pixel_of(file)) == ([], "um", expected)


@pytest.mark.parametrize(
    "command",
    [
        "rotate -a 30",
        "warp --lens 0,0.1,0",
        "warp --perspective 1,0,0,0,1,0,0.001,0,1",
        "warp --affine 1,0.3,0,0,1,0",
    ],
)
def test_a_pixel_size_that_cannot_follow_goes_while_the_axes_stay(cli, command):
    file, notices = run(cli, imagej(pixel=(0.25, 0.5), spacing=2, Labels=["a"] * 16), command)
    said = file.imagej_metadata
    assert notices == ["dropped the pixel size, which would no longer be true"]
    assert (file.series[0].axes, pixel_of(file), "unit" in said) == ("TZCYX", [1, 1], False)
    assert (said["spacing"], said["zunit"], said["Labels"]) == (2, "um", ["a"] * 16)


def test_each_axis_keeps_its_own_unit_and_its_spelling(cli):
    # Some versions of tifffile escape and unescape units, so the bytes are set and read here.
    source = imagej(pixel=(0.25, 500), unit="PENDING", yunit="nm", spacing=2)
    source = source.replace(b"PENDING", b"\\u00B5m")
    assert probe(source).stack.voxel == pytest.approx((2, 0.5, 0.25))
    file, _ = run(cli, source, "rotate -a 90")
    said = dict(line.split("=") for line in file.pages[0].description.splitlines())
    units = [said[key] for key in ("unit", "yunit", "zunit")]
    assert (units, pixel_of(file)) == (["nm", "\\u00B5m", "\\u00B5m"], [500, 0.25])


def test_a_spacing_that_is_only_implied_keeps_its_unit(cli):
    assert run(cli, imagej(yunit="nm"), "rotate -a 90")[0].imagej_metadata["zunit"] == "um"


@pytest.mark.parametrize("unit", ["µm".encode(), "Å".encode(), b"\xb5m", b"<a>=\\n"])
def test_a_unit_keeps_its_bytes(cli, unit):
    data, _ = through(cli, described([PLANE], b"ImageJ=1\nunit=%b\n" % unit), "zoom -s 2", "tif")
    assert b"ImageJ=1\nunit=%b\n\0" % unit in data


def test_a_stack_with_no_scale_gains_none(cli):
    file, notices = run(cli, written(CELLS, imagej=True), "zoom -s 2x0.5")
    assert (notices, pixel_of(file), "unit" in file.imagej_metadata) == ([], [1, 1], False)


def test_an_orientation_turns_the_calibration(cli):
    source = imagej(pixel=(0.25, 0.5), spacing=2, settings={"extratags": [(274, "H", 1, 6, False)]})
    assert probe(source).stack.voxel == (2, 0.25, 0.5)
    assert pixel_of(run(cli, source)[0]) == [1, 0.5]


@pytest.mark.parametrize("command", ["zoom -s 3", "zoom -s 2 --crop 4,2,10,6", "rotate -a 90"])
def test_the_origin_stays_on_its_feature(cli, command):
    marked = np.zeros((12, 20), np.uint8)
    marked[4, 7] = 255
    file, _ = run(cli, imagej(marked, "YX", xorigin=7.5, yorigin=4.5), f"{command} -k nearest")
    said = file.imagej_metadata
    assert [said["yorigin"], said["xorigin"]] == list(np.argwhere(file.asarray()).mean(0) + 0.5)


def test_drawings_go_once_the_pixels_move(cli):
    source = imagej(ROI=b"Iout", Overlays=[b"Iout1", b"Iout2"], xorigin=3)
    file, notices = run(cli, source, "zoom -s 1")
    assert (notices, file.imagej_metadata["Overlays"]) == ([], [b"Iout1", b"Iout2"])
    file, notices = run(cli, source, "warp --lens 0,0.1,0")
    assert file.imagej_metadata.keys().isdisjoint({"ROI", "Overlays", "xorigin"})
    assert all(word in "".join(notices) for word in ("selection", "overlay", "origin"))


def test_ranges_and_a_straight_calibration_follow_the_type_of_the_samples(cli):
    source = imagej(min=257, max=2570, Ranges=(0, 514, 257, 65535), cf=0, c0=-5, c1=2)
    file, notices = run(cli, source, "zoom -s 1 --depth 8")
    said = file.imagej_metadata
    assert [said["min"], said["max"], *said["Ranges"]] == pytest.approx([1, 10, 0, 2, 1, 255])
    assert (notices, said["c0"], said["c1"]) == ([], -5, 514)
    file, notices = run(cli, imagej(cf=1, c0=0, c1=2, c2=3), "zoom -s 1 --depth 8")
    assert "cf" not in file.imagej_metadata
    assert "calibration function" in notices[0]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_samples_under_a_lut_stay_measurements(cli, dtype):
    stack, lut = noise(5, 12, 20, dtype=dtype), GREEN * np.uint16(256)
    file, notices = run(cli, imagej(stack, "ZYX", settings={"colormap": lut}))
    assert np.array_equal(file.asarray(), resamp.zoom(stack, 0.5, axes=(1, 2)))
    assert (notices, file.pages[0].colormap.tolist()) == ([], lut.tolist())


def test_another_format_shows_the_lut_and_says_what_it_cannot_hold(cli):
    plane = noise(12, 20)
    source = imagej(plane, "YX", settings={"colormap": GREEN * np.uint16(256)})
    data, notices = through(cli, source, "zoom -s 1", "png")
    assert np.array_equal(opened(data).convert("RGB"), GREEN.T[plane])
    assert notices == [
        "dropped the ImageJ description of axes, channels and scale, which PNG cannot hold"
    ]


def test_a_palette_of_unrelated_colours_is_resampled_as_colours(cli):
    lut = noise(3, 256) * np.uint16(257)
    file, _ = run(cli, imagej(noise(5, 12, 20), "ZYX", settings={"colormap": lut}))
    assert file.series[0].axes == "ZYXS"


def test_an_inverting_lut_leaves_the_numbers_alone(cli):
    stack = noise(2, 12, 20)
    text = "ImageJ=1.54\nimages=2\nslices=2\n"
    file, notices = run(cli, described(stack, text, photometric="miniswhite"), "zoom -s 1")
    assert (notices, file.pages[0].photometric) == ([], 0)
    assert np.array_equal(file.asarray(), stack)


def test_colour_slices_stay_so(cli):
    file, notices = run(cli, imagej(noise(5, 12, 20, 3), "TYXS"))
    assert (notices, file.series[0].axes, file.series[0].shape) == ([], "TYXS", (5, 6, 10, 3))


def test_strip_keeps_the_axes_and_the_colours(cli):
    file, notices = run(cli, crowded_imagej(), "zoom -s 0.5 --strip")
    assert (notices, file.series[0].axes, pixel_of(file)) == ([], "TZCYX", [1, 1])
    kept = "ImageJ images channels slices frames hyperstack mode LUTs Ranges"
    assert set(file.imagej_metadata) == set(kept.split())


@pytest.mark.parametrize(
    ("lines", "stack"),
    [
        ("images=6", Stack("Z", (6,))),
        ("channels=2\nframes=3", Stack("TC", (3, 2))),
        ("channels=2\nslices=3\norder=zct", Stack("CZ", (2, 3))),
        ("slices=6\nunit=um\nspacing=nan", Stack("Z", (6,))),
    ],
)
def test_the_axes_are_read(lines, stack):
    assert probe(described(numbered(6), f"ImageJ=1.54\n{lines}\n")).stack == stack


@pytest.mark.parametrize("count", ["5", "0", "-6", "six", "6.5", "9" * 5000, ""], ids=len)
def test_counts_that_do_not_fit_cost_a_notice(cli, count):
    file, notices = run(cli, described(numbered(6), f"ImageJ=1.54\nslices={count}\n"))
    assert notices == ["dropped the ImageJ description, which does not fit the file's pages"]
    assert (len(file.pages), file.is_imagej) == (6, False)


def test_a_malformed_block_goes_alone(cli):
    file, notices = run(cli, crowded_imagej().replace(b"JIJI", b"JUNK"))
    assert (file.series[0].axes, len(notices), "malformed" in notices[0]) == ("TZCYX", 1, True)
