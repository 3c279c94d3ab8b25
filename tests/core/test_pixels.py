"""Alpha, light, depth, ringing and NaN, which behave alike in every operation."""

import numpy as np
import pytest
import reference
from reference import ADAPTIVE
from scipy import ndimage

import resamp

OPERATIONS = {
    "enlarge": lambda image, **options: resamp.zoom(image, 2.6, **options),
    "shrink": lambda image, **options: resamp.zoom(image, 0.43, **options),
    "mixed": lambda image, **options: resamp.zoom(image, (0.6, 1.7), **options),
    "rotate": lambda image, **options: resamp.rotate(image, 31, **{"edge": "mirror", **options}),
    "warp": lambda image, **options: resamp.warp(
        image, [[1.3, 0.2, -4], [0, 1.2, -3], [0, 0.006, 1]], **{"edge": "mirror", **options}
    ),
}
operations = pytest.mark.parametrize("operate", OPERATIONS.values(), ids=OPERATIONS)
methods = pytest.mark.parametrize("kernel", ["lanczos3", "omoms3", *ADAPTIVE])


@operations
@methods
@pytest.mark.parametrize(
    ("colour", "hidden"), [((255, 255, 255), (0, 0, 0)), ((200, 90, 30), (10, 255, 140))]
)
def test_a_disc_on_a_transparent_ground_keeps_its_colour(operate, kernel, colour, hidden):
    # Black under zero alpha is already weighted by it, so only another colour tests the weighting.
    image = np.full((40, 40, 4), (*hidden, 0), np.uint8)
    image[np.hypot(*np.indices((40, 40)) - 19.5) < 12] = (*colour, 255)
    for linear in (False, True):
        result = operate(image, kernel=kernel, alpha=True, linear=linear)
        assert (result[result[..., 3] > 0, :3] == colour).all()
        assert ((result[..., 3] > 0) & (result[..., 3] < 255)).any()


def test_colour_is_zero_where_alpha_rounds_to_zero():
    row = np.array([[[200, 1], [90, 0], [90, 0], [90, 0]]], np.uint8)
    assert resamp.zoom(row, shape=(1, 1), kernel="box", alpha=True).tolist() == [[[0, 0]]]


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize(
    ("dtype", "white", "tolerance"),
    [("u1", 255, 0.51), ("u2", 65535, 0.51), ("f4", 1, 1e-5), ("f8", 1, 1e-9)],
)
def test_alpha_and_light_equal_their_formulas(linear, dtype, white, tolerance, rng):
    image = (rng.uniform(0.01, 1, (9, 12, 4)) * white).astype(dtype)
    colour, alpha = np.split(image.astype(float) / white, [3], axis=2)
    weighted = (reference.srgb_to_light(colour) if linear else colour) * alpha
    weighted, alpha = (reference.zoom(part, (20, 7), "linear") for part in (weighted, alpha))
    colour = reference.light_to_srgb(weighted / alpha) if linear else weighted / alpha
    result = resamp.zoom(image, shape=(20, 7), kernel="linear", alpha=True, linear=linear)
    assert np.abs(result - white * np.dstack([colour, alpha])).max() < tolerance


@operations
@methods
def test_opaque_alpha_changes_nothing(operate, kernel, rng):
    image = rng.random((30, 30, 3))
    result = operate(np.dstack([image, np.ones((30, 30))]), kernel=kernel, alpha=True)
    assert np.abs(result[..., :3] - operate(image, kernel=kernel)).max() < 1e-9


def test_a_checkerboard_halved_in_linear_light_is_188():
    board = (np.indices((32, 32)).sum(axis=0) % 2 * 255).astype(np.uint8)
    assert np.abs(resamp.zoom(board, 0.5, linear=True)[3:-3, 3:-3] - 188.0).max() <= 1


@operations
def test_flat_greys_come_through_linear_light_unchanged(operate):
    for dtype, step in ((np.uint8, 1), (np.uint16, 257)):
        greys = np.tile((np.arange(256) * step).astype(dtype), (9, 9, 1))
        assert (operate(greys, linear=True) == greys[0, 0]).all()


@pytest.mark.parametrize("dtype", ["u1", "u2", "i2", "u4", "i4", "u8", "i8"])
def test_overshoot_clips_and_does_not_wrap(dtype):
    limits = np.iinfo(dtype)
    step = np.array([[limits.min] * 8 + [limits.max] * 8], dtype)
    exact = reference.zoom(step, (1, 64), "lanczos3")
    result = resamp.zoom(step, shape=(1, 64))
    assert exact.max() > limits.max
    assert (result.min(), result.max()) == (limits.min, limits.max)
    assert np.abs(result - exact.clip(limits.min, limits.max)).max() <= 0.5 + limits.max * 1e-14


@pytest.mark.parametrize("dtype", ["u1", "u2", "i4"])
def test_halves_round_to_even(dtype):
    pairs = np.array([[0, 1, 1, 2, 2, 3, 3, 4]], dtype)
    assert resamp.zoom(pairs, shape=(1, 4), kernel="box").tolist() == [[0, 2, 2, 4]]


def test_floats_are_not_clipped():
    result = resamp.zoom(np.repeat([[0.0, 1.0]], 8, axis=1), 4)
    assert result.min() < -0.05
    assert result.max() > 1.05


