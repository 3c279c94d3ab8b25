import gc
import os
import subprocess
import sys
import weakref
from unittest.mock import Mock

import numpy as np
import pytest
import reference

import resamp
from resamp.core.engines import choice
from resamp.core.engines import numba_loops as compiled
from resamp.core.engines import numpy_loops as loops

TILT = [[1.3, 0.2, -4], [0, 1.2, -3], [0.001, 0.008, 1]]
INNER_LOOPS = ("sum_taps", "sum_phases", "draw", "sum_rows")


def assert_the_engines_agree(operation):
    """The compiled engine hands some work to NumPy, so see that each ran its own loops alone."""
    results = []
    for name, own, other in (("numpy", loops, compiled), ("numba", compiled, loops)):
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("RESAMP_ENGINE", name)
            spies = {
                (module, loop): Mock(wraps=getattr(module, loop))
                for module in (own, other)
                for loop in INNER_LOOPS
            }
            for (module, loop), spy in spies.items():
                patch.setattr(module, loop, spy)
            results.append(operation())
        assert {module for (module, _), spy in spies.items() if spy.called} == {own}
    assert np.array_equal(*results)


@pytest.mark.parametrize(
    "spec", ["linear", "quadratic", "spline36", "sinc256", "omoms3", "2d-5pcc"]
)
@pytest.mark.parametrize(("dtype", "channels"), [("u1", 1), ("u1", 3), ("u2", 3), ("f4", 4)])
def test_the_engines_agree(spec, dtype, channels, rng):
    image = rng.integers(0, 256, (150, 190, channels)).astype(dtype)[::-1]
    assert_the_engines_agree(lambda: resamp.rotate(image, 27, kernel=spec))
    assert_the_engines_agree(lambda: resamp.warp(image, TILT, kernel=spec))


@pytest.mark.parametrize("spec", ["linear", "quadratic", "spline36", "sinc256", "omoms3"])
@pytest.mark.parametrize(("dtype", "tolerance"), [("u1", 1), ("f8", 1e-9)])
def test_too_many_channels_to_compile_equal_the_direct_sum(spec, dtype, tolerance, rng, engine):
    image = rng.integers(64, 192, (9, 12, 6)).astype(dtype)
    result = resamp.rotate(image, 27, kernel=spec, edge="mirror")
    x, y = reference.rotation_points(image.shape, result.shape[:2], 27)
    assert np.abs(result - reference.at_points(image, x, y, spec, "mirror")).max() < tolerance


def test_the_variable_is_read_at_each_call(monkeypatch):
    for name, module in (("numba", compiled), ("NumPy", loops)):
        monkeypatch.setenv("RESAMP_ENGINE", name)
        assert choice.choose_engine(1) is module
    monkeypatch.setenv("RESAMP_ENGINE", "cuda")
    with pytest.raises(resamp.ResampError, match="auto, numpy or numba"):
        resamp.rotate(np.ones((9, 9)), 5)


def python(program, name):
    preamble = "import sys, numpy, resamp; from resamp.core.engines.choice import choose_engine\n"
    environment = {**os.environ, "RESAMP_ENGINE": name}
    return subprocess.run(
        [sys.executable, "-c", preamble + program], env=environment, capture_output=True, text=True
    )


def test_auto_loads_numba_only_for_large_work():
    program = """
resamp.rotate(numpy.zeros((1000, 1000, 3), 'u1'), 5); print('numba' in sys.modules)
choose_engine(1e10); print('numba' in sys.modules)
"""
    assert python(program, "auto").stdout.split() == ["False", "True"]


def test_without_numba_auto_carries_on_and_numba_says_how_to_install():
    program = "sys.modules['numba'] = None; print(choose_engine(1e10).__name__)"
    assert python(program, "auto").stdout.strip() == loops.__name__
    assert "pip install numba" in python(program, "numba").stderr


@pytest.mark.parametrize("spec", ["spline36", "conic-blend"])
def test_an_image_is_freed_without_waiting_for_the_collector(spec, monkeypatch):
    monkeypatch.setenv("RESAMP_ENGINE", "numpy")
    image = np.zeros((90, 90, 3), np.int8)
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


@pytest.mark.parametrize("shape", [(400, 600), (90, 1500), (1500, 30)])
@pytest.mark.parametrize("edge", ["constant", "mirror"])
@pytest.mark.parametrize("spec", ["spline36", "sinc256"])
def test_the_engines_agree_though_their_tiles_differ(shape, edge, spec, rng):
    image = rng.integers(0, 256, (*shape, 3), np.uint8)
    assert_the_engines_agree(
        lambda: resamp.rotate(image, 16, kernel=spec, edge=edge, canvas="same")
    )
