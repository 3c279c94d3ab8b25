import struct

import numpy as np
import pillow_heif
import pytest
from files.support import (
    convert,
    distance,
    doubled,
    load,
    opened,
    pixels,
    saved,
    smooth,
    store,
    with_chunks,
)
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageCms, ImageOps, PngImagePlugin

from resamp.files.read import probe
from resamp.metadata.exif import Exif

pillow_heif.register_heif_opener()

TAGGED = ["jpeg", "png", "tiff", "webp", "avif"]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta><rdf:Description %b dc:title="pier"/></x:xmpmeta>'


def camera_exif(orientation=1, order="<"):
    exif = Image.Exif()
    exif.endian = order
    exif.update({271: "Acme", 274: orientation})
    exif[34665] = {36867: "2020:01:02 03:04:05", 40962: 32, 40963: 24, 33434: 0.125}
    exif[34853] = {1: "N", 2: (51.0, 30.0, 7.5)}
    return exif.tobytes()


def turned(orientation):
    image = Image.fromarray(smooth())
    image.getexif()[274] = orientation
    return np.array(ImageOps.exif_transpose(image))


@pytest.mark.parametrize("name", [*TAGGED, "heif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(name, orientation):
    data = saved(smooth(), name, exif=camera_exif(orientation))
    expected = turned(orientation)
    assert probe(data).sizes == load(data).sizes == [expected.shape[:2]]
    assert distance(pixels(data), expected).mean() < 6
    out = opened(convert(data, "png" if name == "heif" else name))
    assert 274 not in out.getexif()
    assert distance(out, expected).mean() < 8


@pytest.mark.parametrize(
    "form", [b'tiff:Orientation="6"', b"><tiff:Orientation>6</tiff:Orientation"]
)
def test_xmp_orientation_counts_only_where_exif_has_none(form):
    packet = b"<a " + form + b"></a>"
    out = opened(convert(saved(smooth(), "JPEG", xmp=packet), "png"))
    assert distance(out, turned(6)).mean() < 6
    assert b"Orientation" not in out.info["xmp"]
    both = saved(smooth(), "JPEG", xmp=packet, exif=camera_exif(3))
    assert distance(pixels(both), turned(3)).mean() < 6


def test_the_public_orientation_samples_agree(images):
    first, *others = (
        pixels(path, reduction=lambda *_: 8) for path in sorted((images / "exif").glob("*.jpg"))
    )
    assert [distance(first, other).mean() < 5 for other in others] == [True] * 7


@pytest.mark.parametrize("name", ["jpeg", "png", "tiff", "bmp"])
def test_a_quarter_turn_exchanges_the_resolutions(name):
    data = saved(smooth(), "JPEG", dpi=(300, 150), exif=camera_exif(6))
    assert opened(convert(data, name, [])).info["dpi"] == pytest.approx((150, 300), abs=0.02)


@pytest.mark.parametrize("source", TAGGED)
@pytest.mark.parametrize("target", [*TAGGED, "lossless avif"])
def test_metadata_crosses_formats_with_new_dimensions(source, target):
    packet = XMP % b'exif:PixelXDimension="32"'
    data = saved(
        smooth(), "JPEG", exif=camera_exif(1, ">"), icc_profile=PROFILE, xmp=packet, dpi=(300, 300)
    )
    picture = doubled(load(convert(data, source)))
    out = opened(store(picture, target.split()[-1], lossless=" " in target))
    exif = out.getexif()
    assert out.info["icc_profile"] == PROFILE
    assert out.info["xmp"] == XMP % b'exif:PixelXDimension="64"'
    assert float(out.info.get("dpi", [exif.get(282)])[0]) == pytest.approx(300, abs=0.01)
    assert exif[271] == "Acme"
    photo = {36867: "2020:01:02 03:04:05", 40962: 64, 40963: 48, 33434: 0.125}
    assert exif.get_ifd(34665) == photo
    assert exif.get_ifd(34853) == {1: "N", 2: (51, 30, 7.5)}


def exif_with_thumbnail_and_maker_note():
    def directory(following, *entries):
        packed = b"".join(struct.pack("<HHII", *entry) for entry in entries)
        return struct.pack("<H", len(entries)) + packed + struct.pack("<I", following)

    first, photo = directory(44, (34665, 4, 1, 26)), directory(0, (37500, 7, 10, 74))
    second = directory(0, (513, 4, 1, 84), (514, 4, 1, 11))
    return b"Exif\0\0II*\0\x08\0\0\0" + first + photo + second + b"maker note\xff\xd8thumbnail"


def test_the_thumbnail_goes_and_the_maker_note_stays_where_it_was():
    out = convert(saved(smooth(), "JPEG", exif=exif_with_thumbnail_and_maker_note()), "jpeg")
    assert b"thumbnail" not in out
    assert opened(out).info["exif"][6 + 74 :].startswith(b"maker note")
    assert opened(out).getexif().get_ifd(34665) == {37500: b"maker note"}


@pytest.mark.parametrize(("note", "told"), [(b"maker note", True), (b"Apple iOS\0", False)])
def test_a_maker_note_that_moves_in_tiff_gets_a_notice_if_that_harms_it(note, told):
    exif, notices = exif_with_thumbnail_and_maker_note().replace(b"maker note", note), []
    out = convert(saved(smooth(), "JPEG", exif=exif), "tiff", notices)
    assert opened(out).getexif().get_ifd(34665) == {37500: note}
    assert any("maker note" in each for each in notices) == told


@pytest.mark.parametrize("name", ["jpeg", "png", "webp", "avif"])
@pytest.mark.filterwarnings("ignore::UserWarning:PIL")
@pytest.mark.parametrize("damage", [b"junk" * 2, b"II*\0\xff\xff\xff\x7f"])
def test_malformed_exif_is_only_a_notice(name, damage):
    data = saved(smooth(), "WEBP" if name == "png" else name, exif=camera_exif())
    data = data.replace(b"II*\0\x08\0\0\0", damage)
    if name == "png":
        data = with_chunks(saved(smooth(), "PNG"), eXIf=damage)
    notices = []
    assert not opened(convert(data, "jpeg", notices)).getexif()
    assert notices == ["dropped malformed EXIF data"]


@given(st.lists(st.tuples(st.integers(6, 200), st.integers(0, 255)), max_size=8))
def test_whatever_is_read_of_damaged_exif_is_written_soundly(changes):
    block = bytearray(camera_exif())
    for position, value in changes:
        block[position % len(block)] = value
    exif = Exif.parse(bytes(block))
    again = Exif.parse(exif.to_bytes())
    assert (again.tags, again.damaged) == (exif.tags, False)


def test_png_text_and_colour_chunks_are_carried():
    text = PngImagePlugin.PngInfo()
    text.add_text("Title", "café")
    text.add_text("Long", "word " * 500, zip=True)
    text.add_itxt("Author", "北斎")
    chunks = {
        "gAMA": struct.pack(">I", 55555),
        "cHRM": struct.pack(">8I", 31270, 32900, 64000, 33000, 21000, 71000, 15000, 6000),
        "cICP": bytes([12, 13, 0, 1]),
        "pHYs": struct.pack(">IIB", 1, 4, 0),
    }
    out = convert(with_chunks(saved(smooth(), "PNG", pnginfo=text), **chunks), "png")
    assert opened(out).text == {"Title": "café", "Long": "word " * 500, "Author": "北斎"}
    assert all(name.encode() + data in out for name, data in chunks.items())


@pytest.mark.parametrize("name", ["jpeg", "png", "gif", "tga", "pnm", "tiff", "webp"])
def test_a_comment_finds_a_place(name):
    data = saved(np.zeros((8, 8), np.uint8), "JPEG", comment="low tide")
    assert b"low tide" in convert(convert(data, name), "png")


def test_iptc_is_carried_without_photoshops_thumbnail():
    iptc = b"\x1c\x02\x78\0\4pier"
    body = (
        b"Photoshop 3.0\0" + b"8BIM\4\x0c\0\0\0\0\0\2TN" + b"8BIM\4\4\0\0\0\0\0\x09" + iptc + b"\0"
    )
    data = saved(smooth(), "JPEG", extra=b"\xff\xed" + struct.pack(">H", len(body) + 2) + body)
    assert opened(convert(convert(data, "tiff"), "jpeg")).info["photoshop"] == {0x404: iptc}


@pytest.mark.parametrize("name", TAGGED)
def test_strip_keeps_only_the_profile(name):
    settings = {"exif": camera_exif(6), "xmp": XMP % b"", "comment": "secret", "dpi": (300, 300)}
    out = convert(saved(smooth(), "JPEG", icc_profile=PROFILE, **settings), name, strip=True)
    assert not any(word in out for word in (b"Acme", b"pier", b"secret", b"2020:"))
    assert (opened(out).info["icc_profile"], opened(out).size) == (PROFILE, (24, 32))


def test_each_dropped_block_has_its_notice():
    settings = {"exif": camera_exif(), "xmp": XMP % b"", "comment": "x", "dpi": (300, 300)}
    notices = []
    convert(saved(smooth(), "JPEG", icc_profile=PROFILE, **settings), "npy", notices)
    for words, notice in zip(["profile", "DPI", "EXIF", "XMP", "text"], notices, strict=True):
        assert words in notice


def test_a_block_too_large_for_jpeg_is_dropped_with_a_notice():
    notices = []
    out = convert(saved(smooth(), "WEBP", xmp=b"x" * 70_000), "jpeg", notices)
    assert "xmp" not in opened(out).info
    assert notices == ["dropped XMP data too large for JPEG"]
