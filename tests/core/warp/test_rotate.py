import cv2
import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import ADAPTIVE, EDGES, KERNELS
from scipy import ndimage

import resamp

EVERY = ["nearest", *KERNELS, *ADAPTIVE, "fourier"]


@pytest.mark.parametrize(("number", "spec"), list(enumerate(KERNELS)))
def test_equals_the_direct_sum(number, spec, rng):
    image = rng.integers(0, 2, (9, 12, 3), np.uint8) * 255
    for edge, angle in (("constant", 23.7), (EDGES[number % 3], -131)):
        options = {"kernel": spec, "edge": edge, "background": 90}
        result = resamp.rotate(image.astype(float), angle, **options)
        x, y = reference.rotation_points(image.shape, result.shape[:2], angle)
        exact = reference.at_points(image, x, y, spec, edge, 90)
        assert np.abs(result - exact).max() < 1e-9
        assert np.abs(resamp.rotate(image, angle, **options) - exact.clip(0, 255)).max() < 1
        assert np.abs(resamp.rotate(image.astype("f4"), angle, **options) - exact).max() < 5e-4
        deep = resamp.rotate(image * np.uint16(257), angle, **{**options, "background": 90 * 257})
        assert np.abs(deep - (257 * exact).clip(0, 65535)).max() < 0.53


@pytest.mark.parametrize(
    "spec", ["quadratic", "spline36", "lanczos4", "sinc256", "sinc1024", "omoms3"]
)
def test_eight_bits_stay_within_a_level_on_the_harshest_image(spec, rng):
    image = rng.integers(0, 2, (200, 260), np.uint8) * 255
    exact = resamp.rotate(image.astype(float), 38, kernel=spec).clip(0, 255)
    assert np.abs(resamp.rotate(image, 38, kernel=spec) - exact).max() < 1.2


@pytest.mark.parametrize(
    ("spec", "order"), [("nearest", 0), ("linear", 1), ("cubic-spline", 3), ("quintic-spline", 5)]
)
@pytest.mark.parametrize(("edge", "mode"), [("mirror", "reflect"), ("wrap", "grid-wrap")])
def test_agrees_with_scipy(spec, order, edge, mode, rng):
    image = rng.random((150, 310))
    theirs = ndimage.rotate(image, 33, reshape=False, order=order, mode=mode)
    assert (
        np.abs(resamp.rotate(image, 33, kernel=spec, canvas="same", edge=edge) - theirs).max()
        < 1e-9
    )


@pytest.mark.parametrize(
    ("spec", "flag"),
    [("linear", cv2.INTER_LINEAR), ("poly3", cv2.INTER_CUBIC), ("lanczos4", cv2.INTER_LANCZOS4)],
)
def test_agrees_with_opencv(spec, flag, rng):
    image = ndimage.gaussian_filter(rng.random((90, 120), np.float32), 1)
    matrix = cv2.getRotationMatrix2D((59.5, 44.5), 33, 1)
    theirs = cv2.warpAffine(image, matrix, (120, 90), flags=flag, borderMode=cv2.BORDER_REFLECT)
    # OpenCV may round positions to 1/32 of a pixel.
    assert (
        np.abs(resamp.rotate(image, 33, kernel=spec, canvas="same", edge="mirror") - theirs).max()
        < 6e-3
    )
    assert np.abs(resamp.warp(image, matrix, kernel=spec, edge="mirror") - theirs).max() < 6e-3


