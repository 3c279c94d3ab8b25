import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st

import resamp

NODATA = -9999
TILT = [[1, 0.1, 0], [0.05, 0.9, 1], [0.004, 0.002, 1]]
OPERATIONS = {
    "shrink": lambda image, **options: resamp.zoom(image, 0.4, **options),
    "enlarge": lambda image, **options: resamp.zoom(image, 1.7, **options),
    "rotate": lambda image, **options: resamp.rotate(image, 20, **options),
    "quarter": lambda image, **options: resamp.rotate(image, 90, canvas="same", **options),
    "warp": lambda image, **options: resamp.warp(image, TILT, **options),
}


def holed(rng, shape=(24, 30), dtype=np.float64):
    heights = rng.uniform(500, 900, shape).astype(dtype)
    heights[rng.random(shape) < 0.1] = NODATA
    heights[5:14, 8:20] = NODATA
    return heights


def normalised(operation, values, is_valid):
    """The definition: the sum of what is there, over the weight that is there."""
    weight = operation(is_valid.astype(float))
    with np.errstate(all="ignore"):
        mean = operation(np.where(is_valid, values, 0.0)) / weight
    return np.where(weight < 0.5 - 1e-7, NODATA, mean)


@pytest.mark.parametrize("shape", [(10, 12), (50, 41)])
@pytest.mark.parametrize("spec", ["linear", "lanczos3", "cubic-spline"])
def test_a_zoom_equals_the_direct_sum(shape, spec, rng):
    heights = holed(rng, (24, 30, 3))
    heights[..., 2] = np.where(heights[..., 0] == NODATA, NODATA, 7)  # misses the same samples
    exact = normalised(lambda a: reference.zoom(a, shape, spec), heights, heights != NODATA)
    assert np.allclose(resamp.zoom(heights, shape=shape, kernel=spec, nodata=NODATA), exact)


def test_a_volume_equals_the_direct_sum(rng):
    volume, shape = holed(rng, (16, 22, 7)), (9, 30, 4)
    exact = normalised(
        lambda a: reference.zoom_all_axes(a, shape, "lanczos3"), volume, volume != NODATA
    )
    assert np.allclose(resamp.zoom(volume, shape=shape, axes=(0, 1, 2), nodata=NODATA), exact)


@pytest.mark.parametrize("name", OPERATIONS)
@pytest.mark.parametrize("dtype", [np.int16, np.float32, np.int64])
def test_every_operation_leaves_them_out(name, dtype, rng):
    heights = holed(rng, dtype=dtype)
    result = OPERATIONS[name](heights, nodata=NODATA)
    assert result.dtype == dtype
    assert np.abs(result - normalised(OPERATIONS[name], heights, heights != NODATA)).max() < 0.6


@pytest.mark.parametrize("spec", ["nearest", "area", "fourier", *reference.ADAPTIVE])
@pytest.mark.parametrize("name", ["enlarge", "rotate"])
def test_every_method_keeps_a_plateau_level(spec, name, rng):
    name = "rotate" if spec == "fourier" else name
    plateau = np.where(holed(rng) == NODATA, NODATA, 100).astype(np.int16)
    assert set(OPERATIONS[name](plateau, kernel=spec, nodata=NODATA).flat) == {NODATA, 100}


@pytest.mark.parametrize("spec", ["conic-blend", "2d-3pcc"])
def test_a_method_decides_from_the_samples_that_are_there(spec, rng):
    heights = 0.9 + 0.01 * rng.random((120, 120))
    whole = resamp.zoom(heights, 2, kernel=spec)
    heights[:60:4, ::4] = NODATA
    around = resamp.zoom(heights, 2, kernel=spec, nodata=NODATA)
    assert np.abs(around - whole)[140:].mean() < 3e-5


def test_scattered_nan_does_not_survive_a_shrink(rng):
    image = rng.random((200, 200), np.float32)
    image[rng.random(image.shape) < 0.01] = np.nan
    assert np.isnan(resamp.zoom(image, 0.25)).mean() > 0.95
    assert not np.isnan(resamp.zoom(image, 0.25, nodata=np.nan)).any()


@pytest.mark.parametrize(("gone", "expected"), [(1, 8), (2, 8), (3, NODATA)])
def test_half_of_the_weight_is_enough(gone, expected):
    block = np.array([NODATA] * gone + [8] * (4 - gone), np.float32).reshape(2, 2)
    assert resamp.zoom(block, 0.5, kernel="area", nodata=NODATA).item() == expected


@pytest.mark.parametrize(
    ("samples", "nodata", "expected"),
    [([9, 9, 9, 12], 10, 9), ([8, 11, 11, 11], 10, 11), ([9, 11, 9, 11], 10, 11)],
)
def test_a_valid_result_moves_off_the_nodata_value(samples, nodata, expected):
    block = np.array(samples, np.uint8).reshape(2, 2)
    assert resamp.zoom(block, 0.5, kernel="area", nodata=nodata).item() == expected


