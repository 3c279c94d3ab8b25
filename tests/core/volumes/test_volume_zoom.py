import itertools
import math

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from reference import EDGES
from scipy import ndimage

import resamp
from resamp import threads

ALL = (0, 1, 2)
CURVES = ("cubic", "arc")
shapes = st.tuples(*[st.integers(1, 9)] * 3)


def zoomed(volume, shape, kernel, **options):
    return resamp.zoom(volume, shape=shape, axes=range(len(shape)), kernel=kernel, **options)


@pytest.mark.parametrize("spec", ["box", "quadratic", "mitchell", "lanczos3", "cubic-spline"])
@pytest.mark.parametrize("edge", EDGES)
def test_equals_the_direct_sum(spec, edge, rng):
    volume = rng.integers(0, 65536, (9, 6, 7), np.uint16)
    for shape in [(20, 9, 4), (4, 13, 7), (1, 2, 3), (9, 6, 7)]:
        exact = reference.zoom_all_axes(volume, shape, spec, edge, 900)
        options = {"edge": edge, "background": 900}
        assert np.abs(zoomed(volume.astype(float), shape, spec, **options) - exact).max() < 1e-7
        assert np.abs(zoomed(volume, shape, spec, **options) - exact.clip(0, 65535)).max() < 0.51


@pytest.mark.parametrize("spec", ["mitchell", "lanczos3"])
@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize(("before", "after"), [((11,), (25,)), ((3, 5, 4, 3), (5, 2, 6, 2))])
def test_other_dimensions_equal_the_direct_sum(spec, edge, before, after, rng):
    values = rng.random(before)
    exact = reference.zoom_all_axes(values, after, spec, edge, 0.3)
    assert np.allclose(zoomed(values, after, spec, edge=edge, background=0.3), exact, 0, 1e-12)


@pytest.mark.parametrize(("spec", "order"), [("cubic-spline", 3), ("quintic-spline", 5)])
@pytest.mark.parametrize(("edge", "mode"), [("mirror", "reflect"), ("wrap", "grid-wrap")])
def test_splines_equal_scipy(spec, order, edge, mode, rng):
    volume, scale = rng.random((20, 22, 24)), (2, 1.5, 1.25)
    theirs = ndimage.zoom(volume, scale, order=order, mode=mode, grid_mode=True)
    assert (
        np.abs(resamp.zoom(volume, scale, axes=ALL, kernel=spec, edge=edge) - theirs).max() < 1e-9
    )


@pytest.mark.parametrize(
    "spec", ["nearest", "area", "omoms3", "quasi-linear:curve=arc", "quasi-linear"]
)
@given(shapes, shapes, st.permutations(ALL), st.sampled_from(EDGES), st.booleans())
def test_permuting_the_axes_permutes_the_result(spec, before, after, order, edge, anti_ring):
    volume = np.random.default_rng(before).random(before)
    options = {"edge": edge, "anti_ring": anti_ring}
    permuted = zoomed(volume.transpose(order), np.take(after, order), spec, **options)
    # Where a gradient vanishes by symmetry, the square root of its rounding error shows.
    assert np.allclose(permuted, zoomed(volume, after, spec, **options).transpose(order), 0, 1e-6)


@pytest.mark.parametrize("curve", CURVES)
def test_quasi_linear_equals_a_slow_loop(curve, rng):
    volume, shape = rng.random((4, 5, 3)), (9, 7, 8)
    padded = np.pad(volume, 3, "symmetric")
    gradient = np.sqrt(sum(ndimage.sobel(padded, axis) ** 2 for axis in ALL))
    exact = []
    for point in itertools.product(*map(reference.centres, volume.shape, shape)):
        cell = tuple(slice(math.floor(p) + 3, math.floor(p) + 5) for p in point)
        value = padded[cell]
        for axis, p in enumerate(point):
            near, far = (gradient[cell].take(side, axis).sum() for side in (0, 1))
            t = reference.bent_fraction(p % 1, near, far, curve)
            value = (1 - t) * value[0] + t * value[1]
        exact.append(value)
    assert np.allclose(zoomed(volume, shape, f"quasi-linear:curve={curve}").ravel(), exact, 0, 1e-8)


