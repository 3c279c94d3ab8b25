"""A white mark is drawn in the picture, and each kind of region must still lie on it."""

import numpy as np
import pytest
from metadata.support import numbers, packet, stated, through
from PIL import Image

MARK = np.zeros((80, 120), np.uint8)
MARK[16:32, 24:48] = 255
GONE = "dropped face or image regions, which are outside the result or cannot follow it"
AREA = 'area:x="0.3" area:y="0.3" area:w="0.2" area:h="0.2" area:unit="normalized"'
MICROSOFT = (
    '<ms:RegionInfo r:parseType="Resource"><msi:Regions><r:Bag><r:li r:parseType="Resource">'
    "<msr:Rectangle>0.2, 0.2, 0.2, 0.2</msr:Rectangle></r:li></r:Bag></msi:Regions></ms:RegionInfo>"
)
COMMANDS = [
    "zoom -s 0.5",
    "zoom -s 2x3",
    "zoom -s 2 --crop 10,5,60,70",
    "zoom --size 200x200 --fit pad --background black",
    "zoom --size 90x90 --fit cover",
    "rotate -a 90",
    "rotate -a 180",
    "rotate -a -90 --canvas same",
    "rotate -a 4 --canvas crop",
    "rotate -a 30",
    "warp --affine -1,0.2,110,0.1,1,3",
    "warp --corners 5,3,110,10,115,75,2,70",
    "warp --lens 0,0.1,0",
]


def mwg(*areas, size=(120, 80), extra=""):
    items = "".join(
        f'<r:li><r:Description mwg:Name="Zoë" {extra}><mwg:Area {area}/></r:Description></r:li>'
        for area in areas
    )
    return (
        f'<mwg:Regions r:parseType="Resource"><mwg:AppliedToDimensions dim:w="{size[0]}" '
        f'dim:h="{size[1]}"/><mwg:RegionList><r:Bag>{items}</r:Bag></mwg:RegionList></mwg:Regions>'
    )


def iptc(attributes, body=""):
    return (
        f'<ext:ImageRegion><r:Bag><r:li r:parseType="Resource"><ext:RegionBoundary><r:Description '
        f"{attributes}>{body}</r:Description></ext:RegionBoundary></r:li></r:Bag></ext:ImageRegion>"
    )


def mark_in(image):
    rows, columns = np.nonzero(np.array(image.convert("L")) > 127)
    return np.array([columns.min(), rows.min(), columns.max() + 1, rows.max() + 1])


def from_centre(x, y, width, height):
    return np.array([x - width / 2, y - height / 2, x + width / 2, y + height / 2])


def from_corner(x, y, width, height):
    return np.array([x, y, x + width, y + height])


def assert_all_lie_on_the_mark(cli, command, orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 34665: {37396: (36, 24, 24, 16)}})
    rectangle = iptc('ext:rbUnit="pixel" ext:rbX="24" ext:rbY="16" ext:rbW="24" ext:rbH="16"')
    subject = "".join(f"<r:li>{each}</r:li>" for each in (36, 24, 24, 16))
    subject = f"<e:SubjectArea><r:Seq>{subject}</r:Seq></e:SubjectArea>"
    body = mwg(AREA) + MICROSOFT + rectangle + subject
    out, notices = through(cli, command, MARK, exif=exif, xmp=packet(body))
    xmp, sides = out.info["xmp"], np.tile(out.size, 2)
    assert notices == []
    assert numbers(xmp, "dim:w", "dim:h") == list(out.size)
    for box in (
        from_centre(*numbers(xmp, "area:x", "area:y", "area:w", "area:h")) * sides,
        from_corner(*map(float, stated(xmp, "msr:Rectangle")[0].split(","))) * sides,
        from_corner(*numbers(xmp, "ext:rbX", "ext:rbY", "ext:rbW", "ext:rbH")),
    ):
        assert box == pytest.approx(mark_in(out), abs=1.01)
    subject = out.getexif().get_ifd(34665)[37396]
    assert from_centre(*subject) == pytest.approx(mark_in(out), abs=2.01)
    assert numbers(xmp, "e:SubjectArea") == list(subject)


@pytest.mark.parametrize("command", COMMANDS)
def test_regions_stay_on_the_mark(cli, command):
    assert_all_lie_on_the_mark(cli, command, 1)