@operations
@pytest.mark.parametrize("dtype", ["?", "i1", ">u2", "<i2", ">i4", "u8", "f2", ">f4", ">f8", "g"])
@pytest.mark.parametrize("channels", [1, 2, 3, 7])
def test_any_dtype_channels_and_strides(operate, dtype, channels, rng):
    values = rng.integers(0, 2 if dtype == "?" else 100, (channels, 24, 40))
    image = values.astype(dtype).transpose(1, 2, 0)[::-1, ::2]
    image.flags.writeable = False
    result = operate(image)
    exact = np.dstack([operate(image[..., c].astype(float)) for c in range(channels)])
    assert result.dtype == image.dtype
    if image.dtype.kind in "bu":
        exact = exact.clip(0, 1 if dtype == "?" else None)
    assert np.abs(result - exact).max() < {"?": 0.51, "i1": 0.8, "f2": 0.07}.get(
        dtype, 1e-3 if image.dtype.kind == "f" else 0.5001
    )


@operations
@methods
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_stays_local(operate, kernel, bad, rng):
    image = rng.random((130, 130), np.float32)
    image[8, 8] = bad
    spoiled = ~np.isfinite(operate(image, kernel=kernel))
    assert 0 < spoiled.mean() < {"omoms3": 0.2, "learned": 0.06}.get(kernel, 0.03)


@operations
@methods
@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("linear", [False, True])
def test_the_lowest_float_reaches_no_further_than_a_nan(operate, kernel, dtype, linear, rng):
    image = rng.random((40, 150)).astype(dtype)
    results = []
    for value in (np.nan, np.finfo(dtype).min):
        image[:, :15] = value
        results.append(operate(image, kernel=kernel, linear=linear))
    # The adaptive methods look one sample further, to decide how to weigh the others.
    sound = ~ndimage.binary_dilation(np.isnan(results[0]), iterations=6)
    assert sound.mean() > 0.25
    assert results[1][sound] == pytest.approx(results[0][sound], abs=1e-4)


@pytest.mark.parametrize("spec", ["linear", "quadratic", "lanczos3"])
@pytest.mark.parametrize("shape", [(90, 90), (13, 17)])
def test_a_nan_affects_exactly_its_footprint(spec, shape, rng):
    image, spike = rng.random((30, 30)), np.zeros((30, 30))
    spike[14, 9] = 1
    reached = np.abs(reference.zoom(spike, shape, spec)) > 1e-13
    result = resamp.zoom(np.where(spike, np.nan, image), shape=shape, kernel=spec)
    assert np.array_equal(np.isnan(result), reached)
    assert result[~reached] == pytest.approx(reference.zoom(image, shape, spec)[~reached])


@pytest.mark.parametrize("kernel", ["lanczos3", "cubic-spline", "conic-blend", "2d-5pcc"])
def test_anti_ringing_clamps_to_the_four_nearest_samples(kernel, rng):
    image = rng.random((20, 24))
    zoomed = np.meshgrid(reference.centres(24, 60), reference.centres(20, 50))
    turned = reference.rotation_points((20, 24), (20, 24), 17)
    for (x, y), operate in [
        (zoomed, lambda **options: resamp.zoom(image, 2.5, **options)),
        (
            turned,
            lambda **options: resamp.rotate(image, 17, canvas="same", edge="mirror", **options),
        ),
    ]:
        near = [
            ndimage.map_coordinates(image, [down(y), across(x)], order=0, mode="reflect")
            for down in (np.floor, np.ceil)
            for across in (np.floor, np.ceil)
        ]
        free = operate(kernel=kernel)
        expected = free.clip(np.min(near, axis=0), np.max(near, axis=0))
        assert not np.array_equal(free, expected)
        assert np.array_equal(operate(kernel=kernel, anti_ring=True), expected)


def test_anti_ringing_clamps_a_shrink_to_the_samples_within_an_output_pixel(rng):
    # It is large enough to be drawn in several bands.
    image = rng.random((120, 600)).repeat(5, axis=0).repeat(5, axis=1)
    free = resamp.zoom(image, 1 / 3)
    # Output i lies on sample 3i + 1, so five samples are less than three away.
    low, high = (
        extreme(image, 5, mode="reflect")[1::3, 1::3]
        for extreme in (ndimage.minimum_filter, ndimage.maximum_filter)
    )
    assert not np.array_equal(free, free.clip(low, high))
    assert np.array_equal(resamp.zoom(image, 1 / 3, anti_ring=True), free.clip(low, high))


@operations
def test_anti_ringing_takes_the_halo_off_a_step(operate):
    step = np.tile(np.repeat([0.25, 0.75], 20), (40, 1))
    assert np.ptp(operate(step, kernel="lanczos3")) > 0.52
    assert np.ptp(operate(step, kernel="lanczos3", anti_ring=True)) == 0.5


@operations
@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("f8", 1)])
@pytest.mark.parametrize("faint", [0, 20])
def test_anti_ringing_bounds_the_colour_that_shows(operate, dtype, white, faint, rng):
    colour, alpha = rng.choice([100, 150], (40, 40)), rng.choice([faint, 255], (40, 40))
    image = (np.dstack([colour * (alpha > 0), alpha]) * (white / 255)).astype(dtype)
    result = operate(image, alpha=True, anti_ring=True) * (255 / white)
    shown = result[result[..., 1] > 0, 0]
    assert 100 - 1e-6 <= shown.min() < shown.max() <= 150 + 1e-6
    assert faint - 1e-6 <= result[..., 1].min() < result[..., 1].max() <= 255 + 1e-6
