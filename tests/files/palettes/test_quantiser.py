"""Counting colours, choosing a palette and looking colours up, against slow and obvious sums."""

import numpy as np
import pytest
from files.support import noise, scene
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from resamp.files.palettes.census import Census
from resamp.files.palettes.clustering import chosen_colours
from resamp.files.palettes.packing import packed, unpacked
from resamp.files.palettes.palette import Palette


def quantised(pixels, most):
    numbers = packed(pixels)
    palette = Palette(chosen_colours(Census.of(numbers), most))
    assert len(palette.colours) <= most
    return unpacked(palette.colours[palette.indices(numbers)])[..., : pixels.shape[-1]]


def error(first, second):
    return np.square(first.astype(float) - second).mean()


def test_each_colour_gets_its_nearest_entry_also_when_it_is_remembered():
    palette, pixels = Palette(packed(noise(9, 3, seed=1))), noise(200_000, 3)
    entries = unpacked(palette.colours)[:, :3].astype(int)
    expected = np.square(pixels[:, None] - entries).sum(axis=-1).argmin(axis=1)
    for _ in range(2):
        assert np.array_equal(palette.indices(packed(pixels)), expected)


def test_a_census_stays_small_and_loses_no_pixel():
    census, pixels = Census(), noise(6, 20_000, 3)
    for part in pixels:
        census.add(packed(part))
    assert len(census.colours) <= 8192
    assert census.counts.sum() == 120_000
    mean = np.average(unpacked(census.colours)[:, :3], axis=0, weights=census.counts)
    assert mean == pytest.approx(pixels.mean(axis=(0, 1)), abs=0.1)


@given(st.integers(2, 256), st.integers(0, 99))
def test_few_enough_colours_stay_exact_however_faint(most, seed):
    colours = noise(most, 4, seed=seed)
    colours[:, 3] = np.where(colours[:, 3] < 128, 1, colours[:, 3])
    assert np.array_equal(quantised(colours.repeat(3, axis=0), most), colours.repeat(3, axis=0))


@given(st.integers(2, 40), st.integers(0, 99), st.sampled_from([1, 30, 200]))
def test_clear_pixels_stay_clear_and_opaque_ones_opaque(most, seed, opaque):
    pixels = noise(300, 4, seed=seed)
    pixels[:opaque, 3], pixels[-5:, 3] = 255, 0
    alpha = quantised(pixels, most)[:, 3]
    assert (alpha[pixels[:, 3] == 255] == 255).all()
    assert (alpha[pixels[:, 3] == 0] == 0).all()


def test_separate_clusters_get_their_means():
    centres = np.array([(30, 30, 30), (200, 40, 40), (40, 200, 90), (220, 220, 250)])
    offsets = np.array([(3, 0, -2), (-3, 0, 2), (1, 5, 0), (-1, -5, 0)])
    pixels = (centres[:, None] + offsets).astype(np.uint8)
    assert np.array_equal(quantised(pixels, 4), centres[:, None].repeat(4, axis=1))


def test_an_even_ramp_is_cut_into_even_steps():
    ramp = np.arange(256, dtype=np.uint8)[:, None].repeat(3, axis=1)
    assert error(quantised(ramp, 16), ramp) == pytest.approx(16**2 / 12, rel=0.03)


@pytest.mark.parametrize("most", [16, 256])
def test_the_error_is_less_than_that_of_median_cut(most):
    pixels = scene(120)
    peer = Image.fromarray(pixels).quantize(most, Image.Quantize.MEDIANCUT).convert("RGB")
    assert error(quantised(pixels, most), pixels) < 0.85 * error(np.asarray(peer), pixels)


@pytest.mark.parametrize("most", [16, 64, 256])
def test_small_vivid_areas_keep_their_colours_in_a_large_picture(most):
    pixels = np.tile(scene(200), (5, 5, 1))
    pixels[500:503, 500:503], pixels[:3, :3] = (0, 255, 0), (255, 0, 255)
    out = quantised(pixels, most)
    assert (out[501, 501].tolist(), out[1, 1].tolist()) == ([0, 255, 0], [255, 0, 255])


def test_kept_colours_are_in_the_palette():
    kept = packed(noise(20, 3))
    colours = chosen_colours(Census.of(packed(scene(60))), 32, kept)
    assert set(kept) < set(colours)
    assert len(colours) <= 32
