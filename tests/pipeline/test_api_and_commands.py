"""The functions and the commands share one pipeline, and differ only where the manual says so."""

from pathlib import Path

import numpy as np
import pytest

import resamp
from resamp.files import read

SHEAR = [[0.7, 0.2, 3], [0, 0.8, 2]]


@pytest.mark.parametrize(
    ("line", "function", "argument"),
    [
        ("zoom -s 0.7", resamp.zoom, 0.7),
        ("rotate -a 20", resamp.rotate, 20),
        ("warp --affine 0.7,0.2,3,0,0.8,2", resamp.warp, SHEAR),
    ],
)
@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("-k conic-blend --linear", {"kernel": "conic-blend", "linear": True}),
        ("--anti-ring --no-antialias", {"anti_ring": True, "antialias": False}),
        ("--edge constant --background teal", {"edge": "constant", "background": "teal"}),
        ("--edge constant --background 1,2,3", {"edge": "constant", "background": (1, 2, 3)}),
    ],
)
@pytest.mark.parametrize("channels", [3, 4])
def test_both_give_the_same_pixels(
    cli, noise, seen, line, function, argument, options, keywords, channels
):
    pixels = noise("a.png", shape=(20, 30, channels))
    cli(f"{line} {options} a.png o.png")
    assert np.array_equal(
        seen("o.png"), function(pixels, argument, alpha=channels == 4, **keywords)
    )


def test_one_number_is_an_opaque_grey_only_on_the_command_line(cli, noise, seen):
    pixels = noise("a.png", shape=(20, 20, 4))
    cli("rotate -a 45 --background 90 a.png o.png")
    assert seen("o.png")[0, 0].tolist() == [90, 90, 90, 255]
    assert resamp.rotate(pixels, 45, background=90, alpha=True)[0, 0].tolist() == [90] * 4


def test_only_a_file_gains_colour_for_its_background(cli, noise, seen):
    pixels = noise("a.png", shape=(20, 20))
    cli("rotate -a 45 --background red a.png o.png")
    assert seen("o.png")[0, 0].tolist() == [255, 0, 0]
    with pytest.raises(resamp.ResampError, match="three colour channels"):
        resamp.rotate(pixels, 45, background="red")


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_files_headers_are_read_once(cli, noise, monkeypatch, jobs):
    noise("in/a.png", "in/b.jpg", "in/c.tif")
    opened, original = [], read.ImageFile.__init__
    monkeypatch.setattr(read.ImageFile, "__init__", lambda *a: opened.append(original(*a)))
    cli(f"zoom -s 2 in -o out -j {jobs}")
    assert len(opened) == len(list(Path("out").iterdir())) == 3
