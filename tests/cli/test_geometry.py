"""Sizes, fits, rotations and every kind of warp."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ("-s 4", (120, 80)),
        ("-s 1/3", (10, 7)),
        ("-s 25%", (8, 5)),
        ("-s 2x3", (60, 60)),
        ("-s 0.001", (1, 1)),
        ("--size 60x", (60, 40)),
        ("--size x10", (15, 10)),
        ("--size 12x12", (12, 8)),
        *((f"--size 12x12 --fit {fit}", (12, 12)) for fit in ("cover", "pad", "stretch")),
        ("--size 99x99 --shrink-only", (30, 20)),
        ("--size 99x99 --shrink-only --fit pad", (99, 99)),
        ("--size 99x10 --shrink-only --fit cover", (30, 10)),
        ("--crop 1.5,2,10,5 -s 2", (20, 10)),
    ],
)
def test_sizes(cli, noise, seen, options, size):
    noise("a.png")
    cli(f"zoom {options} a.png o.png")
    assert seen("o.png").shape[1::-1] == size


@pytest.mark.parametrize(
    ("gravity", "at"), [("west", 0), ("center", 5), ("bottom-right", 10), ("Top_Left", 0)]
)
def test_gravity_places_the_cover_and_the_pad(cli, noise, seen, gravity, at):
    pixels = noise("a.png")
    cli(f"zoom --size 20x20 --fit cover --gravity {gravity} a.png cover.png")
    assert (seen("cover.png") == pixels[:, at : at + 20]).all()
    cli(f"zoom --size 40x20 --fit pad --gravity {gravity} a.png pad.png")
    assert (seen("pad.png") == np.pad(pixels, [(0, 0), (at, 10 - at), (0, 0)])).all()


def test_a_fractional_crop_equals_pillows_box(cli, noise, seen):
    pixels = noise("a.png", shape=(40, 50))
    cli("zoom --crop 10.5,12.25,24,15 --size 16x10 a.png o.png")
    box = (10.5, 12.25, 34.5, 27.25)
    expected = Image.fromarray(pixels).convert("F").resize((16, 10), Image.LANCZOS, box)
    assert np.abs(seen("o.png") - np.clip(expected, 0, 255)).max() <= 0.51


@pytest.mark.parametrize(
    ("edge", "mode"),
    [
        ("mirror", "reflect"),
        ("clamp", "nearest"),
        ("wrap", "grid-wrap"),
        ("constant", "grid-constant"),
    ],
)
def test_edges_equal_scipys(cli, noise, seen, edge, mode):
    pixels = noise("a.png", shape=(9, 9)).astype(float)
    cli(f"zoom -s 3 -k linear --edge {edge} a.png o.png")
    assert (
        np.abs(seen("o.png") - ndimage.zoom(pixels, 3, None, 1, mode, grid_mode=True)).max() < 0.6
    )


def test_antialiasing_and_anti_ringing_switch(cli):
    np.save("stripes.npy", np.tile([0.0, 1, 0], (3, 10)))
    np.save("step.npy", np.tile([0.0] * 5 + [1.0] * 5, (3, 1)))

    def result(line):
        cli(f"zoom {line} o.npy")
        return np.load("o.npy")

    assert result("-s 1/3 -k box stripes.npy") == pytest.approx(1 / 3)
    assert result("-s 1/3 -k box --no-antialias stripes.npy") == pytest.approx(1)
    assert result("-s 4 step.npy").max() > 1.05
    assert result("-s 4 --anti-ring step.npy").max() == pytest.approx(1)


@pytest.mark.parametrize("angle", [90, 180, -90, 450])
def test_quarter_turns_move_pixels(cli, noise, seen, angle):
    pixels = noise("a.png")
    cli(f"rotate -a {angle} a.png o.png")
    np.testing.assert_array_equal(seen("o.png"), np.rot90(pixels, angle // 90))


@pytest.mark.parametrize("kernel", ["spline36", "fourier"])
def test_the_three_canvases(cli, seen, kernel):
    Image.new("L", (33, 7), 200).save("a.png")
    for canvas in ("expand", "same", "crop"):
        cli(f"rotate -a 67 -k {kernel} --canvas {canvas} a.png {canvas}.png")
    assert (seen("expand.png").shape, seen("same.png").shape) == ((34, 20), (7, 33))
    assert (seen("crop.png") == 200).all()


@pytest.mark.parametrize(
    "options",
    [
        "--affine 1,0,-3,0,1,-2 --size 10x8",
        "--affine '[[1, 0, 3], [0, 1, 2]]' --inverse --size 10x8",
        "--perspective 2,0,-6,0,2,-4,0,0,2 --size 10x8",
        "--corners 3,2,12,2,12,9,3,9",
        *(f"--points p.csv --model {m} --size 10x8" for m in ("affine", "perspective", "spline")),
        "--map map.npy",
    ],
)
def test_every_warp_can_cut_out_the_same_region(cli, noise, seen, folder, options):
    pixels = noise("a.png")
    (folder / "p.csv").write_text("3,2,0,0\n23,2,20,0\n3,12,0,10\n20,15,17,13\n")
    np.save("map.npy", np.dstack(np.meshgrid(np.arange(3, 13), np.arange(2, 10))))
    cli(f"warp {options} a.png o.png")
    np.testing.assert_array_equal(seen("o.png"), pixels[2:10, 3:13])


def test_a_lens_moves_points_by_its_polynomial(cli):
    y, x = np.mgrid[-20:21, -30:31].astype(float)
    np.save("x.npy", x)
    cli("warp --lens 0,0.05,0 -k linear --no-antialias x.npy o.npy")
    expected = x * (0.95 + 0.05 * (x * x + y * y) / 20.5**2)
    np.testing.assert_allclose(np.load("o.npy")[8:-8, 8:-8], expected[8:-8, 8:-8], atol=1e-6)


def test_an_expanded_warp_holds_the_whole_image(cli, noise, seen):
    pixels = noise("a.png")
    cli("warp --affine 0,1,500,1,0,-70 --canvas expand a.png o.png")
    np.testing.assert_array_equal(seen("o.png"), pixels.transpose(1, 0, 2))


def test_a_map_shows_background_at_nan_and_needs_its_shape(cli, noise, seen):
    pixels = noise("a.png")
    np.save("map.npy", [[[np.nan, 0], [4, 5]]])
    cli("warp --map map.npy --background blue -k nearest a.png o.png")
    assert seen("o.png").tolist() == [[[0, 0, 255], pixels[5, 4].tolist()]]
    np.save("map.npy", np.zeros((4, 5, 3)))
    assert "(height, width, 2)" in cli("warp --map map.npy a.png o.png", status=2).lines[0]
