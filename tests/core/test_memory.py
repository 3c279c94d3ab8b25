"""Odd shapes cost what the job needs."""

import tracemalloc

import numpy as np
import pytest
import reference

import resamp
from resamp.core.resize import separable


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("kernel", ["sinc1024", "cubic-spline"])
@pytest.mark.parametrize("shape", [(1, 100_000), (100_000, 1)])
def test_a_kernel_far_wider_than_the_axis_is_never_held_whole(kernel, shape):
    ramp = np.linspace(0, 200, 100_000).astype(np.float32).reshape(shape)
    results = []
    assert (
        peak_megabytes(lambda: results.append(resamp.zoom(ramp, shape=(1, 1), kernel=kernel))) < 40
    )
    assert results[0] == pytest.approx(100, abs=0.01)


def test_a_wide_row_made_a_tall_column_is_filtered_across_only_a_few_times(monkeypatch):
    bands, draw = [], separable.Separable.draw
    monkeypatch.setattr(separable.Separable, "draw", lambda *all: bands.append(draw(*all)))
    result = resamp.zoom(np.full((1, 100_000), 7, np.uint8), shape=(100_000, 1))
    assert (result == 7).all() and len(bands) < 5


@pytest.mark.parametrize("edge", reference.EDGES)
def test_a_window_that_is_read_in_strips_equals_the_direct_sum(edge, rng, monkeypatch):
    monkeypatch.setattr(separable, "_LARGEST_WINDOW", 100)
    monkeypatch.setattr(separable, "_STRIP_SAMPLES", 100)
    image = rng.random((90, 50, 3))
    result = resamp.zoom(image, shape=(11, 17), edge=edge, background=2)
    assert result == pytest.approx(reference.zoom(image, (11, 17), "lanczos3", edge, 2), abs=1e-9)