@pytest.mark.parametrize("spec", ["quasi-linear", "quasi-linear:curve=arc", "lanczos3"])
def test_results_stay_within_their_eight_samples(spec, rng):
    volume, shape = rng.random((6, 7, 8)) ** 8, (17, 15, 29)
    cells = [
        np.floor(reference.centres(*each)).astype(int) + 1
        for each in zip(volume.shape, shape, strict=True)
    ]
    cubes = np.lib.stride_tricks.sliding_window_view(np.pad(volume, 1, "symmetric"), (2, 2, 2))
    corners = cubes[np.ix_(*cells)].reshape(*shape, 8)
    result = zoomed(volume, shape, spec, anti_ring=spec == "lanczos3")
    assert (result >= corners.min(axis=-1) - 1e-12).all()
    assert (result <= corners.max(axis=-1) + 1e-12).all()


@pytest.mark.parametrize("spec", [*reference.ADAPTIVE[:3], "1d-1pcc:a=-1", "lanczos3"])
@pytest.mark.parametrize("shape", [(7, 30, 25), (2, 30, 25), (7, 30, 5), (7, 6, 5)])
def test_equal_slices_give_the_picture_s_result(spec, shape, rng):
    picture = rng.random((12, 10))
    result = zoomed(np.stack([picture] * 4), shape, spec)
    assert np.allclose(result, resamp.zoom(picture, shape=shape[1:], kernel=spec), 0, 1e-6)


def test_the_conic_blend_goes_axis_by_axis(rng):
    volume, spec = rng.random((5, 6, 4)), "conic-blend:threshold=60"
    exact = volume
    for axis, size in [(0, 12), (2, 9), (1, 10)]:

        def along(line, size=size):
            padded = np.pad(line, 3, "symmetric")
            return [
                reference.conic_span(padded[math.floor(p) + 2 :][:4], p % 1, 60 / 255)
                for p in reference.centres(len(line), size)
            ]

        exact = np.apply_along_axis(along, axis, exact)
    assert np.allclose(zoomed(volume, (12, 10, 9), spec), exact, 0, 1e-10)


def test_a_method_with_no_third_dimension_uses_its_kernel_in_depth(rng):
    volume, spec = rng.random((5, 6, 4)), "1d-1pcc:a=-0.9"
    deep = resamp.zoom(volume, 2, axes=0, kernel="catmull-rom")
    exact = [resamp.zoom(plane, 2, kernel=spec) for plane in deep]
    assert np.allclose(zoomed(volume, (10, 12, 8), spec), exact)


def test_shrinking_is_antialiased_in_depth():
    stripes = np.resize([0.0, 1.0], 60)[:, None, None] * np.ones((4, 4))
    assert np.abs(zoomed(stripes, (20, 4, 4), "lanczos3")[3:-3] - 0.5).max() < 0.01
    assert np.ptp(zoomed(stripes, (20, 4, 4), "lanczos3", antialias=False)) > 0.99


def test_alpha_and_linear_light_reach_across_slices():
    volume = np.zeros((2, 3, 3, 4), np.uint8)
    volume[0], volume[1] = (255, 0, 0, 255), (0, 255, 0, 0)
    assert zoomed(volume, (1, 3, 3), "box", alpha=True)[0, 0, 0].tolist() == [255, 0, 0, 128]
    assert zoomed(volume, (1, 3, 3), "box", linear=True)[0, 0, 0].tolist() == [188, 188, 0, 188]


def test_nan_in_a_later_slice_spoils_only_its_footprint():
    volume = np.full((9, 9, 9), 5, np.float32)
    volume[6, 4, 4] = np.nan
    result = zoomed(volume, (18, 18, 18), "linear")
    assert np.isnan(result).sum() == 4**3
    assert np.array_equal(np.unique(result[~np.isnan(result)]), [5])


@pytest.mark.parametrize("spec", ["lanczos3", "quasi-linear", "conic-blend:threshold=99"])
def test_large_slices_have_no_seams_on_any_number_of_threads(spec, rng):
    line = rng.random((4, 700, 1), np.float32)
    results = []
    for count in (1, 3):
        with threads.limit(count):
            results.append(zoomed(line.repeat(900, axis=2), (5, 1000, 1700), spec))
    assert np.array_equal(*results)
    narrow = zoomed(line.repeat(9, axis=2), (5, 1000, 17), spec)
    assert np.abs(results[0][..., -1] - narrow[..., -1]).max() < 1e-3
