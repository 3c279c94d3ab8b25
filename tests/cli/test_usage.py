"""Help, wrong usage and bad files."""

import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import resamp


def test_no_help_page_imports_numpy():
    code = """if True:
        import sys
        from resamp.cli import run
        for command in " zoom scale rotate warp stress compare fit kernels about".split(" "):
            assert run([*command.split(), "--help"]) == 0
        assert not {"numpy", "PIL", "imageio"} & set(sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("Example") == 10


def test_the_module_prints_its_version(start):
    assert start("--version").communicate() == (f"resamp {resamp.__version__}\n".encode(), b"")


def test_scale_is_zoom_and_a_success_is_silent(cli, noise, seen):
    noise("a.png")
    assert cli("scale -s 2 a.png o.png") == (0, b"", [])
    assert seen("o.png").shape == (40, 60, 3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        *((f"zoom -s {scale}", "above zero") for scale in ("0", "-1", "nan", "inf", "1/0", "2x0")),
        ("zoom", "--scale or --size"),
        ("zoom -s 2 --size 8x8", "--scale or --size"),
        ("zoom --size 800", "800x600"),
        ("zoom --size 8x --fit cover", "both sides"),
        ("zoom --size 8x8 --gravity up", "north"),
        ("zoom --crop 0,0,0,4", "above 0"),
        ("zoom -s 2 -k lancos3", "lanczos3"),
        ("zoom -s 2 -k fourier", "only rotates"),
        ("zoom -s 2 --background blurple", "not a colour"),
        ("zoom -s 2 --format heic", "png"),
        ("zoom -s 2 -q 101", "--quality"),
        ("zoom -s 2 --max-bytes lots", "200k"),
        ("zoom -s 2 -j 0", "--jobs"),
        ("zoom -s 2 third.png", "IN OUT"),
        ("zoom -s 2 -o {name}.png", "{stem}"),
        ("zoom -s 2 -o {stem}.xyz", ".xyz"),
        ("zoom -s 2 -o out --in-place", "--in-place"),
        ("rotate", "--angle"),
        ("rotate -a nan", "finite"),
        ("warp", "exactly one"),
        ("warp --affine 1,0,0", "6 numbers"),
        ("warp --affine 1,0,0,1,0,0", "singular"),
        ("warp --corners 0,0,9,9,9,0,0,9", "crossed"),
        ("warp --corners 0,0,1,1,2,2,0,9", "collinear"),
        ("warp --lens 0,0,0 --inverse", "--inverse"),
        ("warp --lens 0,0,0 --size 4x4 --canvas same", "either"),
        ("warp --points none.csv", "none.csv: no such file"),
    ],
)
def test_wrong_usage_is_one_line_and_status_2(cli, noise, files, line, cause):
    noise("a.png")
    (message,) = cli(line, "a.png", "o.png", status=2).lines
    assert cause in message
    assert files() == ["a.png"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("none.png o.png", "none.png: no such file"),
        ("empty.png o.png", "empty.png: the file is empty"),
        ("cut.png o.png", "cut.png: truncated PNG"),
        ("text.png o.png", "text.png: not an image"),
        ("a.png no/o.png", "cannot write no/o.png"),
        ("a.png /dev/full", "no space left"),
        ("a.png o.png --crop 0,0,31,5", "outside the 30x20 image"),
        ("a.png o.jpg --depth 16", "cannot hold 16-bit"),
        ("a.png o.jpg --lossless", "--lossless"),
        ("a.png o.jpg --max-bytes 100", "no quality fits"),
        ("a.png o.png -s 1e300", "--max-pixels"),
        ("a.png o.png --edge constant --background 300", "outside the range"),
        ("a.png o.png --edge constant --background 1,2", "2 numbers"),
    ],
)
def test_a_failed_file_is_one_line_and_status_1(cli, noise, files, line, cause):
    noise("a.png")
    for name, data in {
        "empty": b"",
        "text": b"hi",
        "cut": Path("a.png").read_bytes()[:900],
    }.items():
        Path(f"{name}.png").write_bytes(data)
    before = files()
    (message,) = cli(f"zoom -s 2 {line}", status=1).lines
    assert cause in message
    assert files() == before


@pytest.mark.parametrize("dry", ["", "--dry-run"])
@pytest.mark.parametrize(("scale", "pixels", "side"), [(0.5, 300, "input"), (2, 1200, "output")])
def test_max_pixels_counts_all_frames(cli, dry, scale, pixels, side):
    first, *others = (Image.new("L", (10, 10), grey) for grey in (0, 99, 200))
    first.save("a.gif", save_all=True, append_images=others)
    line = f"zoom -s {scale} a.gif o.gif {dry} --max-pixels"
    (message,) = cli(line, pixels - 1, status=1).lines
    assert f"the {side} has {pixels:,} pixels" in message and "--max-pixels" in message
    cli(line, pixels)


def test_pillows_own_limit_does_not_interfere(start, noise):
    noise("a.webp")
    data = bytearray(Path("a.webp").read_bytes())
    data[26:30] = struct.pack("<HH", 16000, 16000)
    Path("a.webp").write_bytes(data)
    out, err = start("zoom -s 1/1000 a.webp o.png --dry-run").communicate()
    assert (out, err) == (b"a.webp -> o.png (16x16)\n", b"")


class Trap:
    def __reduce__(self):
        return open, ("unpickled", "w")


def test_no_npy_file_is_unpickled(cli, noise, files):
    noise("a.png")
    np.save("trap.npy", np.array([[Trap()]]))
    assert "pickle" in cli("warp --map trap.npy a.png o.png", status=2).lines[0]
    assert "not an image" in cli("zoom -s 2 trap.npy o.png", status=1).lines[0]
    assert files() == ["a.png", "trap.npy"]
