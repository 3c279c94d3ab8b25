import math

import numpy as np
import pytest
import reference

import resamp
from resamp.core.methods.catalogue import BY_NAME, FAMILIES

PUBLISHED = {
    "quadratic": [1, 0.5, 0, 0],
    "quadratic:r=0.8": [0.9, 0.5, 0.05, 0],
    "quadratic-bspline": [0.75, 0.5, 0.125, 0],
    "catmull-rom": [1, 0.5625, 0, -0.0625],
    "mitchell": [0.888889, 0.534722, 0.055556, -0.034722],
    "poly3": [1, 0.59375, 0, -0.09375],
    "spline16": [1, 0.575, 0, -0.075],
    "spline36": [1, 0.598684, 0, -0.118421],
    "sinc256": [1, 0.632537, 0, -0.200146],
}


@pytest.mark.parametrize("spec", PUBLISHED)
def test_published_values(spec):
    assert resamp.parse_kernel(spec)([0, -0.5, 1, 1.5]) == pytest.approx(PUBLISHED[spec], abs=1e-6)


def test_every_convolution_kernel_has_an_independent_reference():
    covered = {spec.partition(":")[0] for spec in [*reference.KERNELS, *reference.ADAPTIVE]}
    assert {entry.name for entry in BY_NAME.values()} - covered == {"nearest", "area", "fourier"}
    assert len({e.name for e in BY_NAME.values()}) == sum(map(len, FAMILIES.values()))


@pytest.mark.parametrize(
    ("spec", "same"),
    [
        ("CUBIC:B=1/3, C=1/3", "mitchell"),
        ("Bicubic", "catmull-rom"),
        (" bilinear ", "linear"),
        ("keys:a=-3/4", "poly3"),
        ("lanczos:a=8", "sinc256"),
        ("cubic:b=0,c=0", "hermite"),
        ("conic:w=1", "catmull-rom"),
    ],
)
def test_specs_for_the_same_kernel(spec, same):
    x = np.linspace(-9, 9, 181)
    assert resamp.parse_kernel(spec)(x) == pytest.approx(resamp.parse_kernel(same)(x), abs=1e-12)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("lancsoz3", "did you mean lanczos3"),
        ("qudratic", "did you mean quadratic"),
        ("zzz", "resamp kernels"),
        ("cubic:q=1", "it takes b, c"),
        ("mitchell:b=1", "no parameters"),
        ("cubic:b=1,b=2", "twice"),
        ("lanczos:a=0", "from 1 to 64"),
        ("gaussian:sigma=nan", "a number from"),
        ("keys:a=1/0", "a number from"),
        ("keys:a", "a number from"),
        ("quasi-linear:curve=spiral", "cubic or arc"),
        ("2d-3pcc:a33=1", "all of a33, a32, a30"),
    ],
)
def test_bad_specs_say_what_is_valid(spec, words):
    with pytest.raises(resamp.ResampError, match=words):
        resamp.parse_kernel(spec)


def test_a_quadratic_reads_three_samples():
    assert resamp.parse_kernel("quadratic").tap_count == 3


def test_omoms_has_the_published_pole():
    taps = resamp.parse_kernel("omoms3").prefilter(1e-9)
    middle = len(taps) // 2
    assert taps[middle + 2] / taps[middle + 1] == pytest.approx(-0.344131, abs=1e-6)


@pytest.mark.parametrize("function", [lambda x: 7 - 7 * x, lambda x: 1 - math.fabs(x)])
def test_a_users_kernel_works_everywhere(function, rng):
    image = rng.random((20, 23))
    for operation, argument in [
        (resamp.zoom, 0.4),
        (resamp.zoom, 2.2),
        (resamp.rotate, 20),
        (resamp.warp, [[0.4, 0.1, 2], [0, 0.5, 1]]),
    ]:
        own = operation(image, argument, kernel=resamp.Kernel(1, function))
        assert own == pytest.approx(operation(image, argument, kernel="linear"), abs=1e-12)


def test_unusable_user_kernels_are_refused():
    with pytest.raises(resamp.ResampError, match="radius"):
        resamp.Kernel(0, np.ones_like)
    with pytest.raises(resamp.ResampError, match="sum to zero"):
        resamp.zoom(np.ones((4, 4)), 2, kernel=resamp.Kernel(1, np.zeros_like))
