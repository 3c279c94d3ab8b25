import io
import struct

import imagecodecs
import numpy as np
import pytest
from files.support import convert, distance, load, noise, opened, pixels, saved, smooth, with_chunks
from PIL import Image, ImageCms

GREYS = np.linspace(0, 1, 256)
SRGB_LIGHT = np.where(GREYS <= 0.04045, GREYS / 12.92, ((GREYS + 0.055) / 1.055) ** 2.4)
D65 = [0.3127, 0.329, 1]
WIDE = [0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1]


def profile(space="rgb", **curve):
    primaries = None if space == "gray" else WIDE
    return imagecodecs.cms_profile(space, whitepoint=D65, primaries=primaries, **curve)


def cmyk_profile():
    """A press whose only active ink is black, so that plain arithmetic gives other colours."""
    ramp = bytes(range(256))
    grid = b"".join(bytes([0 if corner & 1 else 255, 128, 128]) for corner in range(16))
    matrix = struct.pack(">9i", *(65536 * np.eye(3, dtype=int)).ravel())
    table = b"mft1" + bytes(4) + bytes([4, 3, 2, 0]) + matrix + ramp * 4 + grid + ramp * 3
    head = struct.pack(
        ">I4x4s4s4s4s12x4s", 144 + len(table), b"\2\x10\0\0", b"prtr", b"CMYK", b"Lab ", b"acsp"
    )
    return head.ljust(128, b"\0") + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def in_srgb(data):
    image = opened(data)
    source = io.BytesIO(image.info["icc_profile"])
    target = ImageCms.createProfile("sRGB")
    return np.array(ImageCms.profileToProfile(image, source, target, outputMode="RGB"))


def tagged(**settings):
    chunks = settings.pop("chunks", {})
    return with_chunks(saved(smooth(), "PNG", **settings), **chunks)


@pytest.mark.parametrize(
    ("settings", "light"),
    [
        ({"chunks": {"sRGB": b"\0", "gAMA": struct.pack(">I", 45455)}}, SRGB_LIGHT),
        ({"chunks": {"gAMA": struct.pack(">I", 100_000)}}, GREYS),
        ({"chunks": {"gAMA": struct.pack(">I", 40_000)}}, GREYS**2.5),
        ({"chunks": {"cICP": bytes([1, 8, 0, 1])}, "icc_profile": profile(gamma=2)}, GREYS),
        ({"icc_profile": profile(gamma=1.8)}, GREYS**1.8),
        ({"icc_profile": imagecodecs.cms_profile("srgb")}, SRGB_LIGHT),
        (
            {"icc_profile": profile(transferfunction=np.rint(GREYS**3 * 65535).astype("u2"))},
            GREYS**3,
        ),
    ],
)
def test_the_declared_curve_is_used(settings, light):
    (curve,) = load(tagged(**settings)).curves(pytest.fail)
    assert distance(curve.to_light(GREYS), light).max() < 1e-4
    assert distance(curve.from_light(curve.to_light(GREYS)), GREYS).max() < 1e-6


@pytest.mark.parametrize(
    ("code", "value", "light"), [(16, 0.5081, 0.01), (18, 0.5, 1 / 12), (1, 0.409, 0.18)]
)
def test_video_curves_pass_through_their_known_points(code, value, light):
    (curve,) = load(tagged(chunks={"cICP": bytes([9, code, 0, 1])})).curves(pytest.fail)
    assert curve.to_light(np.array([value])) == pytest.approx(light, rel=0.005)
    assert distance(curve.from_light(curve.to_light(GREYS)), GREYS).max() < 1e-5


@pytest.mark.parametrize("settings", [{}, {"icc_profile": b"not a profile"}])
def test_srgb_is_assumed_aloud(settings):
    notices = []
    (curve,) = load(tagged(**settings)).curves(notices.append)
    assert np.allclose(curve.to_light(GREYS), SRGB_LIGHT)
    assert "assumed sRGB" in notices[0]


