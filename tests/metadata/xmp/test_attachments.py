import pytest
from metadata.support import numbers, packet, through

POINTERS = "the XMP data on an attached video or picture"
STALE = ", which would no longer be true"


@pytest.mark.parametrize(
    ("xmp", "lost"),
    [
        (packet(camera_MicroVideo=1, camera_MicroVideoOffset=99), POINTERS),
        (packet("<box:Directory><r:Seq><r:li/></r:Seq></box:Directory>"), POINTERS),
        (packet("<camera:MotionPhoto>1</camera:MotionPhoto>"), POINTERS),
        (
            packet("<basic:Thumbnails><r:Alt><r:li/></r:Alt></basic:Thumbnails>"),
            "the XMP thumbnail",
        ),
        (packet(second_Data="AAAA"), "the second picture in the XMP data" + STALE),
        (packet(depth_Data="AAAA", depth_Near=1), "the depth map" + STALE),
    ],
    ids=["micro video", "directory", "motion photo", "thumbnail", "second picture", "depth"],
)
def test_an_attachment_goes_with_a_notice(cli, xmp, lost):
    out, notices = through(cli, "rotate -a 90", xmp=xmp)
    assert out.info["xmp"].replace(b" ", b"") == packet().replace(b" ", b"")
    assert notices == [f"dropped {lost}"]


def test_a_depth_map_outlasts_a_zoom(cli):
    out, notices = through(cli, "zoom -s 0.5", xmp=packet(depth_Data="7", depth_ImageWidth=120))
    assert (numbers(out.info["xmp"], "depth:Data", "depth:ImageWidth"), notices) == ([7, 60], [])


def test_nothing_points_into_an_extension_that_is_gone(cli):
    out, _ = through(cli, "zoom -s 0.5", xmp=packet(note_HasExtendedXMP="AB", depth_Near=1))
    assert out.info["xmp"].replace(b" ", b"") == packet().replace(b" ", b"")
