"""The `learned` method as a whole, with the weights that ship."""

import io
import tracemalloc
from importlib.resources import files

import numpy as np
import pytest
from PIL import Image, ImageDraw
from reference import EDGES
from scipy import ndimage

import resamp
from resamp import threads
from resamp.core.methods.learned import method
from resamp.core.methods.learned.network import REACH, Network

FOLDER = files("resamp.core.methods.learned")
PADDING = {"mirror": "symmetric", "clamp": "edge", "wrap": "wrap", "constant": "constant"}
both_weights = pytest.mark.parametrize("spec", ["learned:weights=clean", "learned:weights=jpeg"])
both_factors = pytest.mark.parametrize("factor", [2, 4])


def slow_learned(plane, factor, edge="mirror", weights="clean"):
    """The whole picture at once, one filter tap at a time."""

    def correlate(planes, filters):
        side = filters.shape[-1]
        rows, columns = (length - side + 1 for length in planes.shape[1:])
        return sum(
            np.tensordot(filters[..., y, x], planes[:, y : y + rows, x : x + columns], 1)
            for y, x in np.ndindex(side, side)
        )

    stored = {name: each.astype(float) for name, each in np.load(FOLDER / f"{weights}.npz").items()}
    for name in ("first", f"linear{factor}"):
        stored[name][..., 2, 2] -= stored[name].sum(axis=(2, 3))
    features = np.pad(plane, 3 + len(stored["hidden"]), PADDING[edge])[None]
    for filters in (stored["first"], *stored["hidden"]):
        features = np.maximum(correlate(features, filters), 0)
    phases = plane + correlate(features, stored[f"head{factor}"])
    phases += correlate(np.pad(plane, 2, PADDING[edge])[None], stored[f"linear{factor}"])
    result = np.empty(np.multiply(plane.shape, factor))
    for index, (y, x) in enumerate(np.ndindex(factor, factor)):
        result[y::factor, x::factor] = phases[index]
    return result


def psnr(result, original):
    return 10 * np.log10(255**2 / np.mean((result - original.astype(float))[8:-8, 8:-8] ** 2))


@pytest.fixture(scope="module")
def chart():
    """A star, rings and slanted bars, antialiased."""
    y, x = (np.indices((768, 768)) - 383.5) / 4
    radius = np.hypot(x, y)
    star, rings = np.sin(7 * np.arctan2(y, x)) > 0, np.sin(radius / 3) > 0
    bars = (x + 0.3 * y) % 23 < 7
    fine = np.select(
        [radius < 50, radius < 85], [40 + 170 * star, 220 - 150 * rings], 30 + 120 * bars
    )
    return fine.reshape(192, 4, 192, 4).mean(axis=(1, 3)).round().astype(np.uint8)


@pytest.fixture
def small_tiles(monkeypatch):
    monkeypatch.setattr(method, "TILE_HEIGHT", 8)
    monkeypatch.setattr(method, "TILE_WIDTH", 16)


@both_factors
@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (3, 1), (2, 2), (17, 35)])
def test_it_equals_the_slow_reference(shape, edge, factor, rng, small_tiles):
    plane = rng.random(shape)
    result = resamp.zoom(plane, factor, kernel="learned", edge=edge)
    assert np.abs(result - slow_learned(plane, factor, edge)).max() < 1e-11


@pytest.mark.parametrize("weights", ["clean", "jpeg"])
def test_no_seam_between_bands_or_tiles(weights, rng):
    image = rng.integers(0, 256, (70, 400, 3), np.uint8)
    result = resamp.zoom(image, 4, kernel=f"learned:weights={weights}")
    slow = slow_learned(image[..., 1].astype(float), 4, weights=weights)
    assert np.abs(result[..., 1] - slow.clip(0, 255)).max() < 0.51


