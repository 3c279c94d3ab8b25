"""JPEG XL and JPEG 2000 files join a folder run, and never stop one that works without them."""

from pathlib import Path

import pytest
from files.support import load, smooth, store

pytestmark = pytest.mark.parametrize("extension", ["jxl", "jp2"])


@pytest.fixture
def original(noise, extension):
    """The bytes of `in/b.EXT`, which lies beside `in/a.png`."""
    noise("in/a.png")
    Path(f"in/b.{extension}").write_bytes(data := store(smooth(), extension))
    return data


def test_they_keep_their_format(cli, files, original, extension):
    assert not cli("zoom -s 2 in -o out").lines
    assert files("out") == ["a.png", f"b.{extension}"]
    assert load(Path(f"out/b.{extension}")).sizes == [(48, 64)]


def test_they_give_way_in_a_clash(cli, files, noise, original, extension):
    noise("in/b.png")
    (line,) = cli("zoom -s 2 in -o out --format webp").lines
    assert f"b.{extension}" in line and "same output" in line
    assert files("out") == ["a.webp", "b.webp"]


@pytest.mark.parametrize("kept", [0, 60])
def test_damage_fails_the_run_only_if_the_file_is_named(cli, files, original, extension, kept):
    Path(f"in/b.{extension}").write_bytes(original[:kept])
    (line,) = cli("zoom -s 2 in -o out").lines
    assert "passed over" in line and files("out") == ["a.png"]
    cli(f"zoom -s 2 in/b.{extension} -o out", status=1)


def test_in_place_replaces_them_only_if_they_are_named_or_alone(cli, original, extension):
    path = Path(f"in/b.{extension}")
    (line,) = cli("zoom -s 2 in --in-place").lines
    assert "only if the file is named" in line and path.read_bytes() == original
    cli(f"zoom -s 2 {path} --in-place")
    Path("in/a.png").unlink()
    cli("zoom -s 2 in --in-place")
    assert load(path).sizes == [(96, 128)]


def test_their_extension_names_a_file_only_for_one_result(cli, files, noise, extension):
    noise("in/a.png")
    noise("in/b.png")
    cli(f"zoom -s 2 in/a.png -o one.{extension}")
    assert load(Path(f"one.{extension}")).source_format in ("jxl", "jpeg2000")
    for number, (inputs, names) in enumerate(
        [
            ("in", "a.png b.png"),
            ("in/a.png in/b.png", "a.png b.png"),
            ("in/a.png --format bmp", "a.bmp"),
        ]
    ):
        cli(f"zoom -s 2 {inputs} -o {number}.{extension}")
        assert files(f"{number}.{extension}") == names.split()
