import struct

import numpy as np
import pillow_heif
import pytest
from files.support import (
    convert,
    doubled,
    load,
    opened,
    saved,
    smooth,
    store,
    with_chunks,
)
from metadata.support import camera_exif
from PIL import ImageCms, PngImagePlugin

pillow_heif.register_heif_opener()

TAGGED = ["jpeg", "png", "tiff", "webp", "avif"]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
XMP = b'<x:xmpmeta><rdf:Description %b dc:title="pier"/></x:xmpmeta>'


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
    notices = []
    assert b"low tide" in convert(convert(data, name, notices), "png")
    assert ["EXIF description" in each for each in notices] == [True] * (name in ("tiff", "webp"))


def test_iptc_is_carried_without_photoshops_thumbnail():
    iptc = b"\x1c\x02\x78\0\4pier"
    body = (
        b"Photoshop 3.0\0" + b"8BIM\4\x0c\0\0\0\0\0\2TN" + b"8BIM\4\4\0\0\0\0\0\x09" + iptc + b"\0"
    )
    data = saved(smooth(), "JPEG", extra=b"\xff\xed" + struct.pack(">H", len(body) + 2) + body)
    notices = []
    out = convert(convert(data, "tiff", notices), "jpeg")
    assert opened(out).info["photoshop"] == {0x404: iptc}
    assert notices == ["dropped the Photoshop thumbnail"]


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


@pytest.mark.parametrize(("name", "told"), [("jpeg", False), ("png", False), ("bmp", True)])
def test_the_pixel_aspect_is_reported_only_where_it_is_lost(name, told):
    data, notices = with_chunks(saved(smooth(), "PNG"), pHYs=struct.pack(">IIB", 2, 1, 0)), []
    out = convert(data, name, notices)
    assert notices == ["dropped the pixel aspect ratio"] * told
    assert load(out).metadata.aspect == (None if told else (2, 1))