@pytest.mark.parametrize(("scale", "factor"), [(1.5, 2), (3, 4), (7, 4), ((1, 3), 4)])
def test_lanczos3_finishes_other_scales(scale, factor, rng, small_tiles):
    plane = rng.random((20, 22))
    result = resamp.zoom(plane, scale, kernel="learned")
    expected = resamp.zoom(slow_learned(plane, factor), shape=result.shape, kernel="lanczos3")
    assert np.abs(result - expected).max() < 1e-9


def test_a_crop_is_that_part_of_the_whole(rng, small_tiles):
    plane = rng.random((30, 40))
    result = resamp.zoom(plane, 4, crop=(13, 9, 20, 11), kernel="learned")
    assert np.abs(result - slow_learned(plane, 4)[36:80, 52:132]).max() < 1e-11


@pytest.mark.parametrize("scale", [0.6, 1, (0.5, 1)])
def test_it_is_lanczos3_where_nothing_grows(scale, rng):
    image = rng.random((30, 40))
    results = [resamp.zoom(image, scale, kernel=spec) for spec in ("learned", "lanczos3")]
    assert np.abs(results[0] - results[1]).max() < 1e-12


def test_one_axis_may_shrink_while_the_other_grows(rng):
    image = rng.random((90, 20))
    shrunk = resamp.zoom(image, (0.5, 1), kernel="lanczos3")
    expected = resamp.zoom(shrunk, (1, 3), kernel="learned")
    assert np.abs(resamp.zoom(image, (0.5, 3), kernel="learned") - expected).max() < 1e-9


@pytest.mark.parametrize("scale", [1.5, 2, 3, 4, 6])
def test_a_warp_that_transposes_equals_the_transposed_zoom(scale, rng, small_tiles):
    image, shift = rng.random((20, 20)), (scale - 1) / 2
    zoomed = resamp.zoom(image, scale, kernel="learned")
    matrix = [[0, scale, shift], [scale, 0, shift]]
    warped = resamp.warp(image, matrix, shape=zoomed.shape, kernel="learned", edge="mirror")
    assert np.abs(warped - zoomed.T).max() < 1e-9


def test_threads_do_not_change_the_result(rng):
    image, results = rng.random((140, 400, 3), np.float32), []
    for count in (1, 3):
        with threads.limit(count):
            results.append(resamp.zoom(image, 4, kernel="learned"))
    assert np.array_equal(*results)


@both_weights
def test_flat_stays_flat_beside_detail(spec, rng):
    image = np.full((8, 60), 0.3)
    image[:, :10] = rng.random((8, 10))
    assert np.abs(resamp.zoom(image, 4, kernel=spec)[:, 4 * (10 + REACH) :] - 0.3).max() < 1e-15


@both_weights
@pytest.mark.parametrize(("gain", "offset"), [(255, 0), (1e-9, 0), (3, -1e4), (1e200, 1e200)])
def test_gain_and_offset_carry_through(spec, gain, offset, rng):
    image = rng.random((12, 14))
    result = (resamp.zoom(gain * image + offset, 4, kernel=spec) - offset) / gain
    assert np.abs(result - resamp.zoom(image, 4, kernel=spec)).max() < 1e-9


@both_weights
@both_factors
@pytest.mark.parametrize("axis", [0, 1])
def test_a_mirrored_picture_gives_the_mirrored_result(spec, factor, axis, rng):
    image = rng.random((12, 14))
    result = resamp.zoom(np.flip(image, axis), factor, kernel=spec)
    assert np.abs(np.flip(result, axis) - resamp.zoom(image, factor, kernel=spec)).max() < 1e-11