def test_neither_clipping_nor_floats_make_a_result_missing():
    step = np.repeat(np.array([[1, 254]], np.uint8), 8, axis=1)
    assert resamp.zoom(step, 3, nodata=0).min() == 1
    assert resamp.zoom(step, 3, nodata=255).max() == 254
    mean = resamp.zoom(np.array([[-1.0, 1.0]]), shape=(1, 1), kernel="area", nodata=0)
    assert 0 < abs(mean.item()) < 1e-300


def test_the_lowest_float_serves_as_nodata():
    image = np.full((8, 40), 100, np.float32)
    image[:, :15] = np.finfo(np.float32).min
    result = resamp.zoom(image, 0.5, nodata=-3.4028235e38)
    assert (result[:, :7] == image[0, 0]).all()
    assert np.allclose(result[:, 8:], 100)


def test_new_area_is_missing_unless_a_background_is_given():
    image = np.full((20, 20), 100, np.int16)
    assert set(resamp.rotate(image, 30, nodata=NODATA).flat) == {NODATA, 100}
    assert set(resamp.rotate(image, 30, nodata=NODATA, background=NODATA).flat) == {NODATA, 100}
    filled = resamp.rotate(image, 30, nodata=NODATA, background=0)
    assert np.abs(filled - resamp.rotate(image, 30)).max() <= 1


def test_anti_ringing_looks_only_at_what_is_there(rng):
    heights = holed(rng)
    result = resamp.zoom(heights, 3, nodata=NODATA, anti_ring=True)
    assert result[result != NODATA].min() >= heights[heights != NODATA].min() - 1e-9


def test_alpha_and_linear_light_still_weigh_what_is_there():
    pixels = np.array([[[200, 255], [40, 85], [0, 255]]], np.uint8)
    options = {"shape": (1, 1), "kernel": "area", "nodata": 0}
    assert resamp.zoom(pixels, alpha=True, **options).ravel().tolist() == [160, 170]
    grey = np.array([[255, 1, 0]], np.uint8)
    assert resamp.zoom(grey, linear=True, **options).item() == 188
    clear = resamp.rotate(pixels.repeat(9, 0).repeat(3, 1), 45, alpha=True, nodata=7)
    assert clear[0, 0].tolist() == [7, 0]


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_masked_array_gives_a_masked_array(name, rng):
    heights = holed(rng, (24, 30, 2))
    result = OPERATIONS[name](np.ma.masked_equal(heights, NODATA))
    assert np.array_equal(result.filled(NODATA), OPERATIONS[name](heights, nodata=NODATA))
    assert result.mask.any()


@pytest.mark.parametrize("axes", [None, (0,), (0, 1), (1, 2), (0, 1, 2)])
@pytest.mark.parametrize(("dtype", "fill"), [(">i2", -9999), ("u1", 0), ("f4", np.nan)])
def test_a_masked_array_keeps_its_fill_value(axes, dtype, fill):
    heights = np.ma.array(np.full((4, 4, 2), 7, dtype), fill_value=fill)
    heights[:2] = np.ma.masked
    result = resamp.zoom(heights, 2, axes=axes, kernel="quasi-linear").filled()
    assert np.array_equal(np.unique(result), np.unique([7, fill]), equal_nan=True)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", ">u2", "u8", "f2", "f4", "g"])
def test_numpys_own_fill_value_suits_any_dtype(dtype):
    image = np.ma.array(np.ones((2, 2), dtype), mask=[[1, 0], [0, 0]])
    assert resamp.zoom(image, 2).fill_value == image.fill_value


def test_a_mask_and_nodata_count_together():
    line = np.ma.array([[1, 2, 0, 0, 9, 9, 0, 4]], mask=[[0, 0, 0, 0, 1, 1, 0, 0]], dtype=np.uint8)
    result = resamp.zoom(line, shape=(1, 4), kernel="area", nodata=0)
    assert (result.tolist(), result.fill_value) == ([[2, None, None, 4]], 0)
    assert not resamp.zoom(np.ma.array([[0, 255]], dtype=np.uint8), 2).mask.any()


@given(st.sampled_from(["u1", "i1", ">u2", "i4", "u8", "f2", "f4", "f8"]), st.integers(0, 99))
def test_with_nothing_missing_the_result_is_the_usual_one(dtype, seed):
    image = np.random.default_rng(seed).integers(20, 100, (7, 9, 2)).astype(dtype)
    result = resamp.zoom(image, 1.5, nodata=127)
    assert result.dtype == image.dtype
    assert np.abs(result.astype(float) - resamp.zoom(image, 1.5)).max() <= 1


def test_nearest_copies_every_bit():
    labels = np.array([[2**63 - 2, -1], [5, 2**62 + 1]])
    result = resamp.zoom(labels, 2, kernel="nearest", nodata=-1)
    assert np.array_equal(result, labels.repeat(2, 0).repeat(2, 1))


@pytest.mark.parametrize(
    ("dtype", "nodata"),
    [("u1", NODATA), ("u1", 256), ("i2", 0.5), ("i2", np.nan), ("i4", np.inf), ("f4", 1e39)],
)
def test_a_value_outside_the_dtype_is_refused(dtype, nodata):
    with pytest.raises(resamp.ResampError, match=f"nodata value is .* no {np.dtype(dtype).name} "):
        resamp.zoom(np.ones((4, 4), dtype), 2, nodata=nodata)
