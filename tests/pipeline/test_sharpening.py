"""--sharpen, against SciPy's Gaussian on the result that the same command gives without it."""

import tracemalloc
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
import tifffile
from files.support import smooth
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pipeline.test_streaming import SOURCES, in_miniature, npy, outcome, recipes, zoom
from scipy import ndimage

from resamp import threads
from resamp.batch.conversion import run_jobs
from resamp.batch.jobs import Job
from resamp.files.formats import NPY


def blurred(values, mode="reflect"):
    return ndimage.gaussian_filter(values.astype(float), 0.7, mode=mode, axes=(0, 1))


def unsharp(values, amount, mode="reflect"):
    return values + amount * (values - blurred(values, mode))


@pytest.fixture
def exact(cli):
    """`exact(line)` is a command's result as floats, in which white is one."""

    def call(line):
        cli(f"{line} exact.npy --depth float")
        return np.load("exact.npy").astype(float)

    return call


@pytest.mark.parametrize("engine", ["auto", "numpy"])
@pytest.mark.parametrize(
    "command",
    [
        "zoom -s 0.6",
        "zoom -s 1",
        "zoom -s 2.5 -k nearest",
        "zoom -s 1.7 -k spline36 --anti-ring",
        "zoom -s 0.5 --linear",
        "zoom -s 2 -k conic-blend",
        "zoom -s 2 -k quasi-linear",
        "zoom -s 2 -k 2d-3pcc",
        "zoom -s 2 -k learned",
        "zoom --size 1x2 --fit stretch",
        "rotate -a 90",
        "rotate -a 20",
        "rotate -a 20 -k fourier",
        "rotate -a 20 -k area",
        "warp --lens 0,0.1,0",
    ],
)
def test_the_formula_holds_with_one_rounding(cli, exact, noise, seen, monkeypatch, command, engine):
    monkeypatch.setenv("RESAMP_ENGINE", engine)
    noise("in.png", shape=(140, 150, 3))
    expected = 255 * unsharp(exact(f"{command} in.png").clip(0, 1), 1.5).clip(0, 1)
    with in_miniature():
        cli(f"{command} --sharpen 1.5 in.png out.png")
    assert np.abs(seen("out.png") - expected).max() < 0.51


@pytest.mark.parametrize("dtype", ["u2", "i2", "i4", "f2", "f4", "f8"])
def test_samples_keep_their_type_and_only_integers_are_clipped(cli, rng, dtype):
    values = rng.uniform(0 if dtype == "u2" else -3000, 3000, (20, 30)).astype(dtype)
    np.save("in.npy", values)
    cli("zoom -s 1 --sharpen 2 in.npy out.npy")
    found, expected = np.load("out.npy"), unsharp(values.astype(float), 2)
    assert found.dtype == values.dtype
    error = np.abs(found - (expected.clip(0) if dtype == "u2" else expected)).max()
    assert error <= {"f2": 4.01, "f4": 0.005, "f8": 1e-10}.get(dtype, 0.5001)


def test_a_nan_spoils_only_the_pixels_that_the_blur_reaches(cli, rng):
    values = rng.random((40, 40), np.float32)
    values[20, 20] = np.nan
    np.save("in.npy", values)
    cli("zoom -s 1 --sharpen 1 in.npy out.npy")
    np.testing.assert_allclose(np.load("out.npy"), unsharp(values, 1), atol=1e-6)


def test_colour_is_weighed_by_alpha_which_is_not_sharpened(cli, exact, noise, seen):
    noise("in.png", shape=(30, 40, 4))
    plain = exact("zoom -s 0.7 in.png").clip(0, 1)
    colour, alpha = plain[..., :3], plain[..., 3:]
    expected = 2 * colour - blurred(colour * alpha) / blurred(alpha)
    expected *= alpha >= 0.5 / 255
    cli("zoom -s 0.7 --sharpen 1 in.png out.png")
    assert np.abs(seen("out.png") - 255 * np.dstack([expected.clip(0, 1), alpha])).max() < 0.51


def test_plain_alpha_is_one_more_channel(cli, noise, seen):
    pixels = noise("in.png", shape=(9, 9, 4))
    cli("zoom -s 1 --sharpen 1 --plain-alpha in.png out.png")
    assert np.abs(seen("out.png") - unsharp(pixels, 1).clip(0, 255)).max() < 0.51


@pytest.mark.parametrize("command", ["zoom -s 1", "zoom -s 0.6", "zoom -s 3", "rotate -a 30"])
def test_hidden_colour_makes_no_halo(cli, seen, command):
    pixels = np.full((30, 30, 4), (255, 0, 255, 0), np.uint8)
    pixels[8:20, 8:20] = 90, 120, 150, 255
    Image.fromarray(pixels).save("in.png")
    cli(f"{command} --sharpen 3 in.png out.png")
    found = seen("out.png")
    shows = found[..., 3] > 0
    assert np.unique(found[shows][:, :3], axis=0).tolist() == [[90, 120, 150]]
    assert not found[~shows].any()


