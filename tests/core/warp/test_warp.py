import tracemalloc

import numpy as np
import pytest
import reference
from reference import ADAPTIVE, EDGES, KERNELS
from scipy import ndimage

import resamp
from resamp import threads


def as_map(matrix, shape):
    """The same transform in the form that always takes the point sampler."""
    return resamp.Perspective(matrix).inverse()(np.dstack(np.indices(shape)[::-1]))


def scaling(down, across):
    return [[across, 0, (across - 1) / 2], [0, down, (down - 1) / 2]]


def narrowing(height, width, top=0.25):
    right, bottom, inset = width - 1, height - 1, (width - 1) * (1 - top) / 2
    corners = [[0, 0], [right, 0], [right, bottom], [0, bottom]]
    return resamp.Perspective.from_points(corners, [[inset, 0], [right - inset, 0], *corners[2:]])


@pytest.mark.parametrize("spec", [*(k for k in KERNELS if k != "box"), *ADAPTIVE])
@pytest.mark.parametrize("scale", [2.5, 0.8, 0.3, 0.05])
def test_a_pure_scale_matches_zoom(spec, scale, rng):
    image = rng.integers(0, 256, (60, 80, 3), np.uint8)
    zoomed = resamp.zoom(image, scale, kernel=spec)
    options = {"shape": zoomed.shape[:2], "kernel": spec, "edge": "mirror"}
    for transform in (scaling(scale, scale), as_map(scaling(scale, scale), options["shape"])):
        assert reference.psnr(resamp.warp(image, transform, **options), zoomed) > 48


@pytest.mark.parametrize("edge", EDGES)
def test_flips_and_shifts_equal_the_direct_sum(edge, rng):
    image = rng.random((9, 11))
    matrix = [[-1.5, 0, 19.3], [0, 1, 2.25]]
    x, y = as_map(matrix, (14, 25)).transpose(2, 0, 1)
    result = resamp.warp(image, matrix, shape=(14, 25), edge=edge)
    assert np.abs(result - reference.at_points(image, x, y, "spline36", edge)).max() < 1e-9


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("shift", [-1000.3, 75.6, 1011.3])
def test_points_far_outside_equal_the_direct_sum(edge, shift, rng):
    image = rng.random((9, 11))
    coordinates = as_map([[1.2, 0.3, shift], [-0.3, 1.2, shift]], (8, 8))
    exact = reference.at_points(image, *coordinates.transpose(2, 0, 1), "spline36", edge)
    assert np.abs(resamp.warp(image, coordinates, edge=edge) - exact).max() < 1e-9


@pytest.mark.parametrize(
    ("back", "channels", "tolerance"),
    [
        pytest.param([[2, 1.5, 9.3], [-0.4, 1.2, 20.1], [0, 0, 1]], 1, 3e-3, id="slanted"),
        pytest.param([[2, 1.5, 9.3], [-0.4, 1.2, 20.1], [0, 0, 1]], 6, 3e-3, id="six channels"),
        # Neighbours share a row filter whose width is only near to their own.
        pytest.param([[1, 0.3, 20], [0.2, 1, 20], [-0.02, -0.03, 1]], 1, 0.02, id="perspective"),
    ],
)
def test_a_footprint_equals_its_direct_sum(back, channels, tolerance, rng):
    def to_source(x, y):
        u, v, w = np.dot(back, [x, y, 1])
        return np.array([u, v]) / w

    image = rng.random((60, 60, channels))
    result = resamp.warp(image, np.linalg.inv(back), shape=(6, 6), kernel="catmull-rom")
    for y, x in np.ndindex(6, 6):
        exact = reference.through_footprint(image, to_source, x, y, "catmull-rom")
        assert result[y, x] == pytest.approx(exact, abs=tolerance)


@pytest.mark.parametrize("factor", [5, 12])
def test_a_reduced_copy_keeps_the_detail_that_the_output_can_show(factor, rng):
    # Plain noise would shrink to a flat grey, which any filter gets right.
    image = rng.random((12, 150)).repeat(factor, axis=0).repeat(factor, axis=1)
    coordinates = as_map(scaling(1 / factor, 1 / factor), (12, 150))
    result = resamp.warp(image, coordinates, kernel="lanczos3", edge="mirror")
    assert np.abs(result - reference.zoom(image, (12, 150), "lanczos3")).max() < 0.005


