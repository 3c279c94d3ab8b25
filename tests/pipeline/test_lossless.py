"""Work that need not change any pixel changes none."""

import io
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from resamp.files.read import ImageFile

LEAVE = "zoom --size 99x99 --shrink-only"


@pytest.mark.parametrize("angle", [90, 180, -90])
@pytest.mark.parametrize("kernel", ["spline36", "gaussian", "fourier", "conic-blend --linear"])
@pytest.mark.parametrize(("mode", "name"), [("P", "a.png"), ("P", "a.gif"), ("1", "a.tif")])
def test_quarter_turns_keep_palettes_and_single_bits(cli, noise, angle, kernel, mode, name):
    Image.fromarray(noise()).convert(mode).save(name)
    with Image.open(name) as source:
        indices, colours = np.array(source), np.array(source.convert("RGB"))
    assert not cli(f"rotate -a {angle} -k {kernel} {name} --in-place").lines
    with Image.open(name) as out:
        assert out.mode == mode
        assert np.array_equal(out, np.rot90(indices, angle // 90))
        assert np.array_equal(out.convert("RGB"), np.rot90(colours, angle // 90))


@pytest.mark.parametrize("extension", ["jpg", "png", "gif", "webp", "tif", "ppm"])
@pytest.mark.parametrize("option", ["", "-k mitchell --linear", "--max-bytes 1M"])
def test_shrink_only_copies_a_small_picture(cli, noise, extension, option):
    source = Path(f"a.{extension}")
    noise(source)
    source.write_bytes(source.read_bytes() + b"and something that no reader knows")
    before = source.stat()
    assert not cli(f"{LEAVE} {option} {source} o.{extension}").lines
    assert Path(f"o.{extension}").read_bytes() == source.read_bytes()
    assert not cli(f"{LEAVE} {option} {source} --in-place").lines
    assert (source.stat().st_ino, source.stat().st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_shrink_only_copies_from_pipe_to_pipe(cli, noise, monkeypatch):
    noise("a.jpg")
    data = Path("a.jpg").read_bytes()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert cli(f"{LEAVE} - -").out == data


@pytest.mark.parametrize(
    "option",
    ["-q 50", "--strip", "--max-bytes 900", "--crop 0,0,20,20", "--fit pad", "--format png"],
)
def test_an_option_that_asks_for_a_change_gets_it(cli, noise, option):
    noise("a.jpg", comment="a remark")
    assert cli(f"{LEAVE} {option} a.jpg -").out != Path("a.jpg").read_bytes()


def test_a_picture_on_its_side_or_of_another_kind_is_not_copied(cli, noise, seen):
    exif = Image.Exif()
    exif[274] = 6
    noise("a.jpg", exif=exif)
    noise("a.ppm")
    cli(f"{LEAVE} a.jpg o.jpg")
    cli(f"{LEAVE} a.ppm o.pgm")
    assert (seen("o.jpg").shape, seen("o.pgm").shape) == ((30, 20, 3), (20, 30))


def test_a_damaged_picture_is_not_copied(cli, noise, files):
    noise("a.jpg")
    Path("a.jpg").write_bytes(Path("a.jpg").read_bytes()[:800])
    assert "truncated" in cli(f"{LEAVE} a.jpg o.jpg", status=1).lines[0]
    assert files() == ["a.jpg"]


@pytest.mark.parametrize("option", ["", "--dry-run"])
def test_an_output_too_large_for_its_format_is_refused_before_decoding(
    cli, noise, monkeypatch, option
):
    noise("a.png")
    monkeypatch.setattr(ImageFile, "read", lambda *_, **__: pytest.fail("decoded"))
    (line,) = cli(f"zoom -s 600x1 a.png o.webp {option}", status=1).lines
    assert "18000x20 is too large for WebP" in line
