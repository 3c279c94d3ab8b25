"""The conic blend, quasi-linear interpolation and the piecewise cubics."""

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import ADAPTIVE, EDGES
from scipy import ndimage

import resamp
from resamp.core.method import settle
from resamp.core.sampling import Sampling

FIVE = (1.1, -2.3, -1.4, 0.7, 1.9)
SLOW = {
    "conic-blend:threshold=60": lambda *at: reference.conic_blend(*at, 60 / 255),
    "quasi-linear": lambda *at: reference.quasi_linear(*at, "cubic"),
    "quasi-linear:curve=arc": lambda *at: reference.quasi_linear(*at, "arc"),
    "2d-5pcc:a33=1.1,a32=-2.3,a23=-1.4,a30=0.7,a03=1.9": lambda *at: reference.pcc(*at, FIVE),
    "2d-3pcc:a33=1,a32=-2,a30=0.5": lambda *at: reference.pcc(*at, (1, -2, -2, 0.5, 0.5)),
}
parameters = st.tuples(*[st.floats(-5, 5)] * 5)


def five_spec(values):
    return "2d-5pcc:a33={!r},a32={!r},a23={!r},a30={!r},a03={!r}".format(*values)


def at(image, x, y, spec):
    coordinates = np.stack(np.broadcast_arrays(x, y), axis=-1).astype(float).reshape(1, -1, 2)
    return resamp.warp(image, coordinates, kernel=spec, edge="mirror", antialias=False)[0]


@pytest.mark.parametrize(
    ("threshold", "expected"), [(50, [47.7262, 106.0173]), (180, [35.5499, 79.0983])]
)
def test_conic_check_values(threshold, expected):
    row, spec = np.array([[10, 10, 200, 180]]) / 255, f"conic-blend:threshold={threshold}"
    assert 255 * at(row, [1.25, 1.5], 0, spec) == pytest.approx(expected, abs=1e-4)
    zoomed = resamp.zoom(row, shape=(1, 2), crop=(1.625, 0, 0.5, 1), kernel=spec)
    assert 255 * zoomed[0] == pytest.approx(expected, abs=1e-4)


def test_a_small_tension_does_not_reproduce_a_ramp():
    assert at(np.arange(-1.0, 3)[None], 1.25, 0, "conic-blend") == pytest.approx(0.3622, abs=1e-4)


@pytest.mark.parametrize(
    ("curve", "expected"),
    [("cubic", [17.1132, 66.0312, 108.0936]), ("arc", [17.4104, 66.0299, 107.1643])],
)
def test_quasi_linear_check_values(curve, expected):
    rows = np.tile([0.0, 10, 30, 100, 110, 110], (4, 1))
    assert at(rows, [1.5, 2.5, 3.5], 1, f"quasi-linear:curve={curve}") == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("spec", SLOW)
@pytest.mark.parametrize("edge", EDGES)
def test_equals_the_slow_implementation(spec, edge, rng):
    image = rng.random((7, 8, 3))
    zoomed = np.meshgrid(reference.centres(8, 19), reference.centres(7, 11))
    for result, (x, y) in [
        (resamp.zoom(image, shape=(11, 19), kernel=spec, edge=edge), zoomed),
        (
            resamp.rotate(image, 25, kernel=spec, edge=edge),
            reference.rotation_points((7, 8), (10, 11), 25),
        ),
    ]:
        slow = [
            SLOW[spec](*reference.patch(image, *p, edge)) for p in zip(x.flat, y.flat, strict=True)
        ]
        assert np.abs(result.reshape(-1, 3) - slow).max() < 1e-9


# One column of points does not tell `learned` the scale, so it has a test of its own.
@pytest.mark.parametrize("spec", [spec for spec in ADAPTIVE if spec != "learned"])
def test_no_seam_between_bands(spec, rng):
    image = rng.random((70, 900, 3))
    zoomed = resamp.zoom(image, 3.3, kernel=spec)
    column = at(image, reference.centres(900, 2970)[77], reference.centres(70, 231), spec)
    assert np.abs(zoomed[:, 77] - column).max() < 1e-9


@pytest.mark.parametrize("spec", ADAPTIVE)
def test_depth_does_not_change_the_method(spec, rng):
    image = rng.integers(0, 256, (30, 30, 3), np.uint8)
    exact = 255 * resamp.zoom(image / 255, 3, kernel=spec).clip(0, 1)
    assert np.abs(resamp.zoom(image, 3, kernel=spec) - exact).max() < 0.51
    assert np.abs(resamp.zoom(image * np.uint16(257), 3, kernel=spec) / 257 - exact).max() < 0.01


@pytest.mark.parametrize("spec", ADAPTIVE)
def test_shrinking_gives_way_to_the_neutral_kernel(spec, rng):
    image = rng.random((40, 50))
    neutral = reference.neutral_kernel(spec)
    assert np.array_equal(
        resamp.zoom(image, 0.6, kernel=spec), resamp.zoom(image, 0.6, kernel=neutral)
    )