@pytest.mark.parametrize("spec", EVERY)
def test_quarter_turns_move_pixels(spec, rng):
    image = rng.random((5, 8, 4))
    image[0, 0], image[1, 1, 3] = np.nan, 0
    for angle in (0, 90, 180, 270, -90, 450):
        result = resamp.rotate(image, angle, kernel=spec, alpha=True, linear=True)
        assert result.tobytes() == np.rot90(image, angle // 90).tobytes()


def test_a_quarter_turn_on_the_same_canvas_is_cropped_and_padded():
    image = np.arange(1, 9).reshape(2, 4)
    assert resamp.rotate(image, 90, canvas="same").tolist() == [[0, 3, 7, 0], [0, 2, 6, 0]]


def test_expanded_sizes():
    for angle in (67, -67):
        assert resamp.rotate(np.zeros((7, 33)), angle).shape == (34, 20)
    assert resamp.rotate(np.zeros((5, 5)), np.degrees(np.arctan2(3, 4))).shape == (7, 7)


@pytest.mark.parametrize(
    "spec", ["linear", "spline36", "sinc256", "cubic-spline", "fourier", *ADAPTIVE]
)
def test_the_outline_is_antialiased_and_keeps_its_area(spec):
    square = np.full((100, 100, 3), 200, np.uint8)
    result = resamp.rotate(square, 30, kernel=spec, background="transparent")
    alpha = result[..., 3]
    assert ((alpha > 20) & (alpha < 235)).sum() > 200
    assert alpha.sum() / 255 == pytest.approx(100 * 100, rel=0.005)
    assert alpha[0, 0] == 0
    assert (result[alpha > 0, :3] == 200).all()


@given(st.integers(1, 60), st.integers(1, 60), st.floats(-400, 400), st.sampled_from(EVERY))
def test_a_cropped_canvas_shows_no_background(height, width, angle, spec):
    result = resamp.rotate(
        np.full((height, width), 200, np.uint8), angle, kernel=spec, canvas="crop"
    )
    assert (result == 200).all()


@given(st.integers(30, 200), st.integers(30, 200), st.floats(1, 89))
def test_a_cropped_canvas_is_the_largest_that_fits(height, width, angle):
    down, across = resamp.rotate(
        np.zeros((height, width), bool), angle, kernel="nearest", canvas="crop"
    ).shape
    c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    assert across * c + down * s <= width + 1e-6
    assert across * s + down * c <= height + 1e-6
    w = np.linspace(0, width + height, 5000)
    assert (across + 1) * (down + 1) >= (
        w * np.minimum((width - w * c) / s, (height - w * s) / c)
    ).max()


@pytest.mark.parametrize("background", ["#ff8000", (255, 128, 0), "rgb(255, 128, 0)"])
def test_background_colours(background):
    corner = resamp.rotate(np.zeros((40, 40, 3), np.uint8), 45, background=background)[0, 0]
    assert corner.tolist() == [255, 128, 0]


def test_a_float_background_may_be_nan():
    result = resamp.rotate(np.ones((40, 40)), 45, background=np.nan)
    assert np.isnan(result[0, 0])
    assert result[20:36, 20:36] == pytest.approx(1)


@pytest.mark.parametrize("angle", [5, -44, 100, 201])
@pytest.mark.parametrize("canvas", ["expand", "same", "crop"])
def test_fourier_is_exact_on_a_band_limited_image(angle, canvas):
    def ripple(x, y):
        return np.exp(-((x - 44) ** 2 + (y - 33) ** 2) / 50) * np.cos(0.9 * x + 0.5 * y)

    image = ripple(*np.indices((70, 85))[::-1])
    result = resamp.rotate(image, angle, kernel="fourier", canvas=canvas)
    exact = ripple(*reference.rotation_points(image.shape, result.shape, angle))
    assert np.abs(result - exact).max() < (1e-4 if canvas == "crop" else 1e-5)


def test_fourier_takes_the_sampling_options():
    step = np.tile(np.repeat([0.25, 0.75], 20), (40, 1))
    options = {"kernel": "fourier", "edge": "mirror"}
    assert np.ptp(resamp.rotate(step, 20, **options)) > 0.55
    assert np.ptp(resamp.rotate(step, 20, anti_ring=True, **options)) == 0.5
    with pytest.raises(resamp.ResampError, match="NaN"):
        resamp.rotate(step, 20, kernel="fourier", background=np.nan)


def test_bad_arguments():
    with pytest.raises(resamp.ResampError, match="finite"):
        resamp.rotate(np.ones((3, 3)), np.nan)
    with pytest.raises(resamp.ResampError, match="expand, same or crop"):
        resamp.rotate(np.ones((3, 3)), 4, canvas="big")
