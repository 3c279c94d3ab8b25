import numpy as np
import pytest
import reference
from scipy import ndimage
from scipy.optimize import minimize_scalar

import resamp


def values(spec):
    return np.array([float(part.partition("=")[2]) for part in spec.split(",")])


def direct_system(scene, factor, sampling):
    """Each pixel's six component sums, over every sampling offset of the mirrored scene."""
    period = np.pad(scene, [(0, side) for side in scene.shape], "symmetric")
    centre, taps = 0, {0: 1}
    if sampling == "filtered":
        centre = (factor - 1) / 2
        reach = range(-3 * factor, 3 * factor)
        taps = {j: reference.weight("catmull-rom", (j - centre) / factor) / factor for j in reach}
    samples = period
    for axis in (0, 1):
        samples = sum(w * np.roll(samples, -j, axis) for j, w in taps.items())
    shifts, rows = range(-3 * factor, 3 * factor), []
    for down, across in np.ndindex(factor, factor):
        sums = sum(
            np.roll(samples, (-j, -i), (0, 1)).reshape(-1, 1)
            * reference.pcc_components((i + centre) / factor, (j + centre) / factor)
            for j in shifts[down::factor]
            for i in shifts[across::factor]
        )
        rows.append(sums)
    system = np.vstack(rows)
    return system[:, :5], np.tile(period.ravel(), factor**2) - system[:, 5]


@pytest.mark.parametrize("sampling", ["point", "filtered"])
@pytest.mark.parametrize("factor", [3, 4])
def test_the_closed_form_equals_direct_least_squares(sampling, factor, rng):
    scene = ndimage.gaussian_filter(rng.random((45, 52)), (2, 1))
    parts, target = direct_system(scene, factor, sampling)

    def fitted(kernel):
        return values(resamp.fit(scene, kernel=kernel, factor=factor, sampling=sampling))

    def keys_error(a):
        five = [(a + 2) ** 2, *[-(a + 2) * (a + 3)] * 2, a + 2, a + 2]
        return ((parts @ five - target) ** 2).sum()

    tied = np.column_stack([parts[:, 0], parts[:, 1:3].sum(axis=1), parts[:, 3:].sum(axis=1)])
    assert fitted("2d-5pcc") == pytest.approx(np.linalg.lstsq(parts, target)[0], abs=1e-6)
    assert fitted("2d-3pcc") == pytest.approx(np.linalg.lstsq(tied, target)[0], abs=1e-6)
    best = minimize_scalar(keys_error, bounds=(-3, 3)).x
    assert fitted("1d-1pcc") == pytest.approx([best], abs=1e-4)


def test_a_fence_has_a_direction_and_transposing_swaps_it(fence):
    upright, lying = (values(resamp.fit(scene, sampling="point")) for scene in (fence, fence.T))
    assert abs(upright[3] - upright[4]) > 0.1
    assert lying == pytest.approx(upright[[0, 2, 1, 4, 3]], abs=1e-6)


def test_an_ensemble_of_a_fence_and_its_transpose_has_no_direction(fence):
    five, three = (values(resamp.fit([fence, fence.T], kernel=k)) for k in ("2d-5pcc", "2d-3pcc"))
    assert five == pytest.approx(three[[0, 1, 1, 2, 2]], abs=1e-6)


@pytest.mark.parametrize("scene", [np.full((50, 50), 7), np.ones((1, 1)), np.full((9, 9), np.nan)])
def test_a_scene_that_tells_nothing_gives_catmull_rom(scene):
    assert resamp.fit(scene) == "2d-5pcc:a33=2.25,a32=-3.75,a23=-3.75,a30=1.5,a03=1.5"
    assert resamp.fit(scene, kernel="1d-1pcc") == "1d-1pcc:a=-0.5"


@pytest.mark.parametrize(("sampling", "factor"), [("filtered", 3), ("point", 4)])
def test_with_no_values_a_kernel_fits_the_inputs_own_reduction(sampling, factor, fence):
    spec = resamp.fit(fence, factor=factor, sampling=sampling)
    own = resamp.zoom(fence, 2, kernel=f"2d-5pcc:sampling={sampling}")
    assert np.abs(own - resamp.zoom(fence, 2, kernel=spec)).max() < 1e-7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kernel": "lanczos3"}, "can be fitted"),
        ({"factor": 1}, "factor"),
        ({"sampling": "x"}, "point"),
    ],
)
def test_bad_arguments(options, words, fence):
    with pytest.raises(resamp.ResampError, match=words):
        resamp.fit(fence, **options)
