"""Decoding a JPEG at reduced size changes no geometry."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps


def waves(orientation=1):
    y, x = np.mgrid[:403, :617]
    exif = Image.Exif()
    exif[274] = orientation
    grey = np.rint(128 + 60 * np.sin(x / 23) + 60 * np.sin(y / 19)).astype(np.uint8)
    Image.fromarray(grey).save("a.jpg", quality=98, exif=exif)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("options", ["-s 1/17", "-s 1/9", "-s 1/17 --crop 33,21.5,340,357"])
def test_no_shift(cli, seen, orientation, options):
    waves(orientation)
    cli(f"zoom {options} a.jpg o.png")
    out = seen("o.png")
    with Image.open("a.jpg") as image:
        upright = ImageOps.exif_transpose(image).convert("F")
    box = (33, 21.5, 373, 378.5) if "crop" in options else None
    error = (out - np.asarray(upright.resize(out.shape[::-1], Image.LANCZOS, box)))[3:-3, 3:-3]
    # A shift by one source pixel would make this about 2.
    assert error.std() < 0.8


@pytest.mark.parametrize(
    ("options", "reduced"),
    [("", True), ("--exact", False), ("--linear", False), ("-k nearest", False), ("-s 0.3", False)],
)
def test_when_the_decoder_reduces(cli, noise, seen, options, reduced):
    noise("a.jpg", shape=(200, 300, 3))
    Image.fromarray(seen("a.jpg").astype(np.uint8)).save("a.png")
    jpeg, png = (cli(f"zoom -s 0.1 {options} --format npy a.{e} -").out for e in ("jpg", "png"))
    assert (jpeg != png) == reduced


def test_bad_exif_leaks_no_warning(start, noise):
    noise("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0\xff\xff")
    assert start("zoom -s 0.1 a.jpg o.png").communicate()[1] == (
        b"resamp: a.jpg: dropped malformed EXIF data\n"
    )
    assert Path("o.png").exists()
