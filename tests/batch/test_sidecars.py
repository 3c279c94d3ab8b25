from pathlib import Path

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
