"""--progressive and --chroma, as Pillow reads their results."""

import numpy as np
import pytest
from files.support import convert, distance, noise, opened, saved, smooth, store, through
from PIL import Image

GRAINY = smooth(50, 70) // 2 + noise(50, 70, 1) // 2
PICTURES = {mode: Image.fromarray(GRAINY).convert(mode) for mode in ("L", "RGB", "CMYK")}
TABLES = [list(range(2, 66)), [2 + n // 8 for n in range(64)]]


def blocks(data):
    return " ".join(f"{across}{down}" for _, across, down, _ in opened(data).layer)


def tables(data):
    image = opened(data)
    return [image.quantization[table] for *_, table in image.layer]


def is_progressive(data):
    return "progressive" in opened(data).info


@pytest.mark.parametrize("mode", PICTURES)
@pytest.mark.parametrize("quality", [None, 1, 60, 100])
@pytest.mark.parametrize("chroma", [None, "420", "444"])
def test_a_progressive_file_has_the_pixels_of_the_baseline_one(mode, quality, chroma):
    source = saved(PICTURES[mode], "TIFF")
    plain = convert(source, "jpeg", quality=quality, chroma=chroma)
    data = convert(source, "jpeg", quality=quality, chroma=chroma, progressive=True)
    assert is_progressive(data) and not is_progressive(plain)
    assert (blocks(data), tables(data)) == (blocks(plain), tables(plain))
    np.testing.assert_array_equal(opened(data), opened(plain))


@pytest.mark.parametrize("quality", [50, 95])
@pytest.mark.parametrize(
    ("mode", "chroma", "expected"),
    [
        ("RGB", "420", "22 11 11"),
        ("RGB", "444", "11 11 11"),
        ("CMYK", "420", "22 11 11 22"),
        ("CMYK", "444", "11 11 11 11"),
        ("L", "420", "11"),
    ],
)
def test_chroma_overrules_the_quality(cli, mode, chroma, expected, quality):
    image = Image.fromarray(smooth(50, 70)).convert(mode)
    line = f"zoom -s 1 -q {quality} --chroma {chroma}"
    data, notices = through(cli, saved(image, "TIFF"), line, "jpg")
    assert (blocks(data), opened(data).mode, notices) == (expected, mode, [])
    assert distance(opened(data), image).mean() < 3


@pytest.mark.parametrize("shape", [(256, 256, 3), (256, 256), (60000, 2), (60000, 1, 3)])
def test_the_worst_noise_is_written_progressively(capfd, shape):
    pixels = noise(*shape) // 128 * 255
    data = store(pixels, "jpeg", quality=100, progressive=True)
    assert is_progressive(data)
    assert distance(opened(data), pixels).mean() < 1
    assert capfd.readouterr().err == ""


def test_max_bytes_takes_the_best_quality_of_the_kind_asked_for():
    settings = {"progressive": True, "chroma": "444"}
    files = [store(GRAINY, "jpeg", quality=quality, **settings) for quality in (60, 61)]
    assert len(files[0]) < len(files[1])
    assert store(GRAINY, "jpeg", max_bytes=len(files[0]), **settings) == files[0]


@pytest.mark.parametrize("subsampling", ["4:4:4", "4:2:2", "4:2:0"])
@pytest.mark.parametrize(
    ("option", "expected"),
    [("--progressive", None), ("--chroma 444", "11 11 11"), ("--chroma 420", "22 11 11")],
)
def test_a_turned_file_keeps_its_tables(cli, subsampling, option, expected):
    source = saved(GRAINY, "JPEG", qtables=TABLES, subsampling=subsampling)
    plain, _ = through(cli, source, "rotate -a 90", "jpg")
    data, notices = through(cli, source, f"rotate -a 90 {option}", "jpg")
    assert (blocks(data), tables(data), notices) == (expected or blocks(plain), tables(plain), [])
    assert is_progressive(data) == (option == "--progressive")
    assert distance(opened(data), opened(plain)).mean() < (4 if expected else 0.01)


def test_a_file_coded_as_rgb_gains_chroma_to_halve(cli):
    source = saved(smooth(48, 64), "JPEG", keep_rgb=True, quality=95)
    data, _ = through(cli, source, "rotate -a 180 --chroma 420", "jpg")
    assert blocks(data) == "22 11 11"
    assert distance(opened(data), smooth(48, 64)[::-1, ::-1]).mean() < 2


def test_a_file_that_is_small_enough_already_is_still_made_progressive(cli):
    line = "zoom --size 500x --shrink-only --progressive"
    assert is_progressive(through(cli, saved(GRAINY, "JPEG"), line, "jpg")[0])


def test_other_formats_say_that_they_ignore_them(cli):
    source, line = saved(GRAINY, "PNG"), "zoom -s 1 --progressive --chroma 444"
    assert through(cli, source, line, "avif")[1] == ["--progressive is ignored for AVIF"]
    assert through(cli, source, line, "webp")[1] == [
        "--progressive is ignored for WebP",
        "--chroma is ignored for WebP",
    ]
