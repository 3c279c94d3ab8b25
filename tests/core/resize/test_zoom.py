import threading

import numpy as np
import pytest
import reference
from hypothesis import assume, example, given
from hypothesis import strategies as st
from PIL import Image
from reference import ADAPTIVE, EDGES, KERNELS
from scipy import ndimage

import resamp
from resamp import threads
from resamp.core.resize import one_pass
from resamp.geometry.sizes import Span
from resamp.image.raster import Raster

SIZES = [((7, 9), (16, 23)), ((19, 23), (7, 5)), ((5, 21), (13, 4)), ((21, 5), (4, 13))]
TINY = [((1, 1), (3, 2)), ((5, 3), (1, 1)), ((1, 7), (1, 10)), ((6, 5), (6, 5))]
sides = st.integers(1, 40)


@pytest.mark.parametrize("spec", KERNELS)
def test_equals_the_direct_sum(spec, rng):
    for number, (before, after) in enumerate(SIZES + TINY):
        image = rng.integers(0, 256, (*before, 3), np.uint8)
        for edge in {"mirror", EDGES[number % 3 + 1]}:
            exact = reference.zoom(image, after, spec, edge, 90)
            options = {"shape": after, "kernel": spec, "edge": edge, "background": 90}
            assert np.abs(resamp.zoom(image.astype(float), **options) - exact).max() < 1e-9
            assert np.abs(resamp.zoom(image, **options) - exact.clip(0, 255)).max() < 0.51


@pytest.mark.parametrize("after", [(700, 90), (45, 900), (3, 2)])
def test_many_bands_and_long_sums(after, rng):
    image = rng.random((300, 1400, 3))
    assert (
        np.abs(resamp.zoom(image, shape=after) - reference.zoom(image, after, "lanczos3")).max()
        < 1e-9
    )


@pytest.mark.parametrize("spec", ["linear", "lanczos3", "cubic-spline"])
def test_without_antialiasing_the_kernel_is_not_stretched(spec, rng):
    image = rng.random((90, 31))
    exact = reference.zoom(image, (4, 11), spec, antialias=False)
    assert resamp.zoom(image, shape=(4, 11), kernel=spec, antialias=False) == pytest.approx(exact)


@pytest.mark.parametrize(
    ("spec", "peer"),
    [("box", "BOX"), ("linear", "BILINEAR"), ("catmull-rom", "BICUBIC"), ("lanczos3", "LANCZOS")],
)
@pytest.mark.parametrize("shape", [(151, 233), (25, 31)])
@pytest.mark.parametrize("crop", [(0, 0, 93, 75), (10.3, 8.25, 61.9, 50.1)])
def test_agrees_with_pillow(spec, peer, shape, crop, rng):
    image = rng.random((75, 93), np.float32)
    box = (*crop[:2], crop[0] + crop[2], crop[1] + crop[3])
    theirs = np.asarray(Image.fromarray(image).resize(shape[::-1], Image.Resampling[peer], box))
    ours = resamp.zoom(image, shape=shape, kernel=spec, crop=crop)
    assert np.abs(ours - theirs)[8:-8, 8:-8].max() < 2e-5


@pytest.mark.parametrize(
    ("spec", "order"), [("linear", 1), ("cubic-spline", 3), ("quintic-spline", 5)]
)
@pytest.mark.parametrize(("edge", "mode"), [("mirror", "reflect"), ("wrap", "grid-wrap")])
def test_agrees_with_scipy(spec, order, edge, mode, rng):
    image = rng.random((40, 50))
    theirs = ndimage.zoom(image, 2.5, order=order, mode=mode, grid_mode=True)
    assert np.abs(resamp.zoom(image, 2.5, kernel=spec, edge=edge) - theirs).max() < 1e-9


@pytest.mark.parametrize(
    ("dtype", "value", "rounding"),
    [
        ("u1", 201, 0),
        ("u2", 65534, 0),
        ("i4", 1 - 2**31, 0),
        ("f4", 0.3, 1e-5),
        ("f8", -1e17 / 3, 1e-13),
    ],
)
@given(st.sampled_from([*KERNELS, *ADAPTIVE]), st.tuples(sides, sides), st.tuples(sides, sides))
@example("2d-5pcc", (5, 7), (12, 20))
def test_flat_stays_exactly_flat(dtype, value, rounding, spec, before, after):
    # No value is at the end of its range, where clipping would hide an excess.
    image = np.full(before, value, dtype)
    assert (resamp.zoom(image, shape=after, kernel=spec) == image[0, 0]).all()
    # A wholly flat image may be summed relative to its own level, as zeros, whatever the weights.
    # One zero beyond the kernel's reach rules that out, and then floats are flat to rounding.
    image = np.full((200, 200), value, dtype)
    image[-1, -1] = 0
    height, width = np.minimum(before, 3 * np.array(after))
    corner = resamp.zoom(image, shape=after, kernel=spec, crop=(0, 0, width, height))
    np.testing.assert_allclose(corner, image[0, 0], rtol=rounding)


@given(st.sampled_from([*KERNELS, *ADAPTIVE]), st.tuples(sides, sides), st.tuples(sides, sides))
def test_mirrored_in_mirrored_out(spec, before, after):
    # On the line between two of its cells, quasi-linear has a tie to break, as nearest has.
    ties = [
        c % 1 < 1e-9 for n, m in zip(before, after, strict=True) for c in reference.centres(n, m)
    ]
    assume(not (spec.startswith("quasi") and any(ties)))
    image = np.random.default_rng(1).random(before)
    flipped = resamp.zoom(image[::-1, ::-1], shape=after, kernel=spec)
    assert flipped[::-1, ::-1] == pytest.approx(
        resamp.zoom(image, shape=after, kernel=spec), abs=1e-8
    )


