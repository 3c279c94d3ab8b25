"""Kernels that other tools have under the same names, against what those tools gave."""

import pickle

import numpy as np
import pytest
from PIL import Image
from scipy.signal import get_window

import resamp

ROW = 1000.0 * np.pad([42, 21, 45, 45, 18, 24, 39, 33, 20, 44], 15, constant_values=30)

# The middle six samples of the row, shrunk to sixteen.
BY_PEERS = {
    # ImageMagick 6.9.11, with -filter NAME -resize on 16-bit samples
    "hann:a=4": [30574, 35787, 33521, 28360, 33015, 31668],
    "hamming:a=4": [30500, 35837, 33544, 28312, 33089, 31590],
    "blackman:a=4": [30809, 35446, 33578, 28703, 32650, 31731],
    "kaiser:a=4": [30640, 35673, 33547, 28474, 32899, 31668],
    "welch": [30543, 36003, 33482, 28183, 33182, 31760],
    "robidoux": [31219, 34527, 33545, 29778, 31902, 31615],
    # libvips 8.18.7, with resize on floats
    "mks2013": [30750, 35610, 33734, 28730, 32532, 31724],
    "mks2021": [30812, 35254, 33618, 29004, 32485, 31593],
}


@pytest.mark.parametrize("spec", BY_PEERS)
def test_a_row_shrinks_as_in_the_other_tool(spec):
    found = resamp.zoom(ROW[None], shape=(1, 16), kernel=spec)
    assert found[0, 5:11] == pytest.approx(BY_PEERS[spec], abs=1)


@pytest.mark.parametrize("side", [12, 75])
def test_pillows_hamming_has_one_lobe(rng, side):
    image = rng.random((30, 30), np.float32)
    expected = np.asarray(Image.fromarray(image).resize((side, side), Image.Resampling.HAMMING))
    found = resamp.zoom(image, shape=(side, side), kernel="hamming:a=1")
    assert found[2:-2, 2:-2] == pytest.approx(expected[2:-2, 2:-2], abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "lobes", "window"),
    [
        ("hann", 3, "hann"),
        ("hamming:a=5", 5, "hamming"),
        ("blackman", 3, "blackman"),
        ("kaiser", 3, ("kaiser", 6.5)),
        ("kaiser:a=2,beta=0", 2, "boxcar"),
    ],
)
def test_the_windows_are_scipys(spec, lobes, window):
    x = np.linspace(-lobes, lobes, 101)
    expected = np.sinc(x) * get_window(window, len(x), fftbins=False)
    assert resamp.parse_kernel(spec)(x) == pytest.approx(expected, abs=1e-12)


def test_the_listing_says_which_interpolate():
    rows = resamp.list_kernels([spec.partition(":")[0] for spec in BY_PEERS])
    others = {row["name"]: row["taps"] for row in rows if not row["interpolates"]}
    assert others == {"robidoux": 4, "mks2013": 5, "mks2021": 9}


@pytest.mark.parametrize("spec", BY_PEERS)
def test_each_can_travel_to_a_worker(spec):
    kernel, x = resamp.parse_kernel(spec), np.linspace(0, 5, 21)
    assert np.array_equal(pickle.loads(pickle.dumps(kernel))(x), kernel(x))
