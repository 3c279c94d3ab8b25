import struct
import zlib

import imagecodecs
import numpy as np
import pytest
from files.codecs.makers import before_pixels, png_chunks, raw_profile
from files.support import (
    assert_same,
    convert,
    load,
    losses,
    noise,
    opened,
    pixels,
    png_chunk,
    saved,
    smooth,
    store,
    through,
    with_chunks,
)
from PIL import Image

from resamp.files.codecs.png import text

PLAIN = saved(smooth(), "PNG")
STILL_TRUE = {
    "bKGD": struct.pack(">3H", 1, 2, 3),
    "tIME": struct.pack(">H5B", 2020, 1, 2, 3, 4, 5),
    "sBIT": b"\5\6\5",
    "sPLT": b"few\0\x08" + bytes(6),
    "pCAL": b"height\0" + struct.pack(">iiBB", 0, 255, 0, 2) + b"m\x000\x009",
    "prIv": b"private, and safe to copy",
}
IN_PIXELS = {
    "oFFs": struct.pack(">iiB", 5, 6, 0),
    "sCAL": b"\x011\x001",
    "sTER": b"\0",
    "npTc": bytes(32),
}


def test_what_stays_true_is_carried_and_otherwise_named(cli):
    source = with_chunks(PLAIN, **STILL_TRUE, iDOT=bytes(28))
    out, notices = through(cli, source, "zoom -s 2", "png")
    assert dict(png_chunks(out)[1:]).keys() - {"IDAT", "IEND"} == STILL_TRUE.keys()
    assert STILL_TRUE.items() <= dict(png_chunks(out)).items()
    assert notices == []
    for name, data in STILL_TRUE.items():
        (notice,) = losses(with_chunks(PLAIN, **{name: data}))
        assert notice.endswith("which TIFF cannot hold")


@pytest.mark.parametrize("name", IN_PIXELS)
def test_what_is_stated_in_pixels_goes_when_they_move(cli, name):
    source = with_chunks(PLAIN, **{name: IN_PIXELS[name]})
    assert dict(png_chunks(convert(source, "png")))[name] == IN_PIXELS[name]
    out, (notice,) = through(cli, source, "zoom -s 2", "png")
    assert name not in dict(png_chunks(out))
    assert notice.endswith("would no longer be true")


@pytest.mark.parametrize(
    ("name", "words"),
    [("caBX", "C2PA"), ("prIV", "prIV chunk, which is not safe"), ("a\1\2b", "damaged unnamed")],
)
def test_what_cannot_be_copied_is_named(name, words):
    notices = []
    assert name not in dict(png_chunks(convert(with_chunks(PLAIN, **{name: b"x"}), "png", notices)))
    assert [words in each for each in notices] == [True]


def test_an_unknown_chunk_stays_on_its_side_of_the_pixels():
    source = with_chunks(PLAIN[:-12], eaRl=b"") + png_chunk(b"laTe", b"") + PLAIN[-12:]
    names = [name for name, _ in png_chunks(convert(source, "png"))]
    assert list(dict.fromkeys(names)) == ["IHDR", "eaRl", "IDAT", "laTe", "IEND"]


def test_the_background_and_significant_bits_suit_the_new_colour_type(cli):
    indexed = Image.fromarray(noise(8, 8) % 2)
    indexed.putpalette([9, 8, 7, 0, 0, 0])
    source = with_chunks(before_pixels(saved(indexed, "PNG"), bKGD=b"\0"), sBIT=b"\4\5\6")
    for command, background, bits in [
        ("zoom -s 2 -k nearest", b"\0", b"\4\5\6"),
        ("zoom -s 2 --depth 16", struct.pack(">3H", 9 * 257, 8 * 257, 7 * 257), b"\4\5\6"),
        ("rotate -a 30 --background transparent", struct.pack(">3H", 9, 8, 7), b"\4\5\6\x08"),
    ]:
        found = dict(png_chunks(through(cli, source, command, "png")[0]))
        assert (found["bKGD"], found["sBIT"]) == (background, bits)


def test_text_keeps_its_languages():
    titles = [b"Title\0\0\0de\0Titel\0Hafen", b"Title\0\0\0da\0Titel\0Hafen"]
    source = with_chunks(with_chunks(PLAIN, iTXt=titles[1]), iTXt=titles[0])
    assert [data for name, data in png_chunks(convert(source, "png")) if name == "iTXt"] == titles
    assert losses(source, "jpeg") == ["dropped the languages of the text, which JPEG cannot hold"]


@pytest.mark.parametrize(
    ("kind", "title"), [("iptc", None), ("8bim", None), ("iptc", "IPTC profile")]
)
def test_iptc_stored_as_text_is_iptc(kind, title):
    record = b"\x1c\2\x78\0\5hello"
    block = record if kind == "iptc" else b"8BIM\4\4\0\0" + len(record).to_bytes(4) + record
    source = with_chunks(PLAIN, zTXt=raw_profile(kind, block, title))
    assert opened(convert(source, "jpeg")).info["photoshop"][0x404] == record
    assert (
        bytes.fromhex(opened(convert(source, "png")).info["Raw profile type iptc"].split()[2])
        == record
    )


def test_a_profile_stored_as_text_is_the_profile():
    profile = imagecodecs.cms_profile("adobergb")
    out = convert(with_chunks(PLAIN, zTXt=raw_profile("icc", profile)), "png")
    assert opened(out).info == {"icc_profile": profile}


def test_compressed_text_shares_one_budget_and_the_profile_comes_first(monkeypatch):
    monkeypatch.setattr(text, "MOST_INFLATED_BYTES", 250_000)
    source = with_chunks(PLAIN, iCCP=b"p\0\0" + zlib.compress(b"profile"))
    for _ in range(50):
        source = with_chunks(source, zTXt=b"k\0\0" + zlib.compress(b"a" * 100_000))
    metadata = load(source).metadata
    assert (metadata.icc, len(metadata.text)) == (b"profile", 2)
    assert ["size limit" in part.name for part in metadata.parts] == [True]


@pytest.mark.parametrize("shape", [(1, 1_000_001, 3), (1_000_001, 1, 2)])
def test_a_very_long_deep_image_is_read_back(shape):
    image = np.resize(noise(997, dtype=np.uint16), shape)
    assert np.array_equal(pixels(store(image, "png")), image)


@pytest.mark.parametrize("name", ["basi2c16", "basi4a16", "basi6a16", "basn6a16"])
def test_deep_rows_agree_with_libpng_without_the_extension(images, monkeypatch, name):
    monkeypatch.setenv("RESAMP_ENGINE", "numpy")
    data = (images / "pngsuite" / f"{name}.png").read_bytes()
    assert_same(pixels(data), imagecodecs.png_decode(data))
