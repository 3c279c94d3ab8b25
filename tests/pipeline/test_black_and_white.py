"""--depth 1, read back by Pillow and tifffile."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageCms, ImageSequence
from scipy import ndimage

LUMA = [0.2126, 0.7152, 0.0722]


def page_of_print(seed):
    """True for paper, with blots of ink away from the margins."""
    blots = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(160, 120)), 3) < 0.08
    return np.pad(blots, 20, constant_values=True)


def pages_in(name):
    with Image.open(name) as image:
        return [np.asarray(page.convert("L")) > 127 for page in ImageSequence.Iterator(image)]


@pytest.mark.parametrize("photometric", [0, 1], ids=["min-is-white", "min-is-black"])
def test_a_levelled_scan_is_still_a_small_fax(cli, photometric):
    pages = [page_of_print(1), page_of_print(2)[:180]]
    first, second = map(Image.fromarray, pages)
    settings = {"compression": "group4", "dpi": (300, 300), "tiffinfo": {262: photometric}}
    first.save("scan.tif", save_all=True, append_images=[second], **settings)
    assert cli("rotate -a 1.2 --canvas same --depth 1 scan.tif level.tif").lines == []
    with tifffile.TiffFile("level.tif") as file:
        facts = [(p.compression, p.bitspersample, p.photometric, p.resolution) for p in file.pages]
    assert facts == [(tifffile.COMPRESSION.CCITTFAX4, 1, photometric, (300, 300))] * 2
    assert Path("level.tif").stat().st_size < 1.2 * Path("scan.tif").stat().st_size
    for found, page in zip(pages_in("level.tif"), pages, strict=True):
        turned = ndimage.rotate(page * 1.0, 1.2, reshape=False, mode="grid-constant", cval=1)
        assert (found != (turned >= 0.5)).mean() < 0.001


@pytest.mark.parametrize("command", ["rotate -a 30", "rotate -a 30 -k nearest", "zoom"])
@pytest.mark.parametrize(("option", "corner"), [("", 255), ("--background black", 0)])
def test_new_area_is_white_unless_asked(cli, seen, command, option, corner):
    Image.new("1", (20, 20)).save("in.png")
    pad = "--size 20x40 --fit pad" if command == "zoom" else ""
    cli(f"{command} {pad} {option} --depth 1 in.png out.png")
    assert seen("out.png", "L")[0, 0] == corner


@pytest.mark.parametrize("options", ["", "--sharpen 2", "--linear"])
def test_the_cut_comes_last_and_goes_by_luma(cli, noise, seen, options):
    noise("in.png")
    cli(f"zoom -s 1.5 {options} in.png colour.png")
    cli(f"zoom -s 1.5 {options} --depth 1 in.png out.png")
    assert np.array_equal(seen("out.png", "1"), seen("colour.png") @ LUMA > 127.5)


@pytest.mark.parametrize(
    ("dtype", "dark", "light"),
    [("u1", 127, 128), ("u2", 32767, 32768), ("i2", -5, 16384), ("f4", 0.499, 0.5), ("?", 0, 1)],
)
def test_one_half_of_each_type(cli, dtype, dark, light):
    np.save("in.npy", np.array([[dark, light]], dtype))
    assert cli("zoom -s 1 --depth 1 in.npy out.npy").lines == []
    assert np.load("out.npy").dtype == bool
    assert np.load("out.npy").tolist() == [[False, True]]


@pytest.mark.parametrize(
    "extension", ["png", "bmp", "pbm", "pnm", "tif", "gif", "tga", "pgm", "ppm", "webp", "avif"]
)
def test_every_lossless_format_gives_the_same_picture(cli, noise, seen, extension):
    grey = noise("in.png", shape=(20, 30))
    assert cli(f"zoom -s 1 --depth 1 in.png out.{extension}").lines == []
    assert np.array_equal(seen(f"out.{extension}", "L"), 255 * (grey > 127))
    with Image.open(f"out.{extension}") as image:
        assert (image.mode == "1") == (extension in ("png", "bmp", "pbm", "pnm", "tif"))


@pytest.mark.parametrize("output", ["out.jpg", "-q 50 out.webp"])
def test_a_lossy_coding_is_told(cli, noise, output):
    noise("in.jpg")
    [line] = cli(f"rotate -a 90 --depth 1 in.jpg {output}").lines
    assert "brings greys back" in line


@pytest.mark.parametrize(("option", "ground"), [("", 1), ("--background navy", 0)])
@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_alpha_is_flattened(cli, seen, mode, option, ground):
    pixels = np.uint8([[[0, 0, 0, 0], [255, 255, 255, 0], [0, 0, 0, 255], [255] * 4]])
    Image.fromarray(pixels).convert(mode).save("in.png")
    lines = cli(f"zoom -s 1 -k nearest {option} --depth 1 in.png out.png").lines
    assert lines == ["resamp: in.png: flattened the transparency, since --depth 1 has no alpha"]
    assert seen("out.png", "1").tolist() == [[ground, ground, 0, 1]]


@pytest.mark.parametrize("nodata", [-9999, np.nan])
def test_missing_samples_show_the_background(cli, seen, nodata):
    np.save("in.npy", np.float32([[nodata, 0.1, 0.9]]))
    [line] = cli(f"zoom -s 1 --nodata {nodata} --depth 1 in.npy out.tif").lines
    assert "dropped the nodata value" in line
    assert seen("out.tif", "1").tolist() == [[1, 0, 1]]
    with tifffile.TiffFile("out.tif") as file:
        assert "GDAL_NODATA" not in file.pages[0].tags


def test_unlike_pages_all_become_black_and_white(cli):
    with tifffile.TiffWriter("in.tif") as file:
        file.write(np.uint16([[0, 60000]]), photometric="miniswhite", metadata=None)
        file.write(np.uint8([[[0, 0, 255], [0, 255, 0]]]), photometric="rgb", metadata=None)
        file.write(np.uint8([[[0, 0, 0, 0], [0, 0, 0, 255]]]), photometric=5, metadata=None)
    cli("zoom -s 1 --depth 1 in.tif out.tif")
    assert [page.tolist() for page in pages_in("out.tif")] == [[[1, 0]], [[0, 1]], [[1, 0]]]


def test_ink_is_black(cli, seen):
    Image.frombytes("CMYK", (2, 1), bytes([0, 0, 255, 0, 0, 0, 0, 255])).save("in.tif")
    cli("zoom -s 1 --depth 1 in.tif out.png")
    assert seen("out.png", "1").tolist() == [[1, 0]]


def test_an_animation_keeps_its_frames(cli):
    first, second = (Image.new("RGB", (4, 4), colour) for colour in ("navy", "yellow"))
    first.save("in.png", save_all=True, append_images=[second])
    for name in ("out.png", "out.gif"):
        cli(f"zoom -s 2 --depth 1 in.png {name}")
        assert [frame.mean() for frame in pages_in(name)] == [0, 1]


def test_a_profile_goes_with_a_notice(cli, noise):
    noise("in.png", icc_profile=ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())
    [line] = cli("zoom -s 1 --depth 1 in.png out.png").lines
    assert "dropped the colour profile" in line
    with Image.open("out.png") as image:
        assert "icc_profile" not in image.info


def test_a_stack_keeps_its_axes_and_loses_its_description(cli, rng):
    stack = rng.integers(0, 256, (3, 2, 8, 9), np.uint8)
    tifffile.imwrite("in.tif", stack, imagej=True, metadata={"axes": "ZCYX"})
    [line] = cli("zoom -s 1 --depth 1 in.tif out.npy").lines
    assert "dropped the ImageJ description" in line
    assert np.array_equal(np.load("out.npy"), stack > 127)


@pytest.mark.parametrize(("shape", "axes"), [((4, 4, 5), ""), ((4, 4, 3), "--axes YXC")])
def test_separate_bands_are_refused(cli, files, shape, axes):
    np.save("in.npy", np.zeros(shape))
    [line] = cli(f"zoom -s 1 {axes} --depth 1 in.npy out.tif", status=1).lines
    assert line.endswith(f"needs grey or colour, and this has {shape[2]} separate bands")
    assert files() == ["in.npy"]


@pytest.mark.parametrize(
    ("rest", "is_told"),
    [
        ("out.tif", True),
        ("out.png", True),
        ("out.jpg", False),
        ("out.pgm", False),
        ("--depth 8 out.tif", False),
        ("-k nearest out.tif", False),
    ],
)
def test_a_scan_that_turns_grey_names_the_option(cli, rest, is_told):
    Image.fromarray(page_of_print(1)).save("in.png")
    assert any("--depth 1" in line for line in cli(f"rotate -a 2 in.png {rest}").lines) == is_told
