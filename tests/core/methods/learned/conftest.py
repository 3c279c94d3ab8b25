import pytest


@pytest.fixture(autouse=True, scope="module")
def engine():
    """The network is the same on every engine, so these tests run on the default one alone."""
