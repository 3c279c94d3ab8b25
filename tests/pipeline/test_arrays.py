import numpy as np
import pytest

import resamp

SHEAR = [[1, 0.2, 0], [0, 1, 1]]
OPERATIONS = [
    lambda image, **options: resamp.zoom(image, (1.5, 0.6), **options),
    lambda image, **options: resamp.zoom(image, shape=(8, None), crop=(1, 2, 4, 3), **options),
    lambda image, **options: resamp.rotate(image, 20, **options),
    lambda image, **options: resamp.warp(image, SHEAR, shape=(5, 9), **options),
]


@pytest.mark.parametrize("operation", OPERATIONS)
@pytest.mark.parametrize("kernel", ["mitchell", "quasi-linear", "conic-blend"])
@pytest.mark.parametrize("axes", [(2, 3), (1, 2), (0, 3), (-1, 1)])
def test_other_axes_never_mix(operation, kernel, axes, rng):
    array = rng.random((5, 6, 5, 7))
    result = operation(array, axes=axes, kernel=kernel)
    assert result.flags.c_contiguous
    planes, results = (np.moveaxis(each, axes, (2, 3)) for each in (array, result))
    for place in [(0, 0), (1, 3), (-1, -1)]:
        assert np.allclose(results[place], operation(planes[place], kernel=kernel), 0, 1e-6)


@pytest.mark.parametrize("shape", [(600, 3, 4), (5, 80, 70)])
def test_many_small_items_and_a_few_large_ones(shape, rng):
    array = np.ma.masked_less(rng.integers(0, 256, shape, np.uint8), 30)
    result = resamp.zoom(array, 2, axes=(1, 2))
    for item in (0, len(array) // 2, -1):
        assert result[item].tolist() == resamp.zoom(array[item], 2).tolist()


def test_the_last_axis_may_hold_a_picture_s_channels(rng):
    frames = rng.integers(0, 256, (3, 9, 8, 4), np.uint8)
    for options in ({"alpha": True, "background": "red"}, {"background": (1, 2, 3, 4)}):
        result = resamp.rotate(frames, 10, axes=(1, 2), **options)
        assert np.array_equal(result[2], resamp.rotate(frames[2], 10, **options))
    clear = resamp.rotate(frames[..., 0], 45, axes=(1, 2), background="transparent")
    assert clear.shape == (3, 13, 13, 2)


@pytest.mark.parametrize(
    ("options", "shape"),
    [
        ({"scale": 2, "axes": 0}, (8, 6, 10)),
        ({"scale": (0.5, 2), "axes": (2, 0)}, (8, 6, 5)),
        ({"shape": (2, None, None), "axes": (0, 1, 2)}, (2, 3, 5)),
        ({"shape": 3, "axes": [-2]}, (4, 3, 10)),
        ({"scale": 2, "axes": (0, 1, 2), "crop": (1, 1, 3, 2)}, (8, 4, 6)),
    ],
)
def test_sizes(options, shape):
    assert resamp.zoom(np.ones((4, 6, 10), bool), **options).shape == shape


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scale": 2, "axes": (0, 3)}, "axis of a 3-D array must be a whole number from -3 to 2"),
        ({"scale": 2, "axes": "ZYX"}, "must be a whole number"),
        ({"scale": 2, "axes": (0, -3)}, "none twice"),
        ({"scale": 2, "axes": ()}, "at least one"),
        ({"scale": (2, 2), "axes": (0, 1, 2)}, "scale must be 3 finite numbers"),
        ({"shape": (2, 2), "axes": (0, 1, 2)}, "a number for each of the axes"),
        ({"shape": (2, 2, None), "axes": (0, 1, 2)}, "no one scale"),
        ({"shape": (2, 0), "axes": (0, 1)}, "a side in shape"),
        ({"shape": (10**9,) * 3, "axes": (0, 1, 2)}, "too large"),
        ({"scale": 2, "axes": (1, 2), "alpha": True}, "alpha must be on the last axis"),
        ({"scale": 2, "axes": 0, "crop": (0, 0, 1, 1)}, "crop needs two axes"),
        ({"scale": 2, "axes": (1, 2), "crop": (0, 0, 11, 1)}, "outside the 10x6 image"),
        ({"scale": 2, "nodata": "none"}, "nodata must be a number"),
    ],
)
def test_bad_arguments_name_their_cause(options, words):
    with pytest.raises(resamp.ResampError, match=words):
        resamp.zoom(np.ones((4, 6, 10)), **options)


def test_a_plane_is_two_axes_and_four_dimensions_need_them_named():
    with pytest.raises(resamp.ResampError, match=r"2 axes of a plane"):
        resamp.rotate(np.ones((4, 4, 4)), 5, axes=(0, 1, 2))
    with pytest.raises(resamp.ResampError, match="say with axes="):
        resamp.zoom(np.ones((4, 4, 4, 4)), 2)
