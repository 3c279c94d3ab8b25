import numpy as np
import pytest
import tifffile
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import resamp
from resamp.lab.metrics import score
from resamp.lab.subjects import Subject

EXPECTED = {
    "filtered": [-0.44, -0.12, -0.29, 0.14, 0.20, 0.17, 0.25],
    "point": [0.21, 0.10, 0.13, -0.11, -0.28, 0.11, 0.31],
}


@pytest.mark.parametrize(("dtype", "peak"), [("u1", 255), ("u2", 65535), ("f8", 1)])
@pytest.mark.parametrize("shape", [(7, 9, 1), (259, 31, 3), (600, 40, 4)])
def test_scores_agree_with_scikit_image(dtype, peak, shape, rng):
    a = rng.random(shape)
    a, b = ((v * peak).astype(dtype) for v in (a, 0.8 * a + 0.2 * rng.random(shape)))
    ours = score(Subject("a", a), b)
    assert ours.psnr == pytest.approx(peak_signal_noise_ratio(a, b, data_range=peak))
    assert ours.ssim == pytest.approx(structural_similarity(a, b, data_range=peak, channel_axis=2))


@pytest.mark.parametrize("sampling", EXPECTED)
def test_gains_over_catmull_rom_on_the_kodak_photos(sampling, kodak):
    def mean_psnr(kernel, fit_to="input"):
        rows = resamp.compare(kodak, kernel, sampling=sampling, fit_to=fit_to)
        return np.mean([row["psnr"] for row in rows])

    kernels = ["linear", "quadratic", "quasi-linear", "conic-blend", "lanczos3", "2d-5pcc"]
    scores = np.array([*map(mean_psnr, kernels), mean_psnr("2d-5pcc", "scene")])
    assert scores - mean_psnr("catmull-rom") == pytest.approx(EXPECTED[sampling], abs=0.05)


def test_a_directional_scene_gives_the_order_of_shi_and_reichenbach(fence):
    kernels = ["wiener", "2d-5pcc", "2d-3pcc", "1d-1pcc", "cubic-spline", "omoms3"]
    rows = resamp.compare(fence, kernels, sampling="point", fit_to="scene")
    assert [row["kernel"] for row in sorted(rows, key=lambda row: row["mse"])] == kernels


@pytest.mark.parametrize("sampling", ["filtered", "point"])
@pytest.mark.parametrize("factor", [2, 3, 4])
def test_the_grids_line_up(sampling, factor):
    # A shift of a hundredth of a pixel would show on this slope; only the border's echo may.
    ramp = np.add.outer(np.arange(61.0), 2 * np.arange(75.0))
    (row,) = resamp.compare(ramp, "linear", factor=factor, sampling=sampling)
    assert row["mse"] < 1e-5


def test_wiener_restores_a_scene_that_has_no_aliases():
    y, x = np.indices((64, 96))
    scene = np.cos(2 * np.pi * (19 * x / 96 + 3 * y / 64))
    assert resamp.compare(scene, "wiener", sampling="point")[0]["mse"] < 1e-20


@pytest.mark.parametrize("kernel", ["lanczos3", "wiener"])
def test_colour_under_full_transparency_does_not_count(kernel, rng):
    image = rng.integers(0, 256, (45, 50, 4), np.uint8)
    image[..., 3] = np.where(np.arange(50) < 25, 255, 0)
    other = image.copy()
    other[:, 25:, :3] = 9
    first, second = resamp.compare({"a": image, "b": other}, kernel, sampling="point", alpha=True)
    assert (first["image"], first["psnr"], first["ssim"]) == ("a", second["psnr"], second["ssim"])


def test_a_perfect_result_has_no_psnr_and_own_kernels_can_be_named():
    (row,) = resamp.compare(
        np.full((30, 30), 9, np.uint8), {"tent": resamp.Kernel(1, lambda x: 1 - x)}
    )
    assert list(row) == ["image", "kernel", "mse", "psnr", "ssim", "seconds"]
    assert (row["kernel"], row["mse"], row["psnr"], row["ssim"]) == ("tent", 0, None, 1)


@pytest.mark.parametrize(
    ("image", "kernel", "words"),
    [
        (np.ones((23, 90)), "linear", "image 1: too small to score: it is 90x23, and needs 24x24"),
        (np.full((30, 30), np.nan), "linear", "NaN"),
        (np.ones((30, 30)), "wiener", "point sampling"),
        (np.ones((30, 30)), "fourier", "only rotates"),
    ],
)
def test_refusals(image, kernel, words):
    with pytest.raises(resamp.ResampError, match=words):
        resamp.compare(image, kernel)


@pytest.mark.filterwarnings("error")
def test_missing_samples_are_not_scored_in_silence(tmp_path):
    heights, path = np.full((32, 32), 800, np.int16), tmp_path / "heights.tif"

    def subjects():
        tifffile.imwrite(path, heights, extratags=[(42113, "s", 0, "-9999")])
        return path, np.ma.masked_equal(heights, -9999)

    assert [row["mse"] for row in resamp.compare(subjects(), "area")] == [0, 0]
    heights[5:9, 5:9] = -9999
    for subject in subjects():
        with pytest.warns(UserWarning, match="missing samples are measured as if"):
            resamp.compare(subject, "area")