@pytest.mark.parametrize("spec", ["lanczos3", *ADAPTIVE])
def test_threads_do_not_change_the_result(spec, rng):
    image = rng.random((300, 400, 3), np.float32)
    # An antialiased warp groups the pixels of each tile, so it shows a change of tiles.
    tilt = [[1, 0.1, 0], [0, 1, 0], [0.001, 0.004, 1]]
    results = []
    for count in (1, 5):
        with threads.limit(count):
            results.append(
                [
                    resamp.zoom(image, 2.3, kernel=spec),
                    resamp.rotate(image, 9, kernel=spec),
                    resamp.warp(image, tilt, kernel=spec),
                ]
            )
    assert all(map(np.array_equal, *results))


@pytest.mark.parametrize("spec", ["lanczos3", "linear", "quadratic", "cubic-spline", *ADAPTIVE])
def test_stripes_shrink_to_flat_grey(spec):
    small = resamp.zoom(reference.stripes(64, 256), shape=(64, 30), kernel=spec)
    assert np.abs(small[:, 4:-4] - 127.5).max() <= 3


def test_bands_reach_their_reader_in_order_whichever_is_ready_first():
    second_done = threading.Event()

    def render(top, out):
        if top == 0:
            assert second_done.wait(30)
        out[...] = top
        second_done.set()

    with threads.limit(2):
        bands = Raster((20, 1, 1), np.dtype(int), 1, render).map(lambda _, band: band.item())
        assert list(bands) == list(range(20))


def test_nearest_picks_by_integer_arithmetic():
    assert resamp.zoom([[0, 1, 2, 3, 4]], shape=(1, 3), kernel="nearest").tolist() == [[0, 2, 4]]


@given(st.integers(1, 3000), st.integers(1, 3000))
def test_nearest_copies_bit_for_bit(n, m):
    row = np.arange(n, dtype=np.uint64)[None] + np.uint64(2**63 + 1)
    expected = row[:, [(2 * i + 1) * n // (2 * m) for i in range(m)]]
    assert np.array_equal(resamp.zoom(row, shape=(1, m), kernel="nearest"), expected)


def test_computed_sizes_round_half_up_and_are_at_least_one():
    assert resamp.zoom(np.zeros((4, 2000)), shape=(None, 100)).shape == (1, 100)
    assert resamp.zoom(np.zeros((5, 10)), (0.5, 0.35)).shape == (3, 4)
    assert resamp.zoom(np.zeros((5, 10)), 1e-12).shape == (1, 1)


def test_a_whole_pixel_crop_is_a_copy(rng):
    image = rng.random((9, 12))
    assert np.array_equal(resamp.zoom(image, 1, crop=(2, 3, 5, 4)), image[3:7, 2:7])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"scale": 0}, "above zero"),
        ({"scale": -1}, "above zero"),
        ({"scale": float("nan")}, "finite"),
        ({"scale": 1e300}, "too large"),
        ({}, "either"),
        ({"scale": 2, "shape": (3, 3)}, "either"),
        ({"shape": (0, 3)}, "shape"),
        ({"shape": (2.5, 3)}, "shape"),
        ({"scale": 2, "edge": "bounce"}, "mirror, clamp"),
        ({"scale": 2, "crop": (1, 0, 4, 4)}, "outside the 4x4"),
        ({"scale": 2, "kernel": "fourier"}, "only rotates"),
        ({"scale": 2, "kernel": 3}, "Kernel"),
        ({"scale": 2, "background": (1, 2)}, "2 values"),
        ({"scale": 2, "background": 300}, "range of uint8"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(resamp.ResampError, match=words):
        resamp.zoom(np.zeros((4, 4), np.uint8), **arguments)


@pytest.mark.parametrize(
    "image", [[[1, 2], [3]], np.zeros(3), np.zeros((0, 3)), np.zeros((2, 2), complex)]
)
def test_bad_images(image):
    with pytest.raises(resamp.ResampError, match="an image must"):
        resamp.zoom(image, 2)


@pytest.mark.parametrize("edge", EDGES)
@pytest.mark.parametrize("spec", ["box", "lanczos3", "cubic-spline"])
def test_a_strong_shrink_in_one_pass_equals_the_direct_sum(edge, spec, rng, monkeypatch):
    monkeypatch.setattr(one_pass, "_SAMPLES_AT_ONCE", 1500)
    image = rng.integers(100, 256, (150, 70, 3), np.uint8)
    assert one_pass.suits_one_pass(Span(0, 150, 9), Span(0, 70, 4), 3)
    for shape in [(9, 4), (1, 1)]:
        exact = reference.zoom(image, shape, spec, edge, 90)
        options = {"shape": shape, "kernel": spec, "edge": edge, "background": 90}
        assert np.abs(resamp.zoom(image.astype(float), **options) - exact).max() < 1e-9
        assert np.abs(resamp.zoom(image, **options) - exact).max() < 0.51


def test_a_strong_shrink_keeps_nan_and_a_crop_in_their_places(rng, monkeypatch):
    image = rng.random((400, 200))
    image[135, 40] = np.nan
    options = {"shape": (12, 8), "crop": (3, 100.5, 160, 240), "kernel": "linear"}
    in_bands = resamp.zoom(image, **options)
    monkeypatch.setattr(one_pass, "_SAMPLES_AT_ONCE", 1500)
    assert np.allclose(resamp.zoom(image, **options), in_bands, equal_nan=True)
    assert np.isnan(in_bands).sum() == 4
