import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import pytest
from files.codecs.jpeg.makers import photo, xmp
from files.support import convert, opened
from PIL import Image

VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0isommp42" + struct.pack(">I", 508) + b"mdat" + bytes(500)
CAMERA = 'xmlns:GCamera="http://ns.google.com/photos/1.0/camera/" '
ITEM = "{http://ns.google.com/photos/1.0/container/item/}"
GAIN_MAP = photo(xmp=xmp('xmlns:hdrgm="http://ns.adobe.com/hdr-gain-map/1.0/" hdrgm:Version="1.0"'))
MICRO = xmp(f'{CAMERA}GCamera:MicroVideo="1" GCamera:MicroVideoOffset="{len(VIDEO)}"')
MOTION = xmp(f'{CAMERA}GCamera:MotionPhoto="1" GCamera:MotionPhotoPresentationTimestampUs="77"')


def samsung(name, data):
    block = struct.pack("<HHI", 0, 0xA30, len(name)) + name + data
    directory = b"SEFH" + struct.pack("<IIHHII", 106, 1, 0, 0xA30, len(block), len(block))
    return block + directory + struct.pack("<I", len(directory)) + b"SEFT"


@pytest.mark.parametrize(
    ("trailer", "expected"),
    [
        (bytes(999), []),
        (b"\xff" * 9 + b"\xff\xd9\r\n", []),
        (b"PK\3\4", ["the data after the end of the image"]),
        (bytes(7) + GAIN_MAP, ["the HDR gain map"]),
        (GAIN_MAP + photo() * 3 + b"?", ["the HDR gain map", "a further image", "the data after"]),
        (photo()[:-50], ["a further image"]),
        (samsung(b"Image_UTC_Data", b"1600000000000"), ["Samsung's data"]),
    ],
)
def test_what_follows_the_image_is_told(trailer, expected):
    notices = []
    convert(photo() + trailer, "jpeg", notices)
    assert bool(notices) == bool(expected)
    assert all(words in " ".join(notices) for words in expected)


def test_a_video_is_carried_with_its_offset_when_the_picture_is_turned_upright():
    exif = Image.Exif()
    exif[274] = 6
    out = convert(photo(xmp=MICRO, exif=exif) + VIDEO, "jpeg")
    [offset] = re.findall(rb'MicroVideoOffset="(\d+)"', opened(out).info["xmp"])
    assert out[-int(offset) :] == VIDEO


@pytest.mark.parametrize("tail", [VIDEO, samsung(b"MotionPhoto_Data", VIDEO)])
def test_the_directory_of_a_motion_photo_is_true_without_its_gain_map(tail):
    notices = []
    out = convert(photo(xmp=MOTION) + GAIN_MAP + tail, "jpeg", notices)
    packet = opened(out).info["xmp"]
    image, video = ElementTree.fromstring(packet).findall(f".//*[@{ITEM}Mime]")
    start = len(out) - int(video.get(ITEM + "Length"))
    assert out[start:].startswith(VIDEO)
    assert out[: start - int(image.get(ITEM + "Padding"))].endswith(b"\xff\xd9")
    assert out.endswith(tail)
    assert packet.count(b'TimestampUs="77"') == 1
    assert notices == ["dropped the HDR gain map"]


@pytest.mark.parametrize(
    ("name", "options"), [("png", {}), ("jpeg", {"strip": True}), ("jpeg", {"max_bytes": 9000})]
)
def test_a_video_that_is_dropped_is_told_and_no_longer_pointed_at(name, options):
    notices = []
    out = convert(photo(xmp=MICRO) + VIDEO, name, notices, **options)
    assert ["motion photo's video" in each for each in notices] == [True]
    assert b"MicroVideo" not in out
    assert b"ftyp" not in out


def test_a_video_outlasts_a_zoom_but_not_a_turn(cli):
    path = Path("motion.jpg")
    path.write_bytes(photo(xmp=MICRO) + VIDEO)
    assert cli("zoom -s 0.5 motion.jpg --in-place").lines == []
    assert path.read_bytes().endswith(VIDEO)
    assert path.read_bytes().count(b'MicroVideoOffset="%d"' % len(VIDEO)) == 1
    [line] = cli("rotate -a 90 motion.jpg --in-place").lines
    assert "video, which would no longer be true" in line
    assert b"MicroVideo" not in path.read_bytes()
