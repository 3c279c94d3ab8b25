"""What the commands accept and their help pages do not spell out: values, paths and formats."""

import json
from pathlib import Path

import pytest
from PIL import Image
from release.running import command

pytestmark = pytest.mark.usefixtures("samples")

TIMES, MINUS = "\N{MULTIPLICATION SIGN}", "\N{MINUS SIGN}"
SIZES = {  # of a 16x12 picture
    "-s 4": "64x48",
    "-s 0.5": "8x6",
    "-s 1/3": "5x4",
    "-s 50%": "8x6",
    "-s 1e1": "160x120",
    "-s 2x": "32x24",
    "-s 2x3": "32x36",
    f"-s 50%{TIMES}200%": "8x24",
    "--size 8x60": "8x6",
    "--size 8X": "8x6",
    "--size x6": "8x6",
    f"--size 8{TIMES}8 --fit COVER": "8x8",
    "--size 99x99 --shrink-only": "16x12",
    "--crop 1,2,5,4": "5x4",
    "--crop '[0.5; 1/2 5, 4]' -s 2": "10x8",
}
PAD = "zoom --size 20x20 --fit pad --shrink-only"
SYNONYMS = {
    "rotate -a": [["-7.5", "-15/2", f"{MINUS}7.5", "-75e-1"]],
    "zoom -s 2 -k": [["mitchell", "MITCHELL", "cubic:b=1/3,c=1/3", "'cubic: c=1/3, b=1/3'"]],
    f"{PAD} --gravity": [
        ["centre", "center"],
        ["north", "top", "NORTH"],
        ["south", "bottom"],
        ["east", "right"],
        ["west", "left"],
        ["northwest", "north-west", "top-left"],
        ["northeast", "top-right"],
        ["southwest", "bottom-left"],
        ["southeast", "bottom-right"],
    ],
    f"{PAD} --background": [
        ["red", "RED", "#f00", "#ff0000", "ff0000", "255,0,0", "'255 0 0'", "rgb(255,0,0)"],
        ["lime", "hsl(120,100%,50%)"],
        ["gray", "808080", "128"],
        ["#ff000033", "rgba(255,0,0,0.2)"],
        ["transparent", "none"],
    ],
}
EXTENSIONS = {  # by Pillow's name for the format
    "PNG": "png apng PNG",
    "JPEG": "jpg jpeg jpe jfif mpo",
    "TIFF": "tif tiff",
    "WEBP": "webp",
    "AVIF": "avif",
    "GIF": "gif",
    "BMP": "bmp",
    "TGA": "tga",
    "PPM": "pnm ppm pgm pbm",
}
DEFAULT_KERNELS = {
    "compare scene.png": (
        "nearest linear quadratic catmull-rom mitchell lanczos3 cubic-spline omoms3 "
        "conic-blend quasi-linear 1d-1pcc 2d-3pcc 2d-5pcc"
    ),
    "stress scene.png --steps 2 -a 45": (
        "nearest linear quadratic catmull-rom poly3 spline16 spline36 lanczos3 "
        "cubic-spline sinc256 fourier"
    ),
}


def written(line, name="out.png"):
    command(f"{line} {name}")
    return Path(name).read_bytes()


@pytest.mark.parametrize(("words", "size"), SIZES.items())
def test_sizes(words, size):
    assert command(f"zoom {words} --dry-run rgb.png out.png") == f"rgb.png -> out.png ({size})\n"
    assert not Path("out.png").exists()


@pytest.mark.parametrize("start", SYNONYMS)
def test_synonyms_agree_and_other_values_differ(start):
    def pixels(word):
        command(f"{start} {word} rgb.png out.png")
        with Image.open("out.png") as image:
            return image.tobytes()

    groups = [set(map(pixels, words)) for words in SYNONYMS[start]]
    assert [len(group) for group in groups] == [1] * len(groups)
    assert len(set.union(*groups)) == len(groups)