@pytest.mark.parametrize("orientation", range(2, 9))
@pytest.mark.parametrize("command", ["zoom -s 0.5", "rotate -a 10"])
def test_regions_follow_the_turn_to_upright(cli, command, orientation):
    assert_all_lie_on_the_mark(cli, command, orientation)


@pytest.mark.parametrize("command", COMMANDS)
def test_a_polygon_stays_on_the_mark(cli, command):
    corners = "".join(
        f'<r:li ext:rbX="{x}" ext:rbY="{y}"/>' for x in (0.2, 0.4) for y in (0.2, 0.4)
    )
    body = iptc(
        'ext:rbUnit="relative"', f"<ext:rbVertices><r:Seq>{corners}</r:Seq></ext:rbVertices>"
    )
    out, _ = through(cli, command, MARK, xmp=packet(body))
    points = np.reshape(numbers(out.info["xmp"], "ext:rbX", "ext:rbY"), (2, 4)).T * out.size
    assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx(mark_in(out), abs=1.01)


def test_circles_keep_their_size_in_pixels_through_a_quarter_turn(cli):
    body = mwg('area:x="0.3" area:y="0.3" area:d="0.2"')
    body += iptc('ext:rbShape="circle" ext:rbX="0.3" ext:rbY="0.3" ext:rbRx="0.1"')
    xmp = through(cli, "rotate -a 90", xmp=packet(body))[0].info["xmp"]
    assert numbers(xmp, "area:x", "area:y", "area:d") == [0.3, 0.7, 0.2]
    assert numbers(xmp, "ext:rbX", "ext:rbY", "ext:rbRx") == [0.3, 0.7, 0.15]


def test_a_crop_cuts_one_region_and_drops_the_others(cli):
    wide = 'area:x="0.5" area:y="0.5" area:w="0.5" area:h="0.5"'
    xmp = packet(mwg(AREA, wide) + MICROSOFT)
    out, notices = through(cli, "zoom -s 1 --crop 60,0,60,80", xmp=xmp)
    assert numbers(out.info["xmp"], "area:x", "area:w") == [0.25, 0.5]
    assert b"RegionInfo " not in out.info["xmp"]
    assert notices == [GONE]
    assert through(cli, "zoom -s 1 --crop 60,0,60,80 --strip", xmp=xmp)[1] == []


def test_regions_marked_on_the_upright_picture_are_not_turned_again(cli):
    body = mwg('area:x="0.1" area:y="0.3"', size=(80, 120))
    out, notices = through(cli, "zoom -s 0.5", xmp=packet(body, t_Orientation=6))
    assert numbers(out.info["xmp"], "area:x", "area:y", "dim:w", "dim:h") == [0.1, 0.3, 40, 60]
    assert notices == []


@pytest.mark.parametrize(
    "body", [mwg(AREA, size=(500, 100)), mwg('area:x="nan" area:y="1e999"'), iptc('ext:rbX="1"')]
)
def test_regions_that_were_wrong_already_are_dropped(cli, body):
    out, notices = through(cli, "zoom -s 0.5", xmp=packet(body))
    assert (out.info["xmp"], notices) == (packet(), [GONE])


def test_regions_cannot_follow_a_map(cli):
    np.save("map.npy", np.zeros((4, 4, 2)))
    out, notices = through(cli, "warp --map map.npy", xmp=packet(mwg(AREA)))
    assert (out.info["xmp"], notices) == (packet(), [GONE])


@pytest.mark.parametrize(("command", "kept"), [("zoom -s 2", True), ("rotate -a 90", False)])
def test_a_faces_angle_goes_when_the_picture_turns(cli, command, kept):
    out, notices = through(cli, command, xmp=packet(mwg(AREA, extra='mwg:Rotation="0.1"')))
    assert (bool(stated(out.info["xmp"], "mwg:Rotation")), not notices) == (kept, kept)


def test_a_region_that_a_crop_leaves_out_does_not_land_on_the_padding(cli):
    command = "zoom --crop 60,0,20,80 --size 200x80 --fit pad --background black"
    out, notices = through(cli, command, xmp=packet(mwg(AREA)))
    assert (out.info["xmp"], notices) == (packet(), [GONE])
