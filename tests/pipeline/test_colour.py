"""--profile srgb and tone-mapping, through the commands."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from colour.support import (
    FROM_ADOBE,
    FROM_P3,
    HLG_CODES,
    PQ_CODES,
    cmyk_profile,
    deep,
    deep_png,
    hdr_profile,
    in_srgb,
    pq_values,
    profile,
    srgb_values,
    tagged,
    with_tag,
)
from files.support import distance, load, noise, opened, pixels, saved, shown, smooth
from PIL import Image, ImageCms

from resamp.files.codecs.heif.avif.editing import extended

WIDE = profile(gamma=1.8)
TONE_MAPPED = "tone-mapped HDR to sRGB"
PAPER = np.full((16, 16, 3), pq_values(203))
NAMED = [200, 30, 90]  # c81e5a


def from_wide(samples):
    return srgb_values((samples / np.iinfo(samples.dtype).max) ** 1.8 @ FROM_P3.T)


def inks(height=24, width=32):
    return Image.frombytes("CMYK", (width, height), noise(height, width, 4).tobytes())


@pytest.fixture
def run(cli):
    """`run(line, data, extension)` gives the output's bytes, and the notices."""

    def call(line, data, extension="png", status=0):
        Path("in").write_bytes(data)
        lines = cli(f"{line} in out.{extension}", status=status).lines
        out = Path(f"out.{extension}")
        assert out.exists() == (status == 0)
        return out.read_bytes() if status == 0 else b"", [x.split(": ", 2)[2] for x in lines]

    return call


SOURCES = {
    "wide": lambda: tagged(icc_profile=WIDE),
    "grey": lambda: saved(smooth()[..., 0], "PNG", icc_profile=profile("gray", gamma=1.0)),
    "cmyk": lambda: saved(inks(), "TIFF", icc_profile=cmyk_profile()),
    "hdr": lambda: deep_png(smooth() / 255, cICP=PQ_CODES),
    "palette": lambda: saved(Image.fromarray(smooth()).quantize(20), "PNG", icc_profile=WIDE),
}


@pytest.mark.parametrize("extension", ["png", "tif", "webp", "avif", "bmp"])
def test_the_result_is_srgb_and_says_nothing_else(run, extension):
    out, said = run("zoom -s 1 --lossless --profile srgb", tagged(icc_profile=WIDE), extension)
    assert distance(pixels(out), 255 * from_wide(smooth())).max() < 0.6
    metadata = load(out).metadata
    chunks = {b"sRGB": b"\0"} if extension == "png" else {}
    assert (metadata.icc, metadata.colour_chunks, said) == (b"", chunks, [])


def test_a_cmyk_thumbnail_loses_its_large_profile_and_is_told_how_to(run):
    large = with_tag(cmyk_profile(), b"targ", b"text" + bytes(500_000))
    data = saved(inks(300, 400), "JPEG", icc_profile=large)
    kept, said = run("zoom --size 100x", data, "jpg")
    assert said == ["the colour profile takes 502 kB; --profile srgb does without it"]
    out, said = run("zoom --size 100x --profile srgb", data, "jpg")
    assert (opened(out).mode, said) == ("RGB", [])
    assert len(out) < 10_000 < 500_000 < len(kept)
    assert distance(opened(out), in_srgb(kept)).mean() < 3
    assert run("zoom -s 3", data, "jpg")[1] == []
    _, said = run("zoom -s 1 --max-bytes 90000", data, "jpeg", status=1)
    assert "--profile srgb" in said[0]


def test_cmyk_without_a_profile_is_converted_with_a_notice_and_keeps_its_alpha(run, folder):
    samples = noise(6, 8, 5, dtype=np.uint16)
    tifffile.imwrite("a.tif", samples, photometric="separated", extrasamples=[2], metadata=None)
    out, said = run("rotate -a 0 --profile srgb", Path("a.tif").read_bytes(), "tif")
    paper = 1 - samples / 65535
    assert distance(pixels(out)[..., :3], 65535 * paper[..., :3] * paper[..., 3:4]).max() < 0.51
    assert np.array_equal(pixels(out)[..., 3], samples[..., 4])
    assert ["approximate" in each for each in said] == [True]


