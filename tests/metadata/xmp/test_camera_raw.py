import pytest
from metadata.support import numbers, packet, stated, through

EDGES = {"raw_CropLeft": 0.1, "raw_CropTop": 0.2, "raw_CropRight": 0.5, "raw_CropBottom": 0.9}
SPOT = "<raw:RetouchInfo><r:Seq><r:li>centerX = 0.3</r:li></r:Seq></raw:RetouchInfo>"


def test_a_level_crop_follows_a_quarter_turn_and_local_corrections_go(cli):
    out, notices = through(cli, "rotate -a 90", xmp=packet(SPOT, raw_HasCrop=True, **EDGES))
    edges = numbers(out.info["xmp"], *(name.replace("_", ":") for name in EDGES))
    assert (edges, stated(out.info["xmp"], "raw:RetouchInfo")) == ([0.2, 0.5, 0.9, 0.9], [])
    assert notices == ["dropped Camera Raw's local corrections, which would no longer be true"]


@pytest.mark.parametrize(("command", "angle"), [("rotate -a 5", 0), ("rotate -a 90", 2)])
def test_a_slanted_crop_goes(cli, command, angle):
    xmp = packet(raw_HasCrop=True, raw_CropAngle=angle, **EDGES)
    out, notices = through(cli, command, xmp=xmp)
    assert b"Crop" not in out.info["xmp"]
    assert notices == ["dropped the Camera Raw crop, which would no longer be true"]


@pytest.mark.parametrize(("command", "applied"), [("zoom -s 2", False), ("rotate -a 5", True)])
def test_settings_that_are_still_true_stay(cli, command, applied):
    xmp = packet(SPOT, raw_HasCrop=True, raw_AlreadyApplied=applied, **EDGES)
    out, notices = through(cli, command, xmp=xmp)
    assert (out.info["xmp"], notices) == (xmp, [])
