import hashlib
import re
import struct
from xml.etree import ElementTree

import pytest
from files.codecs.jpeg.makers import photo, segment, xmp
from files.support import convert, load, opened, saved, smooth, store

from resamp.image.picture import Picture
from resamp.metadata.model import Metadata

EXTENSION = b"http://ns.adobe.com/xmp/extension/\0"


def told(data, name="jpeg", **options):
    notices = []
    convert(data, name, notices, **options)
    return notices


def placed(extra):
    """Files with these bytes before, between and after the scans."""
    data = photo(progressive=True)
    places = (20, data.rindex(b"\xff\xc4"), len(data) - 2)
    return [data[:at] + extra + data[at:] for at in places]


@pytest.mark.parametrize(
    ("marker", "data", "words"),
    [
        (0xE0, b"JFXX\0\x10picture", "the JFIF thumbnail"),
        (0xE1, b"FLIR\0\1", "the FLIR thermal image"),
        (0xE2, b"ICC_PROFILE\0\1\2half", "an incomplete colour profile"),
        (0xE5, b"private", "the APP5 segment"),
        (0xEB, b"JP\0\1\0\0\0\1jumbjumdc2pa", "the Content Credentials (C2PA)"),
        (0xEB, b"JP\0\1\0\0\0\1RESI", "the JUMBF or JPEG XT boxes"),
        (0xED, b"Photoshop 3.0\0" + b"8BIM\4\x0c\0\0\0\0\0\2TN", "the Photoshop thumbnail"),
        (0xF3, b"reserved", "a segment of unknown meaning"),
    ],
)
def test_a_segment_that_is_not_carried_is_told_once_wherever_it_stands(marker, data, words):
    for file in placed(segment(marker, data) * 300):
        assert [each.startswith(f"dropped {words}") for each in told(file)] == [True]


@pytest.mark.parametrize(
    "extra",
    [
        segment(0xE0, b"AVI1\0\0"),
        segment(0xE2, b"MPF\0II*\0"),
        segment(0xE7, bytes(500)),
        segment(0xEC, b"Ducky\0\1\0\4\0\0\0\x50\0\0"),
        b"\xff\xff\xff",
    ],
)
def test_structure_and_padding_need_no_notice(extra):
    assert [told(file) for file in placed(extra)] == [[]] * 3


def test_comments_and_app12_are_carried_from_anywhere():
    settings = segment(0xEC, b"[picture info]\r\nFNumber=F2.8")
    for file in placed(segment(0xFE, b"low tide") + settings):
        out = convert(file, "jpeg")
        assert (opened(out).info["comment"], settings in out) == (b"low tide", True)
        assert told(file, "png") == ["dropped the APP12 segment, which PNG cannot hold"]
        assert settings not in convert(file, "jpeg", strip=True)


def test_a_second_block_of_exif_or_xmp_is_told():
    blocks = [segment(0xE1, b"Exif\0\0II*\0\x08\0\0\0" + bytes(n)) for n in (6, 8)]
    packets = [segment(0xE1, b"http://ns.adobe.com/xap/1.0/\0" + xmp(f'a:b="{n}"')) for n in (1, 2)]
    assert told(photo(*blocks)) == ["dropped a second block of EXIF data"]
    assert told(photo(*packets)) == ["dropped a second packet of XMP data"]
    assert told(photo(blocks[0] * 2, packets[0] * 2)) == []


def test_jfifs_own_thumbnail_is_told():
    data = photo()
    data = data[:2] + segment(0xE0, data[6:18] + b"\1\1abc") + data[20:]
    assert told(data) == ["dropped the JFIF thumbnail"]


def test_the_pixel_aspect_is_read_and_written():
    data = photo().replace(b"\0\0\1\0\1", b"\0\0\3\0\2", 1)
    assert load(data).metadata.aspect == (3, 2)
    info = opened(convert(convert(data, "png"), "jpeg")).info
    assert (info["jfif_unit"], info["jfif_density"]) == (0, (3, 2))


def test_a_resolution_beyond_jfifs_range_goes_into_exif():
    out = store(Picture.of([smooth()], metadata=Metadata(dpi=(254_000, 254_000))), "jpeg")
    assert (opened(out).info["jfif_unit"], opened(out).getexif()[282]) == (0, 254_000)


def test_long_profiles_and_resources_are_cut_into_segments():
    metadata = Metadata(icc=bytes(range(256)) * 600, iptc=b"\x1c\x02\x78\0\4pier" * 9000)
    notices = []
    out = store(Picture.of([smooth()], metadata=metadata), "jpeg", notices)
    assert notices == ["the colour profile takes 153 kB; --profile srgb does without it"]
    assert opened(out).info["icc_profile"] == metadata.icc
    assert load(out).metadata.iptc == metadata.iptc


def extended():
    """A main packet, and the segments of its extension in reverse order."""
    extension = xmp(body=f"<a:long>{'wave ' * 30_000}</a:long>")
    digest = hashlib.md5(extension).hexdigest().upper()
    note = f'xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="{digest}"'
    head = EXTENSION + digest.encode() + len(extension).to_bytes(4)
    starts = reversed(range(0, len(extension), 60_000))
    pieces = [segment(0xE1, head + at.to_bytes(4) + extension[at:][:60_000]) for at in starts]
    return xmp(f'a:short="pier" {note}'), pieces


def test_extended_xmp_is_carried_to_other_formats_and_back():
    main, pieces = extended()
    png = convert(photo(*pieces, xmp=main), "png")
    tree = ElementTree.fromstring(opened(png).info["xmp"])
    assert tree.find(".//{urn:a}long").text == "wave " * 30_000
    out = opened(convert(png, "jpeg"))
    assert b'a:short="pier"' in out.info["xmp"]
    [digest] = re.findall(rb'HasExtendedXMP="(\w+)"', out.info["xmp"])
    head = EXTENSION + digest
    found = [data[len(head) :] for _, data in out.applist if data.startswith(head)]
    whole = b"".join(each[8:] for each in found)
    assert struct.unpack_from(">II", found[1]) == (len(whole), len(found[0]) - 8)
    assert hashlib.md5(whole).hexdigest().upper().encode() == digest
    assert ElementTree.fromstring(whole).find(".//{urn:a}long").text == "wave " * 30_000


@pytest.mark.parametrize("missing", range(3))
def test_an_incomplete_extension_is_told(missing):
    main, pieces = extended()
    del pieces[missing]
    notices = []
    assert b"HasExtendedXMP" not in convert(photo(*pieces, xmp=main), "jpeg", notices)
    assert notices == ["dropped the extended part of the XMP data"]


def test_a_long_packet_that_is_not_xml_is_told():
    notices = []
    store(Picture.of([smooth()], metadata=Metadata(xmp=b"<" * 70_000)), "jpeg", notices)
    assert notices == ["dropped XMP data too large for JPEG"]


def test_an_ordinary_file_gets_no_notice():
    assert told(saved(smooth(), "JPEG", dpi=(72, 72), xmp=xmp(), comment="x")) == []
