"""Backgrounds, depth, light, alpha, frames and output options, on every kind of picture."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageSequence

import resamp

NEW_CORNERS = [
    "zoom --size 8x16 --fit pad",
    "rotate -a 45",
    "warp --affine 1,0,5,0,1,5 --size 18x18",
]


@pytest.mark.parametrize("command", NEW_CORNERS)
@pytest.mark.parametrize(
    ("photometric", "pixel", "dtype", "background", "corner"),
    [
        ("minisblack", [9], "u1", None, [0]),
        ("minisblack", [9], "u1", "white", [255]),
        ("minisblack", [9], "u1", "red", [255, 0, 0]),
        ("minisblack", [9], "u1", "transparent", [0, 0]),
        ("minisblack", [9], "u2", "808080", [32896]),
        ("minisblack", [9], "u2", "1000", [1000]),
        ("minisblack", [9], "i2", "-1000", [-1000]),
        ("minisblack", [9], "f4", "nan", [np.nan]),
        ("rgb", [1, 2, 3], "f4", "#ff0", [1, 1, 0]),
        ("rgb", [1, 2, 3], "u1", "10,20,30,40", [10, 20, 30, 40]),
        ("rgb", [1, 2, 3], "u1", "rgba(255,0,0,0.2)", [255, 0, 0, 51]),
        ("rgb", [1, 2, 3], "u1", "rgba(255,0,0,1)", [255, 0, 0]),
        ("rgb", [1, 2, 3, 255], "u1", None, [0, 0, 0, 0]),
        ("separated", [1, 2, 3, 4], "u1", None, [0, 0, 0, 255]),
        ("separated", [1, 2, 3, 4], "u1", "red", [0, 255, 255, 0]),
    ],
)
def test_backgrounds(cli, command, photometric, pixel, dtype, background, corner):
    tifffile.imwrite(
        "a.tif", np.full((8, 8, len(pixel)), pixel, dtype).squeeze(), photometric=photometric
    )
    cli(f"{command} -k linear a.tif o.tif", *(["--background", background] if background else []))
    out = np.atleast_3d(tifffile.imread("o.tif"))
    assert out.dtype == dtype
    np.testing.assert_array_equal(out[0, 0], corner)
    assert out[len(out) // 2, out.shape[1] // 2, 0] == pixel[0]


def labels(count):
    image = Image.fromarray((np.arange(256) % count).astype(np.uint8).reshape(16, 16))
    image.putpalette([value for index in range(count) for value in (index, 7, 7)])
    image.save("a.png")
    return np.asarray(image)


@pytest.mark.parametrize(
    ("background", "corner"), [("lime", [0, 255, 0, 255]), ("transparent", [0, 0, 0, 0])]
)
def test_a_palette_gains_the_background_and_keeps_its_indices(cli, seen, background, corner):
    indices = labels(5)
    cli(f"zoom --size 16x32 --fit pad -k nearest --background {background} a.png o.png")
    assert (seen("o.png")[8:24] == indices).all()
    assert seen("o.png", "RGBA")[0, 0].tolist() == corner


def test_a_full_palette_is_dropped_only_for_a_background_that_shows(cli, seen):
    indices = labels(256)
    assert "dropped the palette" in cli("rotate -a 30 -k nearest a.png o.png").lines[0]
    for options in ("-a 30 --canvas crop", "-a 90 --depth 8", "-a 90"):
        assert not cli(f"rotate {options} -k nearest a.png o.png").lines
        assert seen("o.png").ndim == 2
    assert (seen("o.png") == np.rot90(indices)).all()


@pytest.mark.parametrize("name", ["o.gif", "o.png", "o.webp --lossless"])
@pytest.mark.parametrize("kernel", ["nearest", "linear"])
def test_an_animation_keeps_its_timing_and_has_background_in_each_frame(cli, name, kernel):
    first, *others = (Image.new("RGB", (12, 12), colour) for colour in ("red", "lime", "blue"))
    first.save("a.gif", save_all=True, append_images=others, duration=[30, 50, 70], loop=0)
    cli(f"rotate -a 45 -k {kernel} --background transparent a.gif {name}")
    with Image.open(name.split()[0]) as out:
        frames = [frame.convert("RGBA") for frame in ImageSequence.Iterator(out)]
    assert [frame.info["duration"] for frame in frames] == [30, 50, 70]
    assert [frame.getpixel((0, 0))[3] for frame in frames] == [0, 0, 0]
    assert [frame.getpixel((8, 8))[:3] for frame in frames] == [
        (255, 0, 0),
        (0, 255, 0),
        (0, 0, 255),
    ]


def test_pages_keep_their_own_size_and_dtype(cli):
    for shape, dtype in [((8, 8), "u1"), ((12, 20, 3), "u2"), ((6, 6), "f4")]:
        tifffile.imwrite("a.tif", np.zeros(shape, dtype), append=True, metadata=None)
    cli("rotate -a 45 --background white a.tif o.tif")
    with tifffile.TiffFile("o.tif") as file:
        pages = [(page.shape, page.dtype, page.asarray().flat[0]) for page in file.pages]
    assert pages == [((12, 12), "u1", 255), ((23, 23, 3), "u2", 65535), ((9, 9), "f4", 1)]


@pytest.mark.parametrize("kernel", ["conic-blend", "2d-5pcc"])
def test_an_adaptive_kernel_decides_once_for_all_frames(cli, rng, fence, kernel):
    shared = (255 * fence[:48, :96]).astype(np.uint8)
    frames = [shared, shared.copy()]
    frames[1][:, 48:] = rng.integers(0, 256, (48, 48))
    Image.fromarray(frames[0]).save(
        "a.png", save_all=True, append_images=[Image.fromarray(frames[1])]
    )
    cli(f"zoom -s 2 -k {kernel} a.png o.png")
    together = imagecodecs.apng_decode(Path("o.png").read_bytes())[:, :, :80]
    apart = [resamp.zoom(frame, 2, kernel=kernel)[:, :80] for frame in frames]
    assert (together[0] == together[1]).all() and (apart[0] != apart[1]).any()


@pytest.mark.parametrize(
    "command", ["zoom -s 1", "zoom -s 1 -k nearest", "rotate -a 0", "warp --affine 1,0,0,0,1,0"]
)
@pytest.mark.parametrize(
    ("samples", "depth", "expected"),
    [
        (np.uint16([0, 257, 32896, 65535]), "8", np.uint8([0, 1, 128, 255])),
        (np.uint8([0, 1, 128, 255]), "16", np.uint16([0, 257, 32896, 65535])),
        (np.uint8([0, 51, 255]), "float", np.float32([0, 0.2, 1])),
        (np.array([False, True]), "8", np.uint8([0, 255])),
    ],
)
def test_depth_scales(cli, command, samples, depth, expected):
    np.save("a.npy", samples[None])
    assert not cli(f"{command} --depth {depth} a.npy o.npy").lines
    np.testing.assert_allclose(np.load("o.npy")[0], expected, atol=1e-6, strict=True)


@pytest.mark.parametrize("samples", [np.float32([-1, 2]), np.int16([-5, 32767])])
def test_a_depth_that_clips_says_so(cli, seen, samples):
    np.save("a.npy", samples[None])
    assert "clip" in cli("zoom -s 1 --depth 16 a.npy o.png").lines[0]
    assert seen("o.png").tolist() == [[0, 65535]]


def test_linear_averages_light(cli, seen):
    Image.fromarray((np.indices((16, 16)).sum(0) % 2 * 255).astype(np.uint8)).save("a.png")
    assert "assumed sRGB" in cli("zoom -s 0.5 -k box --linear a.png o.png").lines[0]
    assert np.abs(seen("o.png") - 188).max() <= 1


@pytest.mark.parametrize(
    ("options", "grey"), [("", 255), ("--plain-alpha", 128), ("--plain-alpha --linear", 188)]
)
def test_plain_alpha_lets_hidden_colour_count(cli, seen, options, grey):
    Image.fromarray(np.uint8([[[255] * 4, [0] * 4]])).save("a.png")
    cli(f"zoom -s 0.5 -k box {options} a.png o.png")
    assert np.abs(seen("o.png") - [grey, grey, grey, 128]).max() <= 1


@pytest.mark.parametrize(
    ("option", "colour"), [("", [255] * 3), ("--background 0,0,99", [0, 0, 99])]
)
def test_alpha_is_flattened_with_a_notice(cli, seen, option, colour):
    Image.new("RGBA", (4, 4)).save("a.png")
    assert "flattened" in cli(f"zoom -s 2 {option} a.png o.ppm").lines[0]
    assert (seen("o.ppm") == colour).all()


@pytest.mark.parametrize(
    ("mode", "output", "magic", "value", "notices"),
    [
        ("L", "o.ppm", b"P6", [150] * 3, 0),
        ("L", "o.pnm", b"P5", [150], 0),
        ("RGB", "o.PGM", b"P5", [182], 1),
        ("RGB", "o --format pgm", b"P5", [182], 1),
        ("RGB", "o.pbm", b"P4", [1], 2),
        ("1", "o.pbm", b"P4", [1], 0),
        ("1", "o.pgm", b"P5", [255], 0),
    ],
)
def test_pnm_follows_its_extension(cli, seen, mode, output, magic, value, notices):
    Image.new("RGB", (1, 1), "lime").convert(mode).save("a.png")
    assert len(cli(f"zoom -s 1 -k nearest a.png {output}").lines) == notices
    name = Path(output.split()[0])
    assert (name.read_bytes()[:2], seen(name).ravel().tolist()) == (magic, value)


@pytest.mark.parametrize("name", ["o.jpg", "o.png", "o.webp", "o.tif"])
def test_strip_keeps_only_the_profile(cli, noise, name):
    exif, profile = Image.Exif(), ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    exif[315] = "Ada Lovelace"
    noise("a.jpg", exif=exif, icc_profile=profile)
    for option in ("", "--strip"):
        cli(f"zoom -s 2 {option} a.jpg {name}")
        assert (b"Ada Lovelace" in Path(name).read_bytes()) == (not option)
        with Image.open(name) as out:
            assert out.info["icc_profile"] == profile


def test_max_bytes_takes_the_highest_quality_that_fits(cli, noise):
    noise("a.png", shape=(64, 64, 3))
    wanted, better = (cli(f"zoom -s 1 a.png - --format jpg -q {q}").out for q in (60, 61))
    assert cli("zoom -s 1 a.png - --format jpg --max-bytes", len(better) - 1).out == wanted


def test_compression_and_lossless_change_no_pixel(cli, noise, seen):
    pixels = noise("a.png").repeat(4, 0).repeat(4, 1)
    for output in ("0.png --compression 0", "9.png --compression 9", "o.webp --lossless"):
        cli(f"zoom -s 4 -k nearest a.png {output}")
        assert (seen(output.split()[0]) == pixels).all()
    assert Path("9.png").stat().st_size < pixels.size < Path("0.png").stat().st_size