@pytest.mark.parametrize(
    ("amount", "status"),
    [("12288", 0), ("12287", 1), ("12k", 1), ("12.3kB", 0), ("12KiB", 0), ("0.01M", 1), ("1G", 0)],
)
def test_amounts(amount, status):
    command(f"zoom -s 1 --max-pixels {amount} photo.jpg out.png", status)  # 12288 pixels


@pytest.mark.parametrize("format", EXTENSIONS)
def test_formats_are_written_and_read(format):
    for extension in EXTENSIONS[format].split():
        command(f"zoom -s 2 rgb.png out.{extension}")
        command(f"zoom -s 2 rgb.png --format {extension} bare")
        for name in (f"out.{extension}", "bare"):
            with Image.open(name) as image:
                assert (image.format, image.size) == (format, (32, 24))
    command("zoom -s 2 bare back.png")


def test_numpy_arrays_are_written_and_icons_read():
    assert written("zoom -s 2 --format npy rgb.png", "bare").startswith(b"\x93NUMPY")
    Image.new("RGB", (16, 16)).save("icon.ico")
    command("zoom -s 2 icon.ico -o folder")
    assert Path("folder/icon.png").exists()


@pytest.mark.parametrize(
    ("name", "default", "other"),
    [
        ("out.jpg", "-q 90", "-q 89"),
        ("out.jpg", "-q 90", "--max-bytes 3k"),
        ("out.webp", "-q 85", "--lossless"),
        ("out.avif", "-q 75", "-q 60"),
        ("out.tif", "--compression 4", "--compression 0"),
    ],
)
def test_each_formats_default_setting(name, default, other):
    plain, same, changed = (written(f"zoom -s 1 {w} photo.jpg", name) for w in ("", default, other))
    assert plain == same != changed


def test_strip_removes_metadata():
    Image.new("RGB", (4, 4)).save("noted.jpg", comment="a remark")
    assert b"a remark" in written("zoom -s 2 noted.jpg", "out.jpg")
    assert b"a remark" not in written("zoom -s 2 --strip noted.jpg", "out.jpg")


def test_template_fields():
    Path("in").mkdir()
    Path("rgb.png").rename("in/a.png")
    template = "{dir}/{{{stem}}}-{width}-{height}-{kernel}.{ext}"
    command(f"zoom -s 2 -k linear --format webp in/a.png -o {template}")
    assert Path("in/{a}-32-24-linear.webp").exists()


def test_folders_and_running_options():
    Path("in/deeper").mkdir(parents=True)
    Path("rgb.png").rename("in/deeper/a.png")
    Path("grey.png").rename("in/b.png")
    command("zoom -s 2 in -o out --quiet -j 1")
    assert not Path("out/deeper").exists()
    command("zoom -s 3 in -r -o out --skip-existing")
    command("rotate -a 90 in/b.png --in-place")
    for name, size in (
        ("out/b.png", (32, 24)),
        ("out/deeper/a.png", (48, 36)),
        ("in/b.png", (12, 16)),
    ):
        with Image.open(name) as image:
            assert image.size == size


@pytest.mark.parametrize("line", DEFAULT_KERNELS)
def test_the_kernels_that_are_measured_by_default(line):
    measured = {row["kernel"] for row in json.loads(command(f"{line} --json"))}
    assert measured >= set(DEFAULT_KERNELS[line].split())


@pytest.mark.parametrize("extension", ["png", "svg", "pdf", "jpg", "jpeg", "webp", "tif", "tiff"])
def test_the_formats_of_a_plot(extension):
    assert written("kernels linear --plot", f"plot.{extension}")


@pytest.mark.parametrize(("value", "status"), [("auto", 0), ("numpy", 0), ("NUMBA", 0), ("?", 1)])
def test_engines(value, status, monkeypatch):
    monkeypatch.setenv("RESAMP_ENGINE", value)
    command("rotate -a 5 -k linear grey.png out.png", status)