@pytest.mark.parametrize("spec", ADAPTIVE)
@pytest.mark.parametrize(("shrink", "share"), [(1, 1), (1.01, 0.8), (1.04, 0.2), (1.06, 0)])
def test_an_adaptive_method_fades_out_over_the_first_twentieth_of_shrinking(
    spec, shrink, share, rng
):
    image = rng.random((30, 30))
    matrix = np.array([[0.8, 0.6, -5], [-0.6, 0.8, 12]]) / shrink
    own = resamp.warp(image, matrix, kernel=spec, edge="mirror", antialias=False)
    neutral = reference.neutral_kernel(spec)
    plain = resamp.warp(image, matrix, kernel=neutral, edge="mirror")
    result = resamp.warp(image, matrix, kernel=spec, edge="mirror")
    assert np.abs(own - plain).max() > 0.01
    assert np.abs(result - (share * own + (1 - share) * plain)).max() < 1e-5


@pytest.mark.parametrize("spec", ["spline36", "linear", "cubic-spline", "conic-blend"])
@pytest.mark.parametrize("degrees", [0, 20, 45, 90])
def test_stripes_stay_flat_under_a_small_affine(spec, degrees):
    c, s = 0.12 * np.cos(np.radians(degrees)), 0.12 * np.sin(np.radians(degrees))
    matrix = [[c, s, 15 - 300 * (c + s)], [-s, c, 15 - 300 * (c - s)]]
    image = reference.stripes(600, 600)
    assert np.abs(resamp.warp(image, matrix, shape=(30, 30), kernel=spec) - 127.5).max() <= 3
    assert np.ptp(resamp.warp(image, matrix, shape=(30, 30), kernel=spec, antialias=False)) > 90


@pytest.mark.parametrize("turn", [0, 1])
def test_stripes_stay_flat_at_the_far_end_of_a_perspective(turn):
    result = resamp.warp(np.rot90(reference.stripes(600, 600), turn), narrowing(600, 600))
    assert np.abs(result[5:60, 240:360] - 127.5).max() <= 3
    assert np.ptp(result[-20:-8, 200:400]) > 150


def test_a_diagonal_squeeze_blurs_only_its_own_direction():
    y, x = np.indices((400, 400))
    squeeze = np.array([[7, -5], [-5, 7]]) / 12
    matrix = np.column_stack([squeeze, 20 - squeeze @ [200, 200]])
    lost, kept = (resamp.warp(np.cos(0.8 * (x + k * y)), matrix, shape=(40, 40)) for k in (1, -1))
    assert np.abs(lost).max() < 0.02
    assert kept.std() == pytest.approx(np.sqrt(0.5), rel=0.05)


@pytest.mark.parametrize("spec", ["spline36", "linear", "conic-blend", "2d-5pcc"])
def test_no_seam_where_the_scale_changes(spec):
    def wave(x, y):
        return 0.5 + 0.4 * np.sin(x / 40) * np.cos(y / 50)

    transform = narrowing(500, 1200, 0.1)
    x, y = transform.inverse()(np.dstack(np.indices((500, 1200))[::-1])).transpose(2, 0, 1)
    result = resamp.warp(wave(*np.indices((500, 1200))[::-1]), transform, kernel=spec)
    inside = (x > 60) & (x < 1140) & (y > 60) & (y < 490)
    assert np.abs(result - wave(x, y))[inside].max() < 0.006


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("spec", ["spline36", "nearest"])
def test_beyond_the_horizon_is_background(edge, sign, spec):
    back = sign * np.array([[100, 50, -12500], [0, 0, 1000], [0, 1, -50]])
    image = np.full((100, 100), 200, np.uint8)
    result = resamp.warp(
        image, np.linalg.inv(back), shape=(200, 200), kernel=spec, edge=edge, background=7
    )
    assert (result[:50] == 7).all()
    assert (result[70:110, 100] == 200).all()
    assert (result[51:56] == (7 if edge == "constant" else 200)).all()


def test_a_horizon_through_the_source_shows_the_side_in_view():
    image = np.full((100, 100), 200, np.uint8)
    for sign in (1, -1):
        result = resamp.warp(image, sign * np.array([[1, 0, 0], [0, 1, 0], [0, -0.04, 1]]))
        assert (result[20:, 30:] == 200).all()


@pytest.mark.parametrize("edge", EDGES)
def test_extreme_transforms_finish(edge, rng):
    image = rng.integers(100, 156, (50, 70), np.uint8)
    for transform in (
        [[1e-9, 1e-10, 5], [0, 1e-9, 5]],
        [[1, 1, 0], [1, 1.000001, 0]],
        [[1, 0.1, 1e17], [0, 1, -1e17]],
        rng.normal(0, 1e12, (30, 30, 2)),
        rng.random((30, 30, 2)) * 50,
    ):
        result = resamp.warp(image, transform, edge=edge, background=128)
        assert np.abs(result - 128.0).max() < 50


