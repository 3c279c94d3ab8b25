"""Decoding a JPEG at reduced size, and ahead of time, changes no geometry and no result."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from resamp.cli import run
from resamp.files import head_start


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


@pytest.mark.parametrize("settings", [{}, {"progressive": True}])
def test_the_head_start_changes_no_outcome(
    noise, rng, capsysbinary, recwarn, monkeypatch, settings
):
    exif = Image.Exif()
    exif.update({274: 6, 315: "someone"})
    noise("a.jpg", shape=(300, 410, 3), exif=exif, quality=95, **settings)
    sound = np.fromfile("a.jpg", np.uint8)
    taken, take = [], head_start.take
    monkeypatch.setattr(head_start, "take", lambda *a: taken.append(take(*a)) or taken[-1])
    for trial in range(45):
        data = sound[: rng.integers(len(sound))] if trial % 3 == 2 else sound.copy()
        if trial % 3 < 2:
            data[rng.integers(2, (len(data), 200)[trial % 3], 3)] = rng.integers(0, 256, 3)
        data.tofile("a.jpg")
        line = "zoom -s 0.1 --max-pixels 1M --format npy a.jpg - -j"
        alone, ahead = ((run([*line.split(), j]), capsysbinary.readouterr()) for j in "12")
        assert alone == ahead, trial
    assert any(taken) and not recwarn


def test_bad_exif_leaks_no_warning(start, noise):
    noise("a.jpg", exif=b"Exif\0\0II*\0\x08\0\0\0\xff\xff")
    assert start("zoom -s 0.1 a.jpg o.png").communicate()[1] == (
        b"resamp: a.jpg: dropped malformed EXIF data\n"
    )
    assert Path("o.png").exists()
