"""Folders that are very deep, or that hold images which cannot be read."""

import os
import sys
from pathlib import Path

import pytest

from resamp.files.atomic import remove_leftovers, temporary_name

DOUBLE = "zoom -s 2 -k nearest"


def test_folders_deeper_than_the_stack_are_walked_and_mirrored(cli, noise, seen):
    noise("a.png")
    levels = ["/d" * depth for depth in range(sys.getrecursionlimit() + 50)]
    if len(levels[-1]) + len(str(Path.cwd())) + 99 > os.pathconf(".", "PC_PATH_MAX"):
        pytest.skip("this system has no such long paths")
    try:
        for level in levels:
            Path(f"in{level}").mkdir()
        Path("a.png").rename(f"in{levels[-1]}/a.png")
        cli(f"{DOUBLE} -r in -o out")
        assert len(seen(f"out{levels[-1]}/a.png")) == 40
    finally:
        # The standard library's way of removing a tree recurses too.
        for path in (Path(top + level) for top in ("in", "out") for level in reversed(levels)):
            if path.exists():
                (path / "a.png").unlink(missing_ok=True)
                path.rmdir()


def test_a_path_too_long_to_make_is_one_line(cli, noise):
    noise("a.png")
    (line,) = cli(f"{DOUBLE} a.png -o", "d/" * 3000, status=1).lines
    assert line.endswith("file name too long")


def test_a_linked_folder_is_not_entered(cli, noise, files):
    noise("in/a.png")
    Path("in/loop").symlink_to(".")
    cli(f"{DOUBLE} -r in -o out")
    assert files("out") == ["a.png"]


def test_only_the_dead_process_has_its_leftovers_removed(folder, files, monkeypatch):
    names = {}
    for pid in (12, 123):
        with monkeypatch.context() as patch:
            patch.setattr(os, "getpid", lambda pid=pid: pid)
            names[pid] = temporary_name()
        Path(names[pid]).touch()
    remove_leftovers(Path("out.png"), 12)
    assert files() == [names[123]]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("b.jxl", b"", "named as JPEG XL"),
        ("b", b"II\xbc\1", "JPEG XR"),
        ("b.NEF", b"MM\0*\0\0\0\x08", "camera raw"),
        ("b.dat", b"\0\0\0\x18ftypcrx ", "camera raw"),
        ("b.svs", b"II*\0\x08\0\0\0", "TIFF files with other extensions"),
        ("b.xml", b'<?xml version="1.0"?>\n<!-- drawn -->\n<svg width="1"/>', "SVG"),
        ("b.pdf", b"%PDF-1.7", "PDF"),
        ("b.0001", b"v/1\x01\x02", "OpenEXR"),
        ("b.hdr", b"#?RADIANCE\n", "HDR"),
        ("b.pam", b"P7\nWIDTH 1\n", "PAM"),
        ("b.pfm", b"PF\n1 1\n-1.0\n", "PFM"),
        ("b.xcf", b"gimp xcf v011", "GIMP"),
        ("b.psd", b"<html>", "named as PSD"),
    ],
)
def test_an_image_that_cannot_be_read_is_named(cli, noise, files, name, content, kind):
    noise("in/a.png")
    Path("in", name).write_bytes(content)
    (line,) = cli(f"{DOUBLE} in -o out").lines
    assert line.startswith("resamp: in: passed over ") and line.endswith(f": {name}")
    assert kind in line and files("out") == ["a.png"]
    assert not cli(f"{DOUBLE} in -o out --quiet").lines


def test_other_files_go_unmentioned(cli, noise):
    noise("in/a.png")
    for name in ("notes.txt", "a.xmp", "._a.cr2", "envi.hdr", "film.mp4", "page.html"):
        Path("in", name).write_text("<html><svg></svg></html>")
    assert not cli(f"{DOUBLE} in -o out").lines


def test_many_make_one_line_and_alone_they_are_a_failure(cli):
    Path("in").mkdir()
    for number in range(25):
        Path(f"in/{number:02}.cr3").touch()
    notice, error, *_ = cli(f"{DOUBLE} in -o out", status=1).lines
    assert notice.endswith("18.cr3, 19.cr3 and 5 more")
    assert "no images that resamp reads" in error


def test_they_are_not_counted_among_the_files(cli, noise):
    noise("in/a.png")
    Path("in/b.png").touch()
    Path("in/c.jxl").touch()
    assert cli(f"{DOUBLE} in -o out", status=1).lines[-1] == "resamp: 1 of 2 files failed"
