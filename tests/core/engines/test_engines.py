"""The native engine against NumPy's, which the other tests hold against direct sums."""

import gc
import weakref
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from reference import EDGES

import resamp
from resamp.core.engines.engine import Engine

TILT = [[1.3, 0.2, -4], [0, 1.2, -3], [0.001, 0.008, 1]]
OPERATIONS = {
    "enlarge": partial(resamp.zoom, scale=(2.3, 1.7)),
    "shrink": partial(resamp.zoom, scale=0.31),
    "mixed": partial(resamp.zoom, scale=(1.4, 0.6)),
    "rotate": partial(resamp.rotate, angle=27),
    "warp": partial(resamp.warp, transform=TILT),
    "squeeze": partial(resamp.warp, transform=[[0.15, 0.05, 2], [-0.02, 0.4, 1]]),
}
CONVOLUTIONS = ["linear", "quadratic", "catmull-rom", "spline36", "lanczos4", "sinc256", "omoms3"]
LOOPS = ("resize", "sample", "sum_footprints", "conic_terms", "quasi_linear")


@pytest.fixture
def native(engine):
    if engine == "numpy":
        pytest.skip("compares the native engine with this one")


@contextmanager
def numpy_forbidden():
    """The native engine hands some work back, which must not pass for agreement."""
    with pytest.MonkeyPatch.context() as patch:
        for loop in LOOPS:
            patch.setattr(Engine, loop, lambda *_, loop=loop: pytest.fail(f"NumPy ran {loop}"))
        yield


def assert_the_engines_agree(operate, image, **options):
    with numpy_forbidden():
        ours = operate(image, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RESAMP_ENGINE", "numpy")
        reference = operate(image, **options)
    assert (ours.dtype, ours.shape) == (reference.dtype, reference.shape)
    ours, reference = ours.astype(float), reference.astype(float)
    if options.get("alpha") and image.shape[2] > 1:
        # Where alpha is on the point of rounding to zero, colour is either zero or invisible.
        hidden = (ours[..., -1] == 0) != (reference[..., -1] == 0)
        ours[hidden, :-1] = reference[hidden, :-1]
    assert np.abs(ours - reference).max() <= (1 if image.dtype.kind == "u" else 2e-5)


def random_image(rng, shape, dtype):
    """Alpha is never near zero in floats, where dividing by it would magnify the rounding."""
    if dtype == "f4":
        return rng.uniform(0.6, 1, shape).astype(dtype)
    return rng.integers(0, np.iinfo(dtype).max + 1, shape).astype(dtype)


@pytest.mark.usefixtures("native")
@pytest.mark.parametrize("operate", OPERATIONS.values(), ids=OPERATIONS)
@pytest.mark.parametrize(("dtype", "channels"), [("u1", 3), ("u1", 6), ("u2", 1), ("f4", 4)])
@pytest.mark.parametrize("kernel", ["spline36", "omoms3", "2d-5pcc"])
def test_they_agree_over_many_bands_and_tiles(operate, dtype, channels, kernel, rng):
    image = random_image(rng, (150, 290, channels), dtype)[::-1]
    assert_the_engines_agree(operate, image, kernel=kernel)


@pytest.mark.usefixtures("native")
class TestAnyImage:
    @settings(max_examples=150, suppress_health_check=list(HealthCheck))
    @given(
        st.sampled_from(list(OPERATIONS)),
        st.tuples(st.integers(1, 70), st.integers(1, 70), st.integers(1, 9)),
        st.sampled_from(["u1", "u2", "f4"]),
        st.sampled_from([*CONVOLUTIONS, "quasi-linear", "quasi-linear:curve=arc", "conic-blend"]),
        st.sampled_from(EDGES),
        st.booleans(),
        st.booleans(),
    )
    def test_they_agree(self, name, shape, dtype, kernel, edge, alpha, linear):
        image = random_image(np.random.default_rng(shape), shape, dtype)
        background = 0.8 if dtype == "f4" else 90.5 if alpha else 90
        options = {"edge": edge, "alpha": alpha, "linear": linear, "background": background}
        assert_the_engines_agree(OPERATIONS[name], image, kernel=kernel, **options)


@pytest.mark.usefixtures("native")
def test_a_users_own_kernel_runs_natively(rng):
    hann = resamp.Kernel(2.5, lambda x: np.sinc(x) * np.cos(np.pi * x / 5) ** 2)
    for operate in OPERATIONS.values():
        assert_the_engines_agree(operate, random_image(rng, (40, 50, 3), "u1"), kernel=hann)


@pytest.mark.parametrize("spec", ["spline36", "conic-blend"])
def test_an_image_is_freed_without_waiting_for_the_collector(spec):
    image = np.zeros((90, 90, 3), np.uint8)
    gone = weakref.ref(image)
    gc.disable()
    try:
        resamp.zoom(image, 2, kernel=spec)
        resamp.rotate(image, 5, kernel=spec)
        resamp.warp(image, [[0.05, 0.01, 0], [0, 0.05, 0]], kernel=spec)
        del image
        assert gone() is None
    finally:
        gc.enable()