@both_weights
@pytest.mark.parametrize("scale", [2, 3, 4])
@pytest.mark.parametrize("centre", [(15, 15), (15.25, 14.6), (14.5, 15.1)])
def test_a_spot_does_not_shift(spec, scale, centre):
    y, x = np.indices((31, 31))
    spot = np.exp(-((y - centre[0]) ** 2 + (x - centre[1]) ** 2) / 8)
    found = np.array(ndimage.center_of_mass(resamp.zoom(spot, scale, kernel=spec)))
    assert np.abs((found + 0.5) / scale - 0.5 - centre).max() < 0.02


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_stays_within_the_reach(bad, rng):
    image = rng.random((40, 45))
    expected = resamp.zoom(image, 2, kernel="learned")
    image[20, 22] = bad
    result = resamp.zoom(image, 2, kernel="learned")
    assert not np.isfinite(result[40:42, 44:46]).any()
    near = np.s_[2 * (20 - REACH) : 2 * (21 + REACH), 2 * (22 - REACH) : 2 * (23 + REACH)]
    result[near] = expected[near]
    assert np.abs(result - expected).max() < 1e-11


@pytest.mark.parametrize(
    ("factor", "reduction", "margin"),
    [(2, "catmull-rom", 8), (4, "catmull-rom", 5.5), (4, "box", 5.5)],
)
def test_it_beats_lanczos3_on_a_chart(factor, reduction, margin, chart):
    small = resamp.zoom(chart, 1 / factor, kernel=reduction)
    ours, plain = (
        psnr(resamp.zoom(small, factor, kernel=k), chart) for k in ("learned", "lanczos3")
    )
    assert ours > plain + margin


def test_it_beats_lanczos3_on_a_jpeg_of_the_chart(chart):
    file = io.BytesIO()
    Image.fromarray(resamp.zoom(chart, 0.5, kernel="catmull-rom")).save(file, "JPEG", quality=60)
    small = np.asarray(Image.open(file))
    ours, plain = (psnr(resamp.zoom(small, 2, kernel=k), chart) for k in ("learned", "lanczos3"))
    assert ours > plain + 4.8


def test_a_thin_red_line_on_white_stays_red():
    image = Image.new("RGB", (24, 24), "white")
    ImageDraw.Draw(image).line([2, 3, 21, 17], "red")
    result = resamp.zoom(np.asarray(image), 4, kernel="learned")
    assert (result[..., 0] == 255).all()
    assert np.array_equal(result[..., 1], result[..., 2])
    assert result[..., 1].min() < 30


def test_a_logo_keeps_its_colour_out_to_its_edge(chart):
    logo = np.empty((48, 48, 4), np.uint8)
    logo[...] = 200, 90, 30, 0
    logo[..., 3] = 255 * (chart[::4, ::4] > 128)
    logo[logo[..., 3] == 0, :3] = 0, 255, 0
    result = resamp.zoom(logo, 4, kernel="learned", alpha=True).astype(int)
    assert np.abs(result[result[..., 3] > 0][:, :3] - [200, 90, 30]).max() <= 1


def test_working_memory_does_not_grow_with_the_height(rng):
    def beyond_the_result(height):
        image = rng.integers(0, 256, (height, 400), np.uint8)
        tracemalloc.start()
        with threads.limit(1):
            result = resamp.zoom(image, 4, kernel="learned")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.nbytes

    assert beyond_the_result(1500) < 1.1 * beyond_the_result(600)


@pytest.mark.parametrize("angle", [0, 35, 80])
def test_no_part_is_enlarged_twice(angle, rng, monkeypatch):
    windows, enlarge = [], Network.enlarge

    def counted(network, window, factor):
        windows.append(window.tobytes())
        return enlarge(network, window, factor)

    monkeypatch.setattr(Network, "enlarge", counted)
    cos, sin = 3 * np.cos(np.radians(angle)), 3 * np.sin(np.radians(angle))
    resamp.warp(
        rng.random((300, 400), np.float32),
        [[cos, sin, 0], [-sin, cos, 900 * sin / 3]],
        shape=(1200, 1200),
        kernel="learned",
    )
    assert len(windows) == len(set(windows)) > 4


def test_the_weights_are_small_plain_arrays():
    paths = [FOLDER / "clean.npz", FOLDER / "jpeg.npz"]
    assert sum(len(path.read_bytes()) for path in paths) < 300_000
    for path in paths:
        with np.load(path, allow_pickle=False) as stored:
            assert {each.dtype for each in stored.values()} == {np.dtype(np.float16)}
