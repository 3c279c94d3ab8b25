"""Halved GIFs beside libvips's, by the benchmark's own measure."""

import math
import sys
from pathlib import Path

import numpy as np
import pytest
from files.support import saved, scene

sys.path.append(str(Path(__file__).parents[1]))  # the benchmarks are not installed with the package

from benchmarks.gifs import Score, compared


def pan():
    return [scene(200)[:120, 9 * number :][:, :120] for number in range(6)]


def cuts():
    return [scene(120, number // 2) + np.uint8(number) for number in range(6)]


def assert_as_good_as_libvips(source, folder):
    pytest.importorskip("pyvips")
    own, *peers = compared(source, folder)
    assert own.flicker == 0
    for peer in peers:
        assert own.size <= 1.2 * peer.size
        assert own.psnr >= peer.psnr


@pytest.mark.parametrize("frames", [pan, cuts])
def test_a_drawn_gif_is_as_small_and_as_true_as_libvips_makes_it(tmp_path, frames):
    (tmp_path / "in.gif").write_bytes(saved(frames(), "GIF", duration=50))
    assert_as_good_as_libvips(tmp_path / "in.gif", tmp_path)


def test_so_is_a_real_one(images, tmp_path):
    assert_as_good_as_libvips(images / "wild" / "iss634.gif", tmp_path)


def test_a_score_counts_the_error_and_the_flicker(tmp_path):
    wanted = np.full((2, 2, 2, 4), (100, 100, 100, 255), np.uint8)
    frames = wanted[..., :3].copy()
    frames[1, 0, 0] += 4
    (path := tmp_path / "a.gif").write_bytes(saved(list(frames), "GIF"))
    score = Score.of(path, wanted)
    assert score == (path.stat().st_size, pytest.approx(10 * math.log10(255**2 / 2)), 0.25)
