"""These tests hold resamp to what it has released, so they use its public surface alone."""

import pytest
from release.samples import write_samples


@pytest.fixture
def samples(tmp_path, monkeypatch):
    """Work in a folder that holds the sample files."""
    write_samples(tmp_path)
    monkeypatch.chdir(tmp_path)
