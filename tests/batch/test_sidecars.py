from pathlib import Path

import pytest

SIDECARS = ["a.tfw", "a.TIFW", "a.tif.aux.xml"]


def named(result):
    return sorted(line.split()[2] for line in result.lines)


def test_sidecars_that_a_run_in_place_leaves_stale_are_told(cli, noise):
    noise("a.tif")
    for name in (*SIDECARS, "a.prj", "b.tfw"):
        Path(name).write_text("10")
    assert named(cli("zoom -s 2 a.tif --in-place")) == sorted(SIDECARS)
    assert named(cli("zoom -s 1 --depth 16 a.tif --in-place")) == ["a.tif.aux.xml"]
    assert named(cli("zoom --size 999x --shrink-only a.tif --in-place")) == []
    assert named(cli("zoom -s 2 a.tif c.tif")) == []


@pytest.mark.parametrize("name", ["a.xmp", "a.jpg.XMP", "a.jgw"])
def test_a_location_that_stays_beside_the_picture_is_told_of(cli, noise, name):
    noise("a.jpg")
    Path(name).touch()
    assert cli("zoom -s 1 a.jpg --in-place").lines == []
    (line,) = cli("zoom -s 1 a.jpg --in-place --strip-gps").lines
    assert f"{name} may still hold the location" in line