def test_coordinates_stay_exact_on_a_very_long_image():
    length = 3_000_000
    image = np.tile(np.arange(length) % 2 * 200, (3, 1)).astype(np.uint8)
    matrix = [[1, 1e-9, 100 - length - 0.25], [0, 1, 0]]
    result = resamp.warp(image, matrix, shape=(3, 90), kernel="linear")
    assert (result == np.tile([50, 150], 45)).all()


def test_working_memory_does_not_grow_with_the_image():
    def working_memory(side):
        image = np.zeros((side, side), np.uint8)
        tracemalloc.start()
        with threads.limit(1):
            result = resamp.warp(image, narrowing(side, side), kernel="linear")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.nbytes

    working_memory(200)
    # Its buffers and caches have fixed limits. One more byte for each pixel would add 32 MB.
    assert working_memory(6000) < min(working_memory(2000) + 8e6, 18e6)


@pytest.mark.parametrize("spec", ["spline36", "nearest", "quasi-linear"])
def test_nan_in_a_map_is_background_and_a_tear_is_not_blurred(spec, rng):
    image = rng.random((20, 40))
    coordinates = np.roll(np.dstack(np.indices((20, 40))[::-1]).astype(np.float32), 15, axis=1)
    coordinates[4:6, 7, 0], coordinates[9, 9, 1] = np.nan, np.inf
    expected = np.where(np.isfinite(coordinates).all(axis=2), np.roll(image, 15, axis=1), 5)
    result = resamp.warp(image, coordinates, kernel=spec, edge="mirror", background=5)
    assert result == pytest.approx(expected)


def test_a_map_agrees_with_scipy(rng):
    image = rng.random((300, 900))
    coordinates = rng.random((40, 50, 2)) * [900, 300]
    theirs = ndimage.map_coordinates(
        image, coordinates.transpose(2, 0, 1)[::-1], order=3, mode="reflect"
    )
    ours = resamp.warp(image, coordinates, kernel="cubic-spline", edge="mirror", antialias=False)
    assert np.abs(ours - theirs).max() < 1e-9


def test_an_expanded_canvas_matches_rotate(rng):
    image = rng.random((20, 33))
    c, s = np.cos(0.4), np.sin(0.4)
    result = resamp.warp(image, [[c, s, 500], [-s, c, -80]], canvas="expand")
    assert result == pytest.approx(resamp.rotate(image, np.degrees(0.4)), abs=1e-9)


def test_corners_take_their_size_from_the_quadrilateral(rng):
    image = rng.random((30, 40))
    corners = resamp.Perspective.from_corners([5, 3, 24, 3, 24, 12, 5, 12])
    assert resamp.warp(image, corners) == pytest.approx(image[3:13, 5:25], abs=1e-9)


@pytest.mark.parametrize("shape", [(1, 1), (100, 1), (1, 100)])
@pytest.mark.parametrize("edge", ["mirror", "clamp", "wrap"])
def test_a_source_one_pixel_thick_has_bounded_footprints(shape, edge):
    for matrix in (
        np.diag([1e-9, 1, 1]),
        np.diag([1e-4, 1e-4, 1]),
        [[1, 0, 0], [0, 1, 0], [0, 0.01, 1]],
    ):
        result = resamp.warp(np.full(shape, 9, np.uint8), matrix, shape=(100, 20), edge=edge)
        assert (result == 9).all()


@pytest.mark.parametrize("scale", [0.3, 0.1, 0.01])
def test_a_clamped_edge_shows_the_border_itself_at_any_scale(scale):
    framed = np.pad(np.zeros((398, 398), np.uint8), 1, constant_values=255)
    result = resamp.warp(
        framed, [[scale, 0.001, 30], [0, scale, 30]], edge="clamp", shape=(200, 200)
    )
    assert (result[:25] == 255).all()
    assert (result[:, 160:] == 255).all()


@pytest.mark.parametrize(
    ("spec", "anti_ring"), [("spline36", True), ("linear", False), ("box", False)]
)
@pytest.mark.parametrize("scale", [0.2, 0.06])
def test_a_reduced_copy_adds_no_overshoot(spec, anti_ring, scale):
    step = np.tile(np.repeat([80.0, 180.0], 200), (400, 1))
    matrix = scale * np.array([[0.985, 0.174, 0], [-0.174, 0.985, 0]])
    result = resamp.warp(
        step, matrix, shape=(60, 60), kernel=spec, anti_ring=anti_ring, edge="mirror"
    )
    assert (result.min(), result.max()) == pytest.approx((80, 180), abs=1e-9)
