from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from PIL import Image
from scipy import ndimage

pytest_plugins = ["command_fixtures"]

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


@pytest.fixture(scope="session")
def kodak(images):
    """The top-left 384x384 of each Kodak photo, in grey."""
    crops = []
    for path in sorted((images / "kodak").glob("*.png")):
        with Image.open(path) as photo:
            crops.append(np.asarray(photo.convert("L"))[:384, :384])
    return crops


@pytest.fixture(scope="session")
def fence():
    """A scene with much more detail across than down."""
    noise = np.random.default_rng(5).normal(size=(2, 256, 256))
    pickets = ndimage.gaussian_filter(noise[0], (12, 0.7))
    scene = pickets / pickets.std() + 3 * ndimage.gaussian_filter(noise[1], 3)
    return 0.5 + 0.1 * scene / scene.std()
