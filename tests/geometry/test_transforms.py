import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.optimize import least_squares

import resamp
from resamp import Affine, CoordinateMap, Lens, Perspective, ResampError, ThinPlateSpline

SQUARE = np.array([[0, 0], [99, 0], [99, 79], [0, 79]], np.float32)
QUAD = np.array([[12, 8], [90, 13], [95, 70], [6, 65]], np.float32)
TRANSFORMS = [
    Affine([[1.2, 0.3, 4], [-0.2, 0.9, 1]]),
    Perspective.from_points(SQUARE, QUAD),
    Lens(0.01, -0.03, 0.02, (80, 100)),
    ThinPlateSpline([*SQUARE, [50, 40]], [*QUAD, [53, 44]]),
]


@given(
    st.sampled_from(TRANSFORMS), st.sampled_from(TRANSFORMS), st.floats(15, 80), st.floats(15, 60)
)
def test_transforms_compose_and_invert(first, second, x, y):
    both = second @ first
    assert both([x, y]) == pytest.approx(second(first([x, y])), abs=1e-6)
    assert both.inverse()(both([x, y])) == pytest.approx([x, y], abs=1e-6)


def test_matrices_compose_to_a_matrix():
    both = Affine([[2, 0, 0], [0, 2, 0]]) @ Affine([[1, 0, 3], [0, 1, 4]])
    assert both.matrix.tolist() == [[2, 0, 6], [0, 2, 8], [0, 0, 1]]
    assert isinstance(both.inverse(), Affine)


def test_corners_agree_with_opencv():
    ours = Perspective.from_corners(QUAD, (80, 100, 3)).matrix
    assert ours == pytest.approx(cv2.getPerspectiveTransform(QUAD, SQUARE), abs=1e-6)


@pytest.mark.parametrize(("kind", "free"), [(Affine, 6), (Perspective, 8)])
def test_fits_have_the_least_squared_error(kind, free, rng):
    source = rng.random((12, 2)) * 100
    output = TRANSFORMS[1](source) + rng.normal(0, 2, (12, 2))

    def misses(entries):
        matrix = np.append(entries, [0, 0, 1][free - 6 :]).reshape(3, 3)
        landed = np.column_stack([source, np.ones(12)]) @ matrix.T
        return (landed[:, :2] / landed[:, 2:] - output).ravel()

    best = least_squares(misses, np.eye(3).ravel()[:free], x_scale="jac").cost
    assert ((kind.from_points(source, output)(source) - output) ** 2).sum() / 2 == pytest.approx(
        best
    )


def test_the_spline_agrees_with_scipy(rng):
    output = rng.random((15, 2)) * 500
    source, probes = output + rng.normal(0, 9, (15, 2)), rng.random((40, 2)) * 500
    theirs = RBFInterpolator(output, source, kernel="thin_plate_spline")(probes)
    assert ThinPlateSpline(source, output).inverse()(probes) == pytest.approx(theirs, abs=1e-7)


def test_the_lens_follows_its_formula_and_does_not_fold_back():
    back = Lens(0.1, -0.2, 0.05, (101, 201)).inverse()
    r = 30 / 50.5
    assert back([130, 50]) == pytest.approx([100 + 30 * np.polyval([0.1, -0.2, 0.05, 1.05], r), 50])
    assert np.isnan(Lens(0, -0.3, 0, (101, 201)).inverse()([200, 50])).all()


def test_a_map_composes(rng):
    image = rng.random((20, 20))
    flip = CoordinateMap(np.dstack(np.indices((20, 20))))
    result = resamp.warp(image, Affine([[1, 0, 0.5], [0, 1, 0]]) @ flip, kernel="linear")
    assert result[:, 1:] == pytest.approx((image.T[:, 1:] + image.T[:, :-1]) / 2)


LINE = [[0, 0], [1, 1], [2, 2], [3, 3]]
THREE_IN_LINE = [[0, 0], [5, 0], [9, 0], [0, 9]]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Affine([[1, 2, 0], [2, 4, 0]]), "singular"),
        (lambda: Perspective(np.arange(9).reshape(3, 3) / 10), "singular"),
        (lambda: Affine([[1, 0, np.nan], [0, 1, 0]]), "finite"),
        (lambda: Affine(np.eye(3) + 0.1), "last row"),
        (lambda: resamp.warp([[1]], np.eye(2)), "2x3 or 3x3"),
        (lambda: resamp.warp([[1]], np.zeros((5, 5, 3))), r"\(height, width, 2\)"),
        (lambda: resamp.warp([[1]], np.zeros((5, 5))), r"\(height, width, 2\)"),
        (lambda: Perspective.from_corners(THREE_IN_LINE), "collinear"),
        (lambda: Perspective.from_corners(SQUARE[[0, 1, 3, 2]]), "crossed"),
        (lambda: Perspective.from_corners([0, 0, 9, 0, 2, 2, 0, 9]), "not convex"),
        (lambda: Perspective.from_points(SQUARE[:3], QUAD[:3]), "too few points"),
        (lambda: Perspective.from_points(THREE_IN_LINE, QUAD), "collinear"),
        (lambda: Perspective.from_points(SQUARE, QUAD[[0, 1, 3, 2]]), "crossed|collinear"),
        (lambda: Affine.from_points(SQUARE[:2], QUAD[:2]), "too few points"),
        (lambda: Affine.from_points(LINE, QUAD), "collinear"),
        (lambda: ThinPlateSpline(SQUARE, QUAD[[0, 1, 2, 2]]), "same output point"),
        (lambda: Perspective.from_corners(QUAD, (0, 10)), "shape must"),
        (lambda: Lens(0, 0, 0, 5), "shape must"),
        (lambda: Lens(1, 1, 1, (9, 9)), "inside out"),
        (lambda: CoordinateMap(np.zeros((2, 2, 2))).inverse(), "cannot be inverted"),
        (
            lambda: resamp.warp(
                np.ones((9, 9)), [[1, 0, 0], [0, 1, 0], [0, -0.2, 1]], canvas="expand"
            ),
            "horizon",
        ),
    ],
)
def test_faults_are_named(make, words):
    with pytest.raises(ResampError, match=words):
        make()