def test_depth_and_alpha_are_kept(run):
    samples = noise(9, 7, 4, dtype=np.uint16)
    out = pixels(run("rotate -a 0 --profile srgb", deep_png(samples / 65535, WIDE))[0])
    assert np.median(distance(out[..., :3], 65535 * from_wide(samples[..., :3]))) < 2
    assert np.array_equal(out[..., 3], samples[..., 3])


def test_grey_stays_grey(run):
    out = opened(run("zoom -s 1 --profile srgb", SOURCES["grey"]())[0])
    assert out.mode == "L"
    assert distance(out, 255 * srgb_values(smooth()[..., 0] / 255)).max() < 0.53


def test_a_palette_keeps_its_indices(run):
    data = SOURCES["palette"]()
    out = opened(run("zoom -s 1 -k nearest --profile srgb", data)[0])
    assert np.array_equal(out, opened(data))
    colours = np.asarray(opened(data).convert("RGB"))
    assert distance(out.convert("RGB"), 255 * from_wide(colours)).max() < 0.6


def test_every_frame_is_converted(run):
    frames = [smooth(), smooth()[::-1].copy(), smooth() // 2]
    out, _ = run("zoom -s 1 --profile srgb", saved(frames, "PNG", icc_profile=WIDE, duration=50))
    for found, frame in zip(shown(out), frames, strict=True):
        assert distance(found[..., :3], 255 * from_wide(frame)).max() < 0.6


@pytest.mark.parametrize("line", ["zoom -s 1", "rotate -a 0 --background red"])
def test_each_page_goes_by_its_own_profile(run, line):
    grey = noise(5, 6, dtype=np.uint16)
    with tifffile.TiffWriter("a.tif") as file:
        file.write(grey, iccprofile=profile("gray", gamma=1.0), metadata=None)
        file.write(smooth(), iccprofile=WIDE, metadata=None)
        file.write(smooth(), metadata=None)
    run(f"{line} --profile srgb", Path("a.tif").read_bytes(), "tif")
    with tifffile.TiffFile("out.tif") as file:
        first, second, third = (page.asarray() for page in file.pages)
        assert not any(page.iccprofile for page in file.pages)
    assert distance(first, 65535 * srgb_values(grey / 65535)).max() < 0.6
    assert distance(second, 255 * from_wide(smooth())).max() < 0.6
    assert np.array_equal(third, smooth())


@pytest.mark.parametrize("icc", [None, imagecodecs.cms_profile("srgb")], ids=["bare", "tagged"])
@pytest.mark.parametrize("line", ["zoom -s 0.7", "rotate -a 20 --background red"])
def test_srgb_keeps_its_samples(run, icc, line):
    data = saved(noise(20, 30, 3), "PNG", icc_profile=icc)
    assert np.array_equal(
        pixels(run(f"{line} --profile srgb", data)[0]), pixels(run(line, data)[0])
    )


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    "line",
    [
        "rotate -a 30 --background #c81e5a",
        "rotate -a 30 -k nearest --background 200,30,90 --depth 8",
        "zoom --size 40x90 --fit pad --background #c81e5a",
        "zoom --size 90x20 --fit pad --background #c81e5a --edge constant",
    ],
)
def test_the_background_is_the_colour_that_was_named(run, source, line):
    if source == "hdr" and "200," in line:
        line = line.replace("200,30,90", ",".join(str(257 * each) for each in NAMED))
    out = np.asarray(opened(run(f"{line} --profile srgb", SOURCES[source]())[0]).convert("RGB"))
    assert out[0, 0].tolist() == out[-1, -1].tolist() == NAMED


@pytest.mark.parametrize("format", ["JPEG", "WEBP", "AVIF"])
def test_a_small_lossy_file_is_copied_only_if_it_is_srgb_already(run, format):
    line, srgb = "zoom --size 99x --shrink-only --profile srgb", imagecodecs.cms_profile("srgb")
    large = with_tag(srgb, b"targ", bytes(30_000))
    for icc, is_copied in (b"", True), (srgb, True), (large, False), (WIDE, False):
        data = saved(smooth(), format, icc_profile=icc)
        assert (run(line, data, format.lower())[0] == data) == is_copied
    assert opened(run(line, saved(inks(), "JPEG"), "jpg")[0]).mode == "RGB"


