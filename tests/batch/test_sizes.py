"""`--size A,B,...`: several results from one decoding."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from resamp.files.read import ImageFile

TEMPLATE = "-o 'out/{stem}-{width}.{ext}'"


@pytest.fixture
def decodings(monkeypatch):
    """The reduction that each decoding was allowed."""
    calls, read = [], ImageFile.read

    def counted(file, notice, **settings):
        calls.append(settings["reduction"])
        return read(file, notice, **settings)

    monkeypatch.setattr(ImageFile, "read", counted)
    return calls


@pytest.mark.parametrize("kind", ["png", "tif", "gif", "webp"])
@pytest.mark.parametrize("options", ["", "--fit pad --background red", "-k nearest", "--linear"])
def test_each_result_is_what_its_size_alone_gives(cli, noise, files, decodings, kind, options):
    noise(f"a.{kind}", shape=(40, 60, 4))
    cli(f"zoom --size 15x15,90x90,30x30 {options} a.{kind} {TEMPLATE}")
    assert (files("out"), len(decodings)) == ([f"a-{n}.{kind}" for n in (15, 30, 90)], 1)
    for side in (15, 30, 90):
        cli(f"zoom --size {side}x{side} {options} a.{kind} alone.{kind}")
        assert Path(f"out/a-{side}.{kind}").read_bytes() == Path(f"alone.{kind}").read_bytes()


def test_a_jpeg_is_reduced_only_as_far_as_the_largest_size_allows(cli, noise, decodings):
    noise("a.jpg", shape=(320, 320, 3))
    cli(f"zoom --size 10x,80x,20x a.jpg {TEMPLATE}")
    assert decodings == [2]


def test_with_exact_each_size_of_a_jpeg_is_what_it_alone_gives(cli, noise):
    noise("a.jpg", shape=(320, 320, 3))
    cli(f"zoom --exact --size 10x,80x a.jpg {TEMPLATE}")
    for width in (10, 80):
        cli(f"zoom --exact --size {width}x a.jpg alone.jpg")
        assert Path(f"out/a-{width}.jpg").read_bytes() == Path("alone.jpg").read_bytes()


def test_a_file_that_would_be_streamed_is_decoded_once(cli, files, decodings):
    Image.new("L", (2100, 2100)).save("a.png")
    cli(f"zoom --size 10x,20x a.png {TEMPLATE}")
    assert (files("out"), len(decodings)) == (["a-10.png", "a-20.png"], 1)


def test_a_repeated_option_still_means_the_last(cli, noise, files):
    noise("a.png")
    cli(f"zoom --size 10x,12x --size 15x a.png {TEMPLATE}")
    assert files("out") == ["a-15.png"]


@pytest.mark.parametrize("output", ["b.png", "-o out", "-o 'out/{stem}.png'", "--in-place", "-"])
def test_the_output_must_be_a_template_with_a_size(cli, noise, files, output):
    noise("a.png")
    (line,) = cli(f"zoom --size 10x,20x a.png {output}", status=2).lines
    assert ("{width} or {height}" in line, files()) == (True, ["a.png"])


def test_different_results_may_not_share_a_name(cli, noise, files):
    noise("a.png")
    (line,) = cli(f"zoom --size 10x10,10x5 --fit cover a.png {TEMPLATE}", status=2).lines
    assert "two sizes of a.png would both be written to out/a-10.png" in line
    assert files() == ["a.png"]


def test_sizes_that_give_one_result_give_it_once(cli, noise, files):
    noise("a.jpg")
    out = cli(f"zoom --size 15x,x10,40x,80x --shrink-only a.jpg {TEMPLATE} --report -").out
    assert [json.loads(line)["width"] for line in out.splitlines()] == [15, 30]
    assert Path("out/a-30.jpg").read_bytes() == Path("a.jpg").read_bytes()


def test_only_the_missing_sizes_are_made_on_resuming(cli, noise, seen):
    noise("a.png")
    noise("out/a-15.png", shape=(1, 1))
    cli(f"zoom --size 15x,60x a.png {TEMPLATE} --skip-existing")
    assert [seen(f"out/a-{n}.png").shape[:2] for n in (15, 60)] == [(1, 1), (40, 60)]


def test_one_size_can_fail_alone(cli, noise, files):
    noise("a.png", "b.png")
    line = f"zoom --size 300x,3x,600x a.png b.png {TEMPLATE} --max-pixels 100k --max-bytes 999"
    lines = cli(line, status=1).lines
    assert lines[0].startswith("resamp: a.png: at 300x200: does not fit --max-bytes")
    assert lines[1].startswith("resamp: a.png: the output has 240,000 pixels")
    assert (lines[4:], files("out")) == (["resamp: 2 of 2 files failed"], ["a-3.png", "b-3.png"])


def test_what_holds_for_every_size_is_said_once(cli, noise):
    noise("a.png", shape=(20, 30, 4))
    Path("b.png").write_bytes(Path("a.png").read_bytes()[:200])
    lines = cli("zoom --size 9x,18x,27x a.png b.png -o '{stem}{width}.jpg'", status=1).lines
    assert sorted(lines[:2]) + lines[2:] == [
        "resamp: a.png: flattened the transparency, since JPEG has no alpha",
        "resamp: b.png: truncated PNG file: it ends too early",
        "resamp: 1 of 2 files failed",
    ]


def test_a_dry_run_lists_each_size(cli, noise):
    noise("a.png")
    out = cli(f"zoom --size '15x, x40' a.png {TEMPLATE} --dry-run").out
    assert out == b"a.png -> out/a-15.png (15x10)\na.png -> out/a-60.png (60x40)\n"


@pytest.mark.parametrize("text", ["400,800", "1,600x", "800x1,200", "400x,", "400x,,800x"])
def test_a_comma_in_a_number_is_not_taken_for_a_list(cli, text):
    assert "is not a size" in cli(f"zoom --size {text} a.png {TEMPLATE}", status=2).lines[0]


def test_a_space_after_a_comma_is_pointed_out(cli):
    assert "(no spaces)" in cli(f"zoom --size 400x, 800x a.png {TEMPLATE}", status=2).lines[0]


def test_each_size_of_a_stack_gets_its_depth(cli):
    np.save("a.npy", np.ones((8, 20, 30), np.uint8))
    cli(f"zoom --size 15x,6x --axes ZYX --z-scale 0.5 a.npy {TEMPLATE}")
    assert [np.load(f"out/a-{n}.npy").shape for n in (15, 6)] == [(4, 10, 15), (4, 4, 6)]
