"""Which files are read, and where their results go."""

import io
import os
import sys
from pathlib import Path

import pytest
from PIL import Image

DOUBLE = "zoom -s 2 -k nearest"


def test_in_out_replaces_the_output_but_not_the_input(cli, noise, seen):
    noise("a.png", "o.png")
    Path("link.png").symlink_to("a.png")
    os.link("a.png", "hard.png")
    cli(f"{DOUBLE} a.png o.png")
    for name in ("a.png", "./a.png", "link.png", "hard.png", "."):
        assert "--in-place" in cli(f"{DOUBLE} a.png {name}", status=2).lines[0]
    assert (len(seen("a.png")), len(seen("o.png"))) == (20, 40)


def test_in_place_keeps_links_and_permissions_and_does_each_file_once(cli, noise, seen):
    noise("a.png")
    Path("a.png").chmod(0o640)
    Path("link.png").symlink_to("a.png")
    cli(f"{DOUBLE} link.png a.png ./a.png --in-place")
    assert len(seen("a.png")) == 40 and Path("link.png").is_symlink()
    assert Path("a.png").stat().st_mode & 0o777 == 0o640
    assert "format" in cli(f"{DOUBLE} a.png --in-place --format jpg", status=1).lines[0]


def test_a_new_output_follows_the_umask(start, noise):
    noise("a.png")
    assert start(f"{DOUBLE} a.png o.png", umask=0o027).wait() == 0
    assert Path("o.png").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a.png b.png sub/a.png -o out", "would both be written"),
        ("a.png b.png -o one.png", "would both be written"),
        ("a.png b.png -o -", "standard output"),
        ("b.png a.png a-2.png -o {stem}-2.png", "would replace the input a-2.png"),
        ("sub -o sub --skip-existing", "--in-place"),
        ("a.png sub/a.png -o b.png/", "is a file"),
    ],
)
def test_a_clash_is_reported_before_anything_is_written(cli, noise, files, line, cause):
    noise("a.png", "b.png", "a-2.png", "sub/a.png")
    before = {name: Path(name).read_bytes() for name in files()}
    assert cause in cli(f"{DOUBLE} {line}", status=2).lines[0]
    assert {name: Path(name).read_bytes() for name in files()} == before


def test_recursion_mirrors_the_tree_and_passes_over_the_rest(cli, noise, files):
    noise("in/a.PNG", "in/deep/er/b.jpg")
    noise("in/bare", format="PNG")
    Path("in/notes.txt").write_text("no image")
    Path("in/._a.PNG").write_text("a resource fork")
    os.mkfifo("in/pipe.png")
    cli(f"{DOUBLE} in -o flat")
    assert files("flat") == ["a.PNG", "bare.png"]
    for _ in range(2):
        cli(f"{DOUBLE} -r in -o in/web --format webp")
        assert files("in/web") == ["a.webp", "bare.webp", "deep/er/b.webp"]
    assert "-r" in cli(f"{DOUBLE} in/deep -o flat", status=1).lines[0]


def test_a_template_fills_every_field(cli, noise, files):
    noise("in/{ext}.b.png")
    cli("zoom -s 2 -k keys:a=-1/2 in -o out/{dir}/{stem}-{width}x{height}-{kernel}.{ext}")
    cli("zoom -s 2 in -o out/{width}.JPG")
    assert files("out") == ["60.JPG", "in/{ext}.b-60x40-keys_a=-1_2.png"]
    assert Path("out/60.JPG").read_bytes().startswith(b"\xff\xd8")


ODD = [
    "a b",
    "-s",
    "[x]*?",
    "{stem}",
    "50%d",
    "naïve 写真",
    "new\nline",
    "\udcff",
    "<video0>",
    "x" * 251,
]


def test_names_are_literal(cli, noise, files):
    names = [f"{stem}.png" for stem in [*ODD, "imageio:cat", "a.zip/b"]]
    noise(*names)
    cli(f"{DOUBLE} -o out --", *names)
    assert files("out") == sorted(Path(name).name for name in names)
    cli(f"{DOUBLE} {{stem}}.png {{width}}.png")
    assert Path("{width}.png").exists()
    assert len(cli(f"{DOUBLE} -o out --", "no\nsuch\udcff", status=1).lines) == 1


@pytest.mark.parametrize("jobs", [1, 2])
def test_bad_files_are_named_and_counted_and_stop_nothing(cli, noise, files, jobs):
    noise("in/a.png", "in/c.png", "in/z.png")
    os.truncate("in/c.png", 500)
    Path("in/b.jpg").write_text("<html>")
    Path("in/lost.png").symlink_to("nowhere")
    *named, count = cli(f"{DOUBLE} in -o out --quiet -j {jobs}", status=1).lines
    assert sorted(line.split(": ")[1] for line in named) == ["in/b.jpg", "in/c.png", "in/lost.png"]
    assert count == "resamp: 3 of 5 files failed"
    assert files("out") == ["a.png", "z.png"]


@pytest.mark.parametrize(
    ("output", "name"),
    [
        ("out", "out/{}.png"),
        ("{dir}/{stem}-2.{ext}", "in/{}-2.png"),
        ("in --format bmp", "in/{}.bmp"),
    ],
)
def test_skip_existing_resumes_also_beside_the_inputs(cli, noise, seen, files, output, name):
    noise("in/a.png", "in/b.png", name.format("a"))
    cli(f"{DOUBLE} in --skip-existing -o {output}")
    assert [len(seen(name.format(stem))) for stem in "ab"] == [20, 40]
    assert len(files()) == 4


def test_a_dry_run_lists_and_makes_nothing(cli, noise):
    noise("a.png", "b.jpg")
    result = cli("zoom --size 15x a.png b.jpg -o out --dry-run")
    assert result.out == b"a.png -> out/a.png (15x10)\nb.jpg -> out/b.jpg (15x10)\n"
    assert not Path("out").exists()


@pytest.mark.parametrize(("option", "format"), [("", "BMP"), ("--format tif", "TIFF")])
def test_a_pipe_keeps_its_format_unless_told(cli, noise, seen, monkeypatch, option, format):
    pixels = noise("a.bmp")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("a.bmp").read_bytes())))
    out = io.BytesIO(cli(f"{DOUBLE} - - {option}").out)
    assert Image.open(out).format == format
    assert (seen(out)[::2, ::2] == pixels).all()


def test_a_misleading_extension_gets_a_notice_unless_quiet(cli, noise):
    noise("a.png")
    line = f"{DOUBLE} a.png o.png --format jpeg"
    assert "written as JPEG" in cli(line).lines[0]
    assert not cli(line, "--quiet").lines