def test_a_background_of_numbers_is_in_the_inputs_units(run):
    out, _ = run("rotate -a 30 --background 200,30,90 --depth 16 --profile srgb", SOURCES["wide"]())
    assert (pixels(out)[0, 0] / 257).tolist() == NAMED


def test_bars_leave_the_picture_as_it_is_without_them(run):
    data = SOURCES["cmyk"]()
    padded = pixels(run("zoom --size 16x20 --fit pad --profile srgb", data)[0])
    plain = pixels(run("zoom -s 0.5 --profile srgb", data)[0])
    assert np.array_equal(padded, np.pad(plain, [(4, 4), (0, 0), (0, 0)]))


@pytest.mark.parametrize("source", ["wide", "cmyk", "hdr"])
def test_the_background_is_right_where_the_format_forces_the_conversion(run, source):
    out, _ = run("rotate -a 30 --background #c81e5a", SOURCES[source](), "bmp")
    assert pixels(out)[0, 0].tolist() == NAMED


@pytest.mark.parametrize("option", ["", "--profile srgb"])
@pytest.mark.parametrize("line", ["rotate -a 30", "zoom --size 32x32 --fit pad"])
def test_the_default_background_of_converted_inks_is_black(run, line, option):
    whole = cmyk_profile()
    # On this press full black ink is a dark grey, as it is on paper, and all four inks are black.
    black, grey = bytes([0, 128, 128]), bytes([60, 128, 128])
    data = saved(inks(), "TIFF", icc_profile=whole.replace(black, grey, 7))
    assert pixels(run(f"{line} {option}", data)[0])[0, 0].tolist() == [0, 0, 0]


@pytest.mark.parametrize("option", ["", "--profile srgb"])
@pytest.mark.parametrize("stated", [{"profile": WIDE}, {"cICP": PQ_CODES}], ids=["wide", "hdr"])
def test_the_matte_is_the_colour_that_was_named(run, option, stated):
    data = deep_png(np.zeros((4, 4, 4)), **stated)
    out, _ = run(f"zoom -s 1 --depth 8 --background #c81e5a {option}", data, "ppm")
    assert pixels(out)[0, 0].tolist() == NAMED


@pytest.mark.parametrize(
    ("line", "extension"),
    [("--depth 8 --profile srgb", "png"), ("--depth 8", "ppm"), ("--depth 8", "bmp"), ("", "bmp")],
)
def test_samples_are_rounded_to_8_bits_only_after_they_are_converted(run, line, extension):
    # Linear light would keep only fourteen of these sixty-odd levels in 8 bits.
    light = np.tile(np.linspace(0, 0.05, 400)[:, None], (4, 1, 3))
    out, _ = run(f"zoom -s 1 {line}", deep_png(light, gAMA=struct.pack(">I", 100_000)), extension)
    assert distance(pixels(out), 255 * srgb_values(light)).max() < 0.56


def test_8_bits_gain_their_depth_before_they_are_converted(run):
    out, _ = run("zoom -s 1 --depth 16 --profile srgb", tagged(icc_profile=WIDE))
    assert np.median(distance(pixels(out), 65535 * from_wide(smooth()))) < 2


@pytest.mark.parametrize("extension", ["jpg", "webp", "gif", "bmp", "tga", "tif", "ppm"])
@pytest.mark.parametrize(
    ("codes", "white"), [(PQ_CODES, PAPER), (HLG_CODES, PAPER * 0 + 0.75)], ids=["pq", "hlg"]
)
def test_hdr_white_is_near_white_where_hdr_cannot_be_declared(run, extension, codes, white):
    out, said = run("zoom -s 0.5", deep_png(white, cICP=codes), extension)
    samples = pixels(out)
    assert samples.itemsize == (2 if extension in ("tif", "ppm") else 1)
    assert distance(samples / np.iinfo(samples.dtype).max * 255, 229).max() <= 1
    assert (said[0], load(out).metadata.icc) == (TONE_MAPPED, b"")