@pytest.mark.parametrize("name", ["jpeg", "tiff"])
def test_cmyk_stays_cmyk(name):
    inks = np.dstack([smooth(), smooth()[..., 0] // 2])
    image = Image.frombytes("CMYK", (32, 24), inks.tobytes())
    out = opened(convert(saved(image, "JPEG", quality=98, icc_profile=cmyk_profile()), name))
    assert (out.mode, out.info["icc_profile"]) == ("CMYK", cmyk_profile())
    assert distance(out, inks).mean() < 2


def test_cmyk_converts_through_its_profile_or_says_that_it_has_none():
    image = Image.frombytes("CMYK", (8, 8), noise(8, 8, 4).tobytes())
    data, notices = saved(image, "TIFF", icc_profile=cmyk_profile()), []
    out = opened(convert(data, "png", notices))
    assert distance(out, in_srgb(data)).max() <= 2
    assert "icc_profile" not in out.info
    plain = opened(convert(saved(image, "TIFF"), "png", notices))
    assert distance(plain, image.convert("RGB")).max() <= 1
    assert ["approximate" in notice for notice in notices] == [False, True]


def test_a_format_without_profiles_gets_srgb():
    data, notices = tagged(icc_profile=profile(gamma=1.8)), []
    assert distance(opened(convert(data, "bmp", notices)), in_srgb(data)).max() <= 1
    assert "converted the colours to sRGB" in notices[0]


def test_a_declared_gamma_becomes_a_profile_unless_it_means_srgb():
    linear = convert(tagged(chunks={"gAMA": struct.pack(">I", 100_000)}), "tiff")
    assert (
        distance(in_srgb(linear), 255 * np.interp(smooth() / 255, SRGB_LIGHT, GREYS))[4:, 4:].max()
        < 3
    )
    usual = convert(tagged(chunks={"gAMA": struct.pack(">I", 45455)}), "jpeg")
    assert "icc_profile" not in opened(usual).info


@pytest.mark.parametrize("lossless", [False, True])
def test_avif_carries_coded_colour(lossless):
    hdr = bytes([9, 16, 0, 1])
    assert b"cICP" + hdr in convert(
        convert(tagged(chunks={"cICP": hdr}), "avif", lossless=lossless), "png"
    )


def test_a_grey_profile_follows_its_pixels_into_rgb():
    data = saved(smooth()[..., 0], "PNG", icc_profile=profile("gray", gamma=1.8))
    out = convert(data, "webp", lossless=True)
    assert opened(out).info["icc_profile"][16:20] == b"RGB "
    assert distance(in_srgb(out), in_srgb(data)).max() <= 2


def palette_image(**settings):
    image = Image.frombytes("P", (7, 5), (noise(5, 7) % 4).tobytes())
    image.putpalette([9, 9, 9, 255, 0, 0, 9, 9, 9, 0, 0, 255])
    return image, saved(image, "PNG", **settings)


@pytest.mark.parametrize("name", ["png", "gif", "tiff", "bmp", "tga"])
def test_a_label_mask_keeps_its_palette_and_indices(name):
    image, data = palette_image()
    out = convert(data, name, keep_palette=True)
    for result in (opened(out), opened(convert(out, "png", keep_palette=True))):
        assert np.array_equal(result, image)
        assert result.getpalette()[:12] == image.getpalette()
    assert np.array_equal(pixels(out), image.convert("RGB"))


def test_a_gif_keeps_its_transparent_index():
    image, data = palette_image(transparency=2)
    out = opened(convert(convert(data, "gif", keep_palette=True), "gif", keep_palette=True))
    assert np.array_equal(out, image)
    assert out.info["transparency"] == 2


@pytest.mark.parametrize(
    ("mode", "sample"),
    [
        ("RGB", (255, 0, 0)),
        ("LA", (0.2126 * 255, 127.5)),
        ("I;16", (0.2126 * 65535,)),
        ("CMYK", (0, 255, 255, 0)),
    ],
)
def test_a_colour_is_given_in_the_pictures_terms(mode, sample):
    picture = load(saved(Image.new(mode, (2, 2)), "TIFF"))
    assert picture.sample_of((1, 0, 0, 0.5)) == pytest.approx(sample)


def test_grey_gains_colour_and_alpha():
    picture = load(saved(np.array([[300]], np.uint16), "PNG")).with_alpha().coloured()
    assert picture.arrays()[0].tolist() == [[[300, 300, 300, 65535]]]
    assert picture.alpha
