from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(2024)


@pytest.fixture(scope="session")
def images():
    """The folder of public test files beside the checkout; skips the test without it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "images"
    if not folder.is_dir():
        pytest.skip("the public test images are absent")
    return folder


@pytest.fixture(params=["numpy", "numba"])
def engine(request, monkeypatch):
    """Runs the test on each engine."""
    monkeypatch.setenv("RESAMP_ENGINE", request.param)
    return request.param
