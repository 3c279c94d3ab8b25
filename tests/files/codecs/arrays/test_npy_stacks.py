"""NumPy files whose axes are named."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import tifffile
from scipy import ndimage

import resamp
from resamp.files import read
from resamp.files.codecs.arrays import regrouping

SIZES = {"T": 2, "Z": 4, "C": 3, "Y": 6, "X": 10}
ORDERS = ["YX", "XY", "YXC", "CYX", "ZYXC", "XYZC", "TZCYX", "CXTYZ", "ZTYXC", "YXCZT"]
ORDERS += map("".join, permutations("ZYX"))


def saved(rng, letters, order="C", dtype="f8"):
    array = (rng.random([SIZES[letter] for letter in letters]) * 200).astype(dtype)
    np.save("in.npy", np.asarray(array, order=order))
    return array


@pytest.fixture(params=["held", "streamed in small boxes"])
def either_way(request, monkeypatch):
    if request.param != "held":
        monkeypatch.setattr(read, "_LEAST_STREAMED_BYTES", 0)
        monkeypatch.setattr(regrouping, "_BOX_BYTES", 200)


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("letters", ORDERS)
def test_any_order_is_zoomed_as_scipy_does_and_written_back(cli, rng, letters, order):
    array = saved(rng, letters, order, ">f8")
    depth = "--z-scale 1.5" * ("Z" in letters)
    done = cli(f"zoom -k linear -s 2x3 {depth} --axes {letters} in.npy out.npy")
    scales = [{"Z": 1.5, "Y": 3, "X": 2}.get(letter, 1) for letter in letters]
    expected = ndimage.zoom(array, scales, order=1, grid_mode=True, mode="reflect")
    out = np.load("out.npy")
    assert (out.shape, np.isfortran(out), done.lines) == (expected.shape, order == "F", [])
    assert np.allclose(out, expected)


@pytest.mark.parametrize("letters", ["ZYX", "YXZ", "TZCYX", "ZYXC"])
def test_rotate_and_warp_keep_the_axes(cli, rng, letters):
    array, plane = saved(rng, letters, dtype="u2"), (letters.index("Y"), letters.index("X"))
    cli(f"rotate -a 90 --axes {letters} in.npy out.npy")
    assert np.array_equal(np.load("out.npy"), np.rot90(array, axes=plane))
    cli(f"warp --affine 1,0,2,0,1,0 --edge wrap --axes {letters} in.npy out.npy")
    assert np.array_equal(np.load("out.npy"), np.roll(array, 2, plane[1]))


def test_three_axes_without_names_are_a_picture_with_bands(cli, rng):
    array = saved(rng, "ZYX")
    cli("zoom -s 2 in.npy out.npy")
    assert np.array_equal(np.load("out.npy"), resamp.zoom(array, 2))


@pytest.mark.parametrize("letters", ["ZYX", "CYX", "YXC", "ZYXC", "TZCYX"])
def test_the_axes_go_to_tiff_and_back(cli, rng, letters):
    array = saved(rng, letters, dtype="u2")
    assert cli(f"zoom -s 1 --axes {letters} in.npy mid.tif").lines == []
    with tifffile.TiffFile("mid.tif") as file:
        assert file.series[0].axes == letters
        assert np.array_equal(file.asarray(), array)
    assert cli("zoom -s 1 mid.tif out.npy").lines == []
    assert np.array_equal(np.load("out.npy"), array)


def test_a_tiff_has_the_planes_last_and_says_so(cli, rng):
    array = saved(rng, "XYZ")
    (line,) = cli("zoom -s 1 --axes xyz in.npy out.tif").lines
    assert "wrote the axes XYZ as ZYX" in line
    assert np.array_equal(tifffile.imread("out.tif"), array.T)


def test_axes_of_one_sample_stay(cli):
    np.save("in.npy", np.ones((1, 1, 4, 6, 1), bool))
    cli("zoom -s 2 --axes TZYXC in.npy out.npy")
    assert np.load("out.npy").shape == (1, 1, 8, 12, 1)


def test_colours_that_a_stack_gains_go_last(cli, rng):
    array = saved(rng, "YXZ", dtype="u1")
    cli("zoom --size 10x8 --fit pad --background red --axes YXZ in.npy out.npy")
    out = np.load("out.npy")
    assert (out[0] == (255, 0, 0)).all()
    assert np.array_equal(out[1:-1], np.repeat(array[..., None], 3, -1))


def test_a_format_of_one_picture_gets_the_first(cli, rng, seen):
    array = saved(rng, "ZYX", dtype="u1")
    assert "only the first of 4" in cli("zoom -s 1 --axes ZYX in.npy out.png").lines[0]
    assert np.array_equal(seen("out.png"), array[0])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "shape is 4x3x6x10; for a stack, name its axes, as in --axes ZCYX"),
        ("--axes ZYX", "--axes ZYX names 3 axes, but its shape is 4x3x6x10"),
        ("--axes TCYX --z-scale 2", "--z-scale needs a depth axis, and its axes are TCYX"),
        ("--axes ZCYX --z-scale iso", "iso needs the spacing of the slices"),
    ],
)
def test_what_does_not_fit_gets_one_line(cli, rng, files, options, cause):
    saved(rng, "ZCYX")
    (line,) = cli(f"zoom -s 2 {options} in.npy out.npy", status=1).lines
    assert line.startswith("resamp: in.npy: ")
    assert cause in line
    assert files() == ["in.npy"]


@pytest.mark.usefixtures("either_way")
@pytest.mark.parametrize("letters", ["ZYX", "YXZ"])
def test_a_file_that_is_cut_off_leaves_no_output(cli, rng, files, letters):
    saved(rng, letters)
    Path("in.npy").write_bytes(Path("in.npy").read_bytes()[:-1])
    (line,) = cli(f"zoom -s 2 --axes {letters} in.npy out.npy", status=1).lines
    assert "truncated" in line
    assert files() == ["in.npy"]


@pytest.mark.parametrize("letters", ["ZY", "ZZYX", "QYX", ""])
def test_letters_that_fit_no_file_are_a_usage_error(cli, letters):
    assert "each once" in cli("zoom -s 2 in.npy out.npy --axes", letters, status=2).lines[0]