@pytest.mark.parametrize("extension", ["png", "avif", "npy"])
def test_hdr_keeps_its_numbers_where_it_is_declared_and_in_arrays(run, extension):
    data = deep_png(PAPER, cICP=PQ_CODES)
    out, said = run("zoom -s 0.5 --lossless", data, extension)
    assert distance(pixels(out), deep(PAPER[:8, :8])).max() <= 8
    assert TONE_MAPPED not in said
    out, said = run("zoom -s 0.5 --lossless --profile srgb", data, extension)
    assert distance(pixels(out) / 257, 229).max() < 1
    assert TONE_MAPPED in said
    assert b"cICP" not in load(out).metadata.colour_chunks


@pytest.mark.parametrize("extension", ["png", "tif", "npy"])
def test_black_and_white_is_cut_from_the_tone_mapped_picture(run, extension):
    # Both are below half of PQ's range, and 60 nits is above half of sRGB's.
    data = deep_png(np.tile(pq_values([30, 60])[:, None], (2, 1, 3)), cICP=PQ_CODES)
    out, said = run("zoom -s 1 --depth 1", data, extension)
    assert ((pixels(out)[0, :, 0] > 0).tolist(), said) == ([False, True], [TONE_MAPPED])


def test_sharpening_is_not_rounded_before_the_conversion_and_leaves_bars_alone(run):
    line, data = "zoom --size 20x20 --fit pad --sharpen 1 --background #c81e5a", SOURCES["hdr"]()
    shallow = pixels(run(f"{line} --depth 8", data, "tif")[0])
    assert distance(shallow, pixels(run(line, data, "tif")[0]) / 257).max() < 0.56
    assert (shallow[:2] == NAMED).all()


def test_several_sizes_are_each_converted_once(cli, run):
    alone, _ = run("rotate -a 0 --profile srgb", SOURCES["wide"]())
    cli("zoom --size 16x,32x --edge constant --background red --profile srgb in -o {width}.png")
    assert np.array_equal(pixels(Path("32.png").read_bytes()), pixels(alone))


def test_an_avifs_light_levels_are_used(run):
    data = deep_png(PAPER, cICP=PQ_CODES, cLLI=struct.pack(">II", 2_030_000, 0))
    avif, _ = run("zoom -s 1 --lossless", data, "avif")
    assert pixels(run("zoom -s 1", avif, "bmp")[0]).min() == 255


def test_hdr_codes_count_before_an_ordinary_profile(run):
    ten_bits = np.full((16, 16, 3), 594, np.uint16)
    avif = imagecodecs.avif_encode(ten_bits, 100, bitspersample=10, primaries=9, transfer=16)
    box = (len(WIDE) + 12).to_bytes(4) + b"colrprof" + WIDE
    for data in deep_png(PAPER, WIDE, cICP=PQ_CODES), extended(bytes(avif), [], [box]):
        out, _ = run("zoom -s 1", data, "jpg")
        assert distance(pixels(out), 229).max() <= 1
        assert "icc_profile" not in opened(out).info


@pytest.mark.parametrize("chunks", [{}, {"cICP": PQ_CODES}])
def test_an_hdr_profile_is_kept_unless_the_depth_is_lost(run, chunks):
    data = deep_png(PAPER, hdr_profile(), **chunks)
    out, said = run("zoom -s 1", data, "tif")
    assert (load(out).metadata.icc, said) == (hdr_profile(), [])
    assert np.array_equal(pixels(out), deep(PAPER))
    assert distance(pixels(run("zoom -s 1", data, "jpg")[0]), 229).max() <= 1
    shallow, _ = run("zoom -s 1 --depth 8", data, "tif")
    assert load(run("zoom -s 1", shallow, "jpg")[0]).metadata.icc == hdr_profile()