@pytest.mark.parametrize("spec", SLOW)
def test_one_axis_may_shrink_while_the_other_grows(spec, rng):
    image = rng.random((90, 20))
    shrunk = resamp.zoom(image, (0.5, 1), kernel=reference.neutral_kernel(spec))
    assert resamp.zoom(image, (0.5, 3), kernel=spec) == pytest.approx(
        resamp.zoom(shrunk, (1, 3), kernel=spec)
    )


@pytest.mark.parametrize("spec", ADAPTIVE)
@pytest.mark.parametrize(
    "image", [[[0.5]], [[0.0, 1, 0.2, 0.9, 0.4]], [[0.1], [0.8]], [[np.nan] * 3] * 3]
)
def test_degenerate_images_give_sane_output(spec, image):
    for result in (
        resamp.zoom(image, 3, kernel=spec),
        resamp.rotate(image, 10, kernel=spec, edge="clamp"),
    ):
        assert np.isnan(result).all() if np.isnan(image).all() else np.abs(result - 0.5).max() < 0.7


def test_conic_with_unit_tensions_is_catmull_rom(rng):
    image = rng.random((12, 12))
    result = resamp.zoom(image, 3.5, kernel="conic-blend:large=1,small=1")
    assert result == pytest.approx(resamp.zoom(image, 3.5, kernel="catmull-rom"), abs=1e-12)


def assert_smooth(values, step):
    """Five values either side of a knot have one slope."""
    before, after = (values[2] - values[0]) / (2 * step), (values[4] - values[2]) / (2 * step)
    assert before == pytest.approx(after, abs=1e-3)


def test_conic_is_smooth_across_a_change_of_tension():
    row = np.array([[10, 12, 10, 200, 180, 170, 175]]) / 255
    for knot in range(1, 6):
        assert_smooth(at(row, knot + 1e-6 * np.arange(-2, 3), 0, "conic-blend:threshold=50"), 1e-6)


def test_the_automatic_threshold_is_the_mean_of_the_top_twentieth(rng):
    frames = [rng.integers(0, top, (400, 500, 3), np.uint8) for top in (100, 256, 30)]
    changes = [
        np.abs(np.diff(np.abs(np.diff(f.astype(int), axis=a)), axis=a))
        for f in frames
        for a in (0, 1)
    ]
    ranked = np.sort(np.concatenate([change.ravel() for change in changes]))
    settled = settle(resamp.parse_kernel("conic-blend"), frames, Sampling())
    assert settled.threshold == pytest.approx(ranked[-round(len(ranked) / 20) :].mean())


def test_quasi_linear_is_bilinear_where_gradients_are_equal():
    plane = np.add.outer(3.0 * np.arange(12), 5.0 * np.arange(12))
    ours, linear = (resamp.zoom(plane, 3, kernel=k)[6:-6, 6:-6] for k in ("quasi-linear", "linear"))
    assert ours == pytest.approx(linear)


@pytest.mark.parametrize("curve", ["cubic", "arc"])
def test_quasi_linear_stays_within_its_four_samples(curve, rng):
    image = rng.random((30, 30)) ** 8
    free, clamped = (
        resamp.zoom(image, 6.5, kernel=f"quasi-linear:curve={curve}", anti_ring=a)
        for a in (False, True)
    )
    assert np.abs(free - clamped).max() < 1e-12


@given(parameters)
def test_5pcc_interpolates_sums_to_one_and_is_smooth(values):
    image, spec = np.random.default_rng(3).random((6, 6)), five_spec(values)
    assert resamp.zoom(image, 3, kernel=spec)[1::3, 1::3] == pytest.approx(image, abs=1e-9)
    raised = image - 0.5
    assert resamp.zoom(raised + 0.25, 2, kernel=spec) == pytest.approx(
        resamp.zoom(raised, 2, kernel=spec) + 0.25
    )
    steps = 3 + 1e-6 * np.arange(-2, 3)
    assert_smooth(at(image, steps, 2.3, spec), 1e-6)
    assert_smooth(at(image, 1.6, steps, spec), 1e-6)


@given(st.floats(-2, 0))
def test_5pcc_reduces_to_keys(a):
    image = np.random.default_rng(4).random((6, 7))
    keys = resamp.zoom(image, 2.5, kernel=f"keys:a={a!r}")
    five = five_spec([(a + 2) ** 2, -(a + 2) * (a + 3), -(a + 2) * (a + 3), a + 2, a + 2])
    for spec in (five, f"1d-1pcc:a={a!r}"):
        assert resamp.zoom(image, 2.5, kernel=spec) == pytest.approx(keys, abs=1e-11)


def test_a_fit_on_stripes_stays_near_catmull_rom(rng):
    photo = ndimage.gaussian_filter(rng.random((30, 30)), 0.7)
    for scene in (reference.stripes(60, 60), np.tile(rng.random(60), (60, 1)), rng.random((3, 3))):
        fitted = settle(resamp.parse_kernel("2d-5pcc"), [scene[..., None]], Sampling())
        change = resamp.zoom(photo, 3, kernel=fitted) - resamp.zoom(photo, 3, kernel="catmull-rom")
        assert change.std() < 0.4 * photo.std()
