"""Plain TIFF stacks, whose axes tifffile's description or --axes names."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import resamp
from resamp.files import read

GREY = {"photometric": "minisblack"}
RGB = {"photometric": "rgb"}
PLANAR = {"photometric": "rgb", "planarconfig": "separate"}


@pytest.fixture(autouse=True, params=["held", "streamed"])
def either_way(request, monkeypatch):
    if request.param == "streamed":
        monkeypatch.setattr(read, "_LEAST_STREAMED_BYTES", 0)


def saved(rng, shape, axes=None, **settings):
    array = rng.integers(0, 60000, shape, np.uint16)
    tifffile.imwrite("in.tif", array, **{"metadata": {"axes": axes} if axes else {}, **settings})
    return array


def found(name="out.tif"):
    with tifffile.TiffFile(name) as file:
        (series,) = file.series
        return series.axes, series.asarray()


def doubled(array, letters):
    return resamp.zoom(array, 2, axes=tuple(letters.index(letter) for letter in "ZYX"))


@pytest.mark.parametrize(
    ("axes", "shape", "settings"),
    [
        ("ZYX", (5, 6, 7), GREY),
        ("ZYX", (5, 6, 7), {**GREY, "truncate": True}),
        ("ZYX", (5, 16, 16), {**GREY, "volumetric": True, "tile": (2, 16, 16)}),
        ("ZYX", (3, 6, 7), PLANAR),  # as tifffile stores three slices unless told otherwise
        ("TZYX", (2, 4, 6, 7), PLANAR),
        ("ZCYX", (2, 3, 6, 7), PLANAR),
        ("ZCYX", (2, 4, 6, 7), PLANAR),
        ("ZSYX", (2, 3, 6, 7), PLANAR),
        ("TZCYX", (2, 3, 2, 6, 7), {**GREY, "compression": "zlib"}),
        ("CZYX", (1, 5, 6, 7), GREY),
        ("ZYXS", (5, 6, 7, 3), RGB),
        ("ZYXC", (5, 6, 7, 4), RGB),
        ("ZYXC", (5, 6, 7, 1), GREY),
    ],
)
def test_stated_axes_stay_true(cli, rng, axes, shape, settings):
    expected = doubled(saved(rng, shape, axes, **settings), axes)
    for name in ("out.tif", "out.npy"):
        assert cli("zoom -s 2 --z-scale 2 in.tif", name).lines == []
    assert found()[0] == axes
    assert np.array_equal(found()[1], expected)
    assert np.array_equal(np.load("out.npy"), expected)


def test_channels_in_separate_planes_stay_one_page(cli, rng):
    array = saved(rng, (5, 6, 7), "CYX", planarconfig="separate", **GREY)
    assert cli("zoom -s 2 in.tif out.tif").lines == []
    with tifffile.TiffFile("out.tif") as file:
        assert (len(file.pages), file.series[0].axes) == (1, "CYX")
        assert np.array_equal(file.asarray(), resamp.zoom(array, 2, axes=(1, 2)))


def test_a_rotation_keeps_the_shape_named_or_not(cli, rng):
    for axes in ("TCYX", None):
        array = saved(rng, (2, 5, 6, 7), axes, **GREY)
        assert cli("rotate -a 90 in.tif out.tif").lines == []
        assert found()[0] == (axes or "QQYX")
        assert np.array_equal(found()[1], np.rot90(array, axes=(2, 3)))


@pytest.mark.parametrize("metadata", [None, {}, {"axes": "IYX"}])
def test_plain_pages_are_taken_for_depth(cli, rng, metadata):
    array = saved(rng, (5, 6, 7), metadata=metadata)
    cli("zoom -s 2 --z-scale 2 in.tif out.tif")
    assert found()[0] == "ZYX"
    assert np.array_equal(found()[1], doubled(array, "ZYX"))


@pytest.mark.parametrize(
    ("letters", "shape", "settings", "written"),
    [
        ("ZCYX", (5, 2, 6, 7), GREY, "ZCYX"),
        ("ZYX", (5, 6, 7, 3), RGB, "ZYXS"),
        ("ZYXC", (5, 6, 7, 3), {**RGB, "metadata": None}, "ZYXC"),
        ("ZYX", (3, 6, 7), PLANAR, "ZYX"),
        ("YXZ", (6, 7, 3), RGB, "ZYX"),
        ("YXZ", (6, 7, 5), GREY, "ZYX"),
        ("XZY", (5, 6, 7, 3), RGB, "ZYXS"),
    ],
)
def test_the_user_names_the_axes(cli, rng, letters, shape, settings, written):
    expected = doubled(saved(rng, shape, **settings), letters)
    cli(f"zoom -s 2 --z-scale 2 --axes {letters} in.tif out.tif")
    axes, out = found()
    assert axes == written
    assert np.array_equal(out, expected.transpose([(letters + "S").index(a) for a in written]))


def test_a_description_of_the_users_stays_beside_the_axes(cli, rng):
    saved(rng, (2, 5, 6, 7), "TZYX", description="A cell")
    assert cli("zoom --z-scale 2 in.tif out.tif").lines == []
    with tifffile.TiffFile("out.tif") as file:
        assert file.pages.first.description == "A cell"
        assert (file.series[0].axes, file.series[0].shape) == ("TZYX", (2, 10, 6, 7))
    with Image.open("out.tif") as image:
        assert image.n_frames == 20


def test_a_description_that_the_pages_belie_is_dropped(cli, rng):
    saved(rng, (5, 6, 7), description='{"shape": [2, 2, 6, 7], "axes": "TZYX"}', metadata=None)
    assert "tifffile's description" in cli("zoom --z-scale 2 in.tif out.tif").lines[0]
    assert found()[1].shape == (10, 6, 7)


@pytest.mark.parametrize(
    ("shape", "settings", "options", "cause"),
    [
        (
            (5, 6, 7),
            {"axes": "TYX"},
            "--axes ZYX",
            "contradicts the file, which says its axes are TYX",
        ),
        ((5, 6, 7), {"axes": "TYX", "imagej": True}, "--axes ZYX", "says its axes are TYX"),
        ((5, 6, 7), {"axes": "CYX", "ome": True}, "--axes ZYX", "says its axes are CYX"),
        ((6, 6, 7), {"metadata": None}, "--axes ZCYX", "nothing says how its pages are grouped"),
        ((5, 6, 7), {}, "--axes YX", "names 2 axes, but its shape is 5x6x7"),
        ((5, 6, 7), {"axes": "TYX"}, "--z-scale 2", "depth axis, and its axes are TYX"),
        ((5, 6, 7), {"axes": "TYX", "imagej": True}, "--z-scale 2", "its axes are TYX"),
        ((2, 5, 6, 7), {}, "--z-scale 2", "its axes have no names; give them with --axes"),
        ((6, 7), {}, "--z-scale 2", "it is one picture"),
        ((3, 6, 7), PLANAR, "--z-scale 2", "if its bands are slices, give --axes"),
        ((5, 6, 7), {}, "--z-scale iso", "which the file does not state"),
    ],
)
def test_what_does_not_fit_gets_one_line(cli, rng, files, shape, settings, options, cause):
    saved(rng, shape, **settings)
    (line,) = cli(f"zoom -s 2 {options} in.tif out.tif", status=1).lines
    assert line.startswith("resamp: in.tif: ")
    assert cause in line
    assert files() == ["in.tif"]


@pytest.mark.parametrize("letters", ["ZCYX", "TZCYX"])
def test_axes_may_repeat_what_imagej_declares(cli, rng, letters):
    array = saved(rng, (5, 2, 6, 7), "ZCYX", imagej=True)
    cli(f"zoom -s 2 --z-scale 2 --axes {letters} in.tif out.npy")
    assert np.array_equal(np.load("out.npy"), doubled(array, "ZCYX"))