def test_a_damaged_profile_gets_a_notice_and_unknown_codes_an_error(run):
    out, said = run("zoom -s 1 --profile srgb", tagged(icc_profile=WIDE[:300]))
    assert said == ["the colours may be wrong, since its colour profile is damaged and was dropped"]
    assert np.array_equal(pixels(out), smooth())
    data = tagged(chunks={"cICP": bytes([1, 9, 0, 1])})
    _, said = run("zoom -s 1 --profile srgb", data, "jpg", status=1)
    assert said == ["its colour space (cICP) is one that resamp cannot convert"]


def test_missing_samples_are_not_converted(run):
    _, said = run("zoom -s 1 --nodata 0 --profile srgb", tagged(icc_profile=WIDE), "tif", status=1)
    assert "--nodata none" in said[0]
    out, _ = run("zoom -s 1 --nodata 0 --profile srgb", tagged(), "tif")
    assert np.array_equal(pixels(out), smooth())
    out, _ = run("zoom -s 1 --nodata 0", deep_png(PAPER, cICP=PQ_CODES), "tif")
    assert np.array_equal(pixels(out), deep(PAPER))


@pytest.mark.parametrize("line", ["zoom -s 1", "zoom -s 1 --edge constant --background red"])
def test_a_streamed_picture_builds_its_transform_once(run, monkeypatch, line):
    built, build = [], ImageCms.buildTransform
    monkeypatch.setattr(ImageCms, "buildTransform", lambda *given: built.append(1) or build(*given))
    unseen = with_tag(cmyk_profile(), b"targ", line.encode())
    data = saved(inks(1100, 1000), "TIFF", icc_profile=unseen, strip_size=1 << 16)
    out, _ = run(f"{line} --profile srgb --compression 0", data, "tif")
    assert distance(pixels(out), in_srgb(data)).max() <= 1
    assert len(built) == 1


def test_exif_and_xmp_say_srgb_too(run):
    exif = Image.Exif()
    exif.update({318: (0.313, 0.329), 33432: "mine"})
    exif[0x8769] = {0xA001: 65535, 0xA500: 2.2, 0xA005: {1: "R03"}}
    xmp = b"""<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF
      xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description
      xmlns:ps="http://ns.adobe.com/photoshop/1.0/" xmlns:exif="http://ns.adobe.com/exif/1.0/"
      xmlns:ex="http://cipa.jp/exif/1.0/" ps:ICCProfile="Adobe RGB (1998)" ps:City="Ely &amp; Wye"
      ps:ColorMode="4" ex:Gamma="11/5"><exif:ColorSpace>65535</exif:ColorSpace>
      </rdf:Description></rdf:RDF></x:xmpmeta>"""
    data = saved(smooth(), "WEBP", lossless=True, exif=exif, xmp=xmp)
    out = opened(run("zoom -s 1 --profile srgb", data, "webp")[0])
    expected = srgb_values((smooth() / 255) ** (563 / 256) @ FROM_ADOBE.T)
    assert distance(out, 255 * expected).max() < 1
    tags = out.getexif()
    photo = tags.get_ifd(0x8769)
    assert (photo[0xA001], tags.get_ifd(0xA005), tags[33432]) == (1, {1: "R98"}, "mine")
    assert not {318, 0xA500} & {*tags, *photo}
    changes = {
        b"Adobe RGB (1998)": b"sRGB IEC61966-2.1",
        b'"4" ex:Gamma="11/5"': b'"3"',
        b"65535": b"1",
    }
    for old, new in changes.items():
        xmp = xmp.replace(old, new)
    assert out.info["xmp"] == xmp


def test_parts_that_hold_the_old_colours_are_dropped_with_a_notice(run):
    chunks = {"bKGD": bytes(6), "tEXt": b"exif:ColorSpace\x0065535"}
    out, said = run("zoom -s 1 --profile srgb", tagged(icc_profile=WIDE, chunks=chunks))
    assert said == ["dropped the background colour, which would no longer be true"]
    assert (b"bKGD" in out, opened(out).text) == (False, {"exif:ColorSpace": "1"})
    assert b"bKGD" in run("zoom -s 1 --profile srgb", tagged(chunks=chunks))[0]