@pytest.mark.parametrize("command", ["zoom -s 1", "zoom -s 0.6", "rotate -a 90", "rotate -a 30"])
def test_missing_samples_stay_missing_and_make_no_halo(cli, command):
    heights = np.full((30, 30), 500, np.int16)
    heights[8:20, 8:20] = -9999
    np.save("in.npy", heights)
    cli(f"{command} --nodata -9999 in.npy plain.tif")
    cli(f"{command} --nodata -9999 --sharpen 3 in.npy sharp.tif")
    assert set(tifffile.imread("sharp.tif").flat) == {500, -9999}
    assert np.array_equal(tifffile.imread("sharp.tif"), tifffile.imread("plain.tif"))


def test_the_blur_leaves_missing_samples_out_and_alpha_alone(cli, noise):
    pixels = noise("in.png", shape=(20, 20, 2)).clip(1, 255)
    pixels[5:9, 5:9] = 0
    Image.fromarray(pixels).save("in.png")
    cli("zoom -s 1 --nodata 0 --sharpen 1 in.png out.tif")
    found, (grey, alpha) = tifffile.imread("out.tif"), np.moveaxis(pixels.astype(float), 2, 0)
    expected = (2 * grey - blurred(grey * alpha) / blurred(alpha)).clip(1, 255) * (grey > 0)
    assert np.abs(found[..., 0] - expected).max() < 0.51
    assert np.array_equal(found[..., 1], alpha)


@pytest.mark.parametrize(
    ("size", "inner"), [("15x30", np.s_[10:20]), ("35x10", np.s_[:, 10:25])], ids=["tall", "wide"]
)
def test_bars_are_no_edge(cli, noise, seen, size, inner):
    noise("in.png")
    cli(f"zoom --size {size} --fit pad --background gray --sharpen 2 in.png padded.png")
    cli(f"zoom --size {size} --sharpen 2 in.png bare.png")
    expected = np.full_like(seen("padded.png"), 128)
    expected[inner] = seen("bare.png")
    assert np.array_equal(seen("padded.png"), expected)


@pytest.mark.parametrize(("crop", "mode"), [("", "wrap"), ("--crop 4,4,20,40", "reflect")])
def test_a_whole_tile_still_repeats(exact, noise, crop, mode):
    noise("in.png", shape=(100, 30, 3))
    line = f"zoom -s 0.5 --edge wrap {crop} in.png"
    with in_miniature():
        found = exact(f"{line} --sharpen 1")
    np.testing.assert_allclose(found, unsharp(exact(line), 1, mode), atol=1e-5)


@pytest.mark.parametrize("options", ["", "--z-scale 2", "-k conic-blend"])
def test_each_plane_of_a_stack_is_sharpened_by_itself(exact, rng, options):
    np.save("in.npy", rng.random((3, 10, 12), np.float32))
    line = f"zoom -s 1.5 --axes ZYX {options} in.npy"
    expected = [unsharp(plane, 1) for plane in exact(line)]
    np.testing.assert_allclose(exact(f"{line} --sharpen 1"), expected, atol=1e-5)


@pytest.mark.parametrize(
    "command", ["zoom -s 1 -k nearest", "rotate -a 360", "zoom --size 99x --shrink-only"]
)
def test_what_would_only_be_copied_is_sharpened_too(cli, seen, command):
    Image.fromarray(smooth(20, 30)).quantize(9).save("in.png")
    cli(f"{command} --sharpen 1 in.png out.png")
    expected = unsharp(seen("in.png", "RGB"), 1).clip(0, 255)
    assert np.abs(seen("out.png") - expected).max() < 0.51


def test_an_amount_of_zero_changes_nothing(cli, noise):
    noise("in.jpg")
    cli("zoom --size 99x --shrink-only --sharpen 0 in.jpg out.jpg")
    assert Path("out.jpg").read_bytes() == Path("in.jpg").read_bytes()


def test_a_sharpened_jpeg_does_not_get_its_old_tables(cli, noise):
    noise("in.jpg", quality=20)
    cli("rotate -a 180 --sharpen 1 in.jpg out.jpg")
    cli("zoom -s 1 in.jpg usual.jpg")
    with Image.open("out.jpg") as found, Image.open("usual.jpg") as usual:
        assert found.quantization == usual.quantization


@given(recipes, st.sampled_from(["png", "png deep", "tiff tiles"]), st.integers(2, 4))
def test_neither_streaming_nor_threads_change_it(recipe, name, cores):
    recipe = replace(recipe, sharpen=0.8)
    with in_miniature(streams=False):
        expected = outcome(SOURCES[name], recipe)
    assert expected[0].error is None
    with in_miniature():
        assert outcome(SOURCES[name], recipe, cores=cores) == expected


def test_memory_stays_a_small_part_of_the_picture(tmp_path):
    image = np.zeros((20000, 1000), np.uint8)
    (tmp_path / "in").write_bytes(npy(image))
    job = Job("in", tmp_path / "in", tmp_path / "out", NPY, zoom(0.9, sharpen=1))
    with (
        threads.limit(2),
        patch("resamp.core.resize.zoom._BAND_SAMPLES_READ", 1 << 17),
        patch("resamp.image.blocks._BLOCK_BYTES", 1 << 17),
    ):
        list(run_jobs([job]))  # It imports all that is needed.
        tracemalloc.start()
        try:
            assert [each.error for each in run_jobs([job])] == [None]
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < image.nbytes / 2
