"""Thousands of small frames cost little more than their pixels."""

import tracemalloc

import numpy as np
import pytest
from PIL import Image


@pytest.mark.parametrize(
    "command",
    [
        "rotate -a 10",
        "rotate -a 10 -k fourier",
        "zoom -s 2 -k sinc1024",
        "zoom -s 2 -k 2d-5pcc",
        "rotate -a 10 -k 2d-5pcc",
        "warp --affine 0.2,0.1,0,0,0.2,0",
    ],
)
def test_each_frame_holds_only_a_few_kilobytes(cli, rng, command):
    peaks = []
    for count in (5, 20, 60):
        first, *others = map(Image.fromarray, rng.integers(0, 256, (count, 8, 8), np.uint8))
        first.save("a.png", save_all=True, append_images=others)
        tracemalloc.start()
        cli(f"{command} a.png o.png")
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert (peaks[2] - peaks[1]) / 40 < 20_000
