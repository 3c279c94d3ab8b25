import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import EDGES

import resamp

sides = st.integers(1, 60)


def turn(degrees, scale):
    """A matrix from source to output that takes the sample (8, 8) near the output's (30, 30)."""
    matrix = cv2.getRotationMatrix2D((8, 8), degrees, scale)
    matrix[:, 2] += 22.3, 21.9
    return matrix


@given(sides, sides, sides, sides, st.data())
def test_a_point_source_keeps_its_flux(height, width, rows, columns, data):
    star = np.zeros((height, width))
    star[data.draw(st.integers(0, height - 1)), data.draw(st.integers(0, width - 1))] = 1
    edge = data.draw(st.sampled_from(EDGES))
    result = resamp.zoom(star, shape=(rows, columns), kernel="area", edge=edge)
    assert result.mean() * star.size == pytest.approx(1, abs=1e-9)
    assert result.min() >= 0


@pytest.mark.parametrize("shape", [(45, 45), (17, 31), (30, 20), (1, 59)])
def test_shrinking_equals_opencv(shape, rng):
    image = rng.random((60, 61, 3), np.float32)
    theirs = cv2.resize(image, shape[::-1], interpolation=cv2.INTER_AREA)
    assert np.abs(resamp.zoom(image, shape=shape, kernel="area") - theirs).max() < 1e-5


@given(sides, sides)
def test_equals_repeating_and_then_binning(length, size):
    line = np.random.default_rng(length).random(length)
    exact = line.repeat(size).reshape(size, length).mean(axis=1)
    assert np.allclose(resamp.zoom(line[None], shape=(1, size), kernel="area")[0], exact, 0, 1e-12)


def test_a_whole_factor_repeats_pixels(rng):
    art = rng.integers(0, 256, (9, 7, 3), np.uint8)
    assert np.array_equal(resamp.zoom(art, 3, kernel="area"), art.repeat(3, 0).repeat(3, 1))


def test_without_antialiasing_a_footprint_is_no_larger_than_a_sample(rng):
    image = rng.random((20, 30))
    results = [resamp.zoom(image, 0.4, kernel=k, antialias=False) for k in ("area", "linear")]
    assert np.allclose(*results)


@pytest.mark.parametrize("degrees", [1e-7, 5, 30, 45, 90, 200])
@pytest.mark.parametrize("scale", [0.15, 1, 2.5])
def test_an_affine_warp_keeps_flux(degrees, scale, rng):
    sky = np.zeros((17, 17))
    sky[5:12, 5:12] = rng.random((7, 7))
    result = resamp.warp(sky, turn(degrees, scale), shape=(61, 61), kernel="area")
    assert result.sum() / scale**2 == pytest.approx(sky.sum(), rel=1e-9)


def test_a_rotation_keeps_flux(rng):
    image = rng.random((20, 31))
    assert resamp.rotate(image, 33, kernel="area").sum() == pytest.approx(image.sum(), rel=1e-9)


@pytest.mark.parametrize("edge", EDGES)
def test_an_affine_warp_is_the_mean_of_many_nearest_samples(edge, rng):
    image, fine = rng.random((6, 7, 2)), 64
    matrix = np.array([[-0.7, 0.4, 5.2], [0.3, 1.3, -1.1], [0, 0, 1]])
    finer = np.array([[fine, 0, (fine - 1) / 2], [0, fine, (fine - 1) / 2], [0, 0, 1]]) @ matrix
    points = resamp.warp(image, finer, shape=(8 * fine, 8 * fine), kernel="nearest", edge=edge)
    result = resamp.warp(image, matrix, shape=(8, 8), kernel="area", edge=edge)
    assert np.abs(result - points.reshape(8, fine, 8, fine, 2).mean(axis=(1, 3))).max() < 3e-3


def test_nan_reaches_only_the_footprints_that_overlap_it():
    image = np.zeros((17, 17))
    image[8, 8] = 1
    touched = resamp.warp(image, turn(30, 2), shape=(61, 61), kernel="area") > 0
    image[8, 8] = np.nan
    spoilt = np.isnan(resamp.warp(image, turn(30, 2), shape=(61, 61), kernel="area"))
    assert np.array_equal(spoilt, touched)


def test_a_curved_warp_uses_linear(rng):
    image, matrix = rng.random((30, 30)), [[1, 0, 0], [0, 1, 0], [0.01, 0.005, 1]]
    assert np.allclose(*(resamp.warp(image, matrix, kernel=k) for k in ("area", "linear")))
