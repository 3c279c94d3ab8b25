import imagecodecs
import numpy as np
import pytest
from colour.support import cmyk_profile, swapping_profile
from files.codecs.fallback.makers import box
from files.codecs.jpegxl import libjxl
from files.codecs.jpegxl.makers import (
    ADOBE_RGB,
    UNEVEN,
    XMP,
    bare,
    boxed,
    compressed,
    error,
    exif_block,
    patches,
    recompressed,
)
from files.support import assert_same, distance, load, losses, noise, opened, pixels, smooth
from PIL import ImageOps

from resamp.errors import FileError
from resamp.files.codecs.jpegxl.codestream.bits import BitReader
from resamp.files.codecs.jpegxl.codestream.colour_space import ColourSpace
from resamp.files.codecs.jpegxl.codestream.header import Channel, Header
from resamp.files.read import probe
from resamp.image.picture import Model

DEPTH_MAP, SPOT_COLOUR, BLACK = 1, 2, 4
BLEND = 2


@pytest.mark.parametrize("dtype", ["u1", "u2", "f2", "f4"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_sample_type_is_kept(dtype, channels):
    image = noise(9, 11, channels, dtype=np.uint16)
    # libjxl 0.13 refuses to code noise that has both signs within a channel.
    image = (image if "u" in dtype else image / 9999 * [-1, 1, 1, 1][:channels]).astype(dtype)
    picture = load(bare(image, planar=False))
    assert_same(picture.arrays()[0], image)
    assert (picture.alpha, picture.lossless) == (channels in (2, 4), True)


@pytest.mark.parametrize(("bits", "dtype"), [(4, np.uint8), (12, np.uint16)])
def test_odd_depths_fill_their_dtype(bits, dtype):
    steps = noise(8, 8).astype(dtype) % 4
    data = bare(steps * (2**bits // 3), bitspersample=bits)
    assert_same(pixels(data, []), steps * (np.iinfo(dtype).max // 3))
    assert losses(data) == [f"scaled {bits}-bit samples to {np.iinfo(dtype).bits} bits"]


def test_a_lossy_file_is_as_its_decoder_gives_it():
    data = bare(smooth(300, 280), 80)
    assert_same(pixels(data), imagecodecs.jpegxl_decode(data))
    assert not load(data).lossless


def test_an_animation_has_its_frames_and_timing():
    frames = noise(3, 9, 11, 3)
    picture = load(bare(frames))
    assert_same(np.stack(picture.arrays()), frames)
    assert (picture.delays, picture.plays) == ((100, 100, 100), 0)  # as imagecodecs always writes
    with pytest.raises(FileError, match=r"3 frames.*--max-pixels"):
        load(bare(frames), max_pixels=3 * 9 * 11 - 1)


def test_unnamed_channels_beside_grey_are_bands_and_count_towards_the_limit():
    planes = noise(6, 9, 11)
    picture = load(bare(planes, planar=True), max_pixels=2 * 99)
    assert_same(picture.arrays()[0], np.moveaxis(planes, 0, -1))
    assert (picture.model, picture.alpha) == (Model.GREY, False)
    with pytest.raises(FileError, match="each counts 2 times"):
        load(bare(planes, planar=True), max_pixels=2 * 99 - 1)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_recompressed_jpeg_is_turned_once(orientation):
    jpeg, data = recompressed(exif=exif_block(orientation=orientation))
    expected, picture = np.array(ImageOps.exif_transpose(opened(jpeg))), load(data)
    assert distance(picture.arrays()[0], expected).max() <= 3
    assert probe(data).sizes == [expected.shape[:2]]
    assert (picture.metadata.orientation, picture.lossless) == (1, False)


def test_the_orientation_in_exif_alone_does_not_count():
    exif = box(b"Exif", b"\0\0\0\6" + exif_block(orientation=6))
    picture = load(boxed(exif, box(b"jxlc", bare(smooth()))))
    assert_same(picture.arrays()[0], smooth())
    assert picture.metadata.orientation == 1


@pytest.mark.parametrize("profile", [ADOBE_RGB, UNEVEN, imagecodecs.cms_profile("srgb")], ids=len)
def test_a_recompressed_jpeg_keeps_all_its_metadata(profile):
    settings = {"exif": exif_block(), "xmp": XMP, "comment": "pier", "dpi": (300, 150)}
    jpeg, data = recompressed(icc_profile=profile, **settings)
    found = load(data).metadata
    assert (found.icc, found.xmp, found.comments, found.dpi) == (profile, XMP, ["pier"], (300, 150))
    assert b"Acme" in found.exif_block()
    assert distance(pixels(data), opened(jpeg)).max() <= 3
    assert losses(data, "jpeg") == ["dropped the data that restores the original JPEG"]


@pytest.mark.parametrize("wrap", [box, compressed])
def test_boxes_count_wherever_they_stand(wrap):
    stream = bare(smooth())
    data = boxed(
        wrap(b"Exif", bytes(4) + exif_block()[6:]),
        box(b"jxlp", bytes(4) + stream[:5]),
        wrap(b"jumb", b"signed") + box(b"jhgm", b"gain") + wrap(b"abcd", b""),
        box(b"jxlp", b"\x80\0\0\1" + stream[5:]),
        wrap(b"xml ", XMP) + wrap(b"xml ", b"<a/>") + b"more",
    )
    picture = load(data)
    assert_same(picture.arrays()[0], smooth())
    assert (picture.metadata.xmp, b"Acme" in picture.metadata.exif_block()) == (XMP, True)
    said = " ".join(losses(data))
    assert all(each in said for each in ("C2PA", "gain map", "abcd", "second XMP", "after the end"))


def test_a_box_that_is_damaged_or_inflates_too_far_is_dropped(monkeypatch):
    monkeypatch.setattr("resamp.files.codecs.jpegxl.container.MOST_INFLATED_BYTES", 1000)
    for bad in (compressed(b"xml ", bytes(1001)), box(b"brob", b"xml nonsense")):
        data = boxed(bad, box(b"jxlc", bare(smooth())))
        assert losses(data) == ["dropped the xml box, which is damaged or too large"]


def test_data_after_a_bare_codestream_is_named():
    assert losses(bare(smooth()) + b"more") == ["dropped the data after the end of the image"]


def test_linear_samples_are_called_so():
    """imagecodecs calls all but 8-bit samples linear."""
    assert load(bare(patches("u2"))).metadata.colour_chunks == {b"cICP": b"\1\x08\0\1"}
    assert load(bare(patches("u1"))).metadata.colour_chunks == {}


def restated(data, **changes):
    """A bare codestream with another header."""
    bits = BitReader(data)
    return Header.read(bits)._replace(**changes).to_bytes() + data[bits.align() :]


def test_lossy_pixels_are_converted_to_their_profile():
    """Left to itself, the decoder would give linear sRGB."""
    data = restated(bare(patches(), 99), space=ColourSpace(has_profile=True), profile=ADOBE_RGB)
    kinds = {"colorspace": "rgb", "outcolorspace": "rgb"}
    expected = imagecodecs.cms_transform(
        patches(), imagecodecs.cms_profile("srgb"), ADOBE_RGB, **kinds
    )
    assert (error(pixels(data), expected) <= 2, load(data).metadata.icc) == (True, ADOBE_RGB)


@pytest.mark.parametrize("profile", [bytes(200), swapping_profile(), cmyk_profile()], ids=len)
def test_lossy_pixels_with_an_unusable_profile_become_srgb(profile):
    data = restated(bare(patches(), 99), space=ColourSpace(has_profile=True), profile=profile)
    picture = load(data, notices := [])
    assert (error(picture.arrays()[0], patches()) <= 2, picture.metadata.icc) == (True, b"")
    assert notices == ["decoded the colours as sRGB, since their profile cannot be used"]


@pytest.mark.parametrize(
    ("space", "words"),
    [
        (ColourSpace(curve=2), "declared colour space"),
        (ColourSpace(white=(0.3, 0.3), curve=16), "unusual primaries"),
    ],
)
def test_colours_that_cannot_be_stated_are_converted_if_lossy_and_else_named(space, words):
    assert losses(restated(bare(patches(), 99), space=space), "png") == []
    (line,) = losses(restated(bare(patches()), space=space), "png", strip=True)
    assert words in line


@libjxl.needed
@pytest.mark.parametrize("lossless", [True, False])
class TestWhatOnlyLibjxlWrites:
    @pytest.mark.parametrize(
        ("primaries", "curve", "codes"),
        [(9, 16, (9, 16)), (9, 18, (9, 18)), (11, 13, (12, 13)), (1, 1, (1, 1))],
    )
    def test_coded_colours(self, lossless, primaries, curve, codes):
        space = {"primaries": primaries, "curve": curve}
        picture = load(libjxl.encoded(patches("u2"), lossless=lossless, space=space, nits=0))
        assert picture.metadata.colour_chunks == {b"cICP": bytes([*codes, 0, 1])}
        assert error(picture.arrays()[0], patches("u2")) < 2

    def test_other_colours_become_a_profile(self, lossless):
        space = {"primaries": 2, "xy": (0.64, 0.33, 0.21, 0.71, 0.15, 0.06)}
        space |= {"curve": 65535, "gamma": 256 / 563}
        picture = load(libjxl.encoded(patches(), lossless=lossless, space=space))
        kinds = {"colorspace": "rgb", "outcolorspace": "rgb"}
        shown = imagecodecs.cms_transform(
            picture.arrays()[0], picture.metadata.icc, ADOBE_RGB, **kinds
        )
        assert error(shown, patches()) <= 2

    @pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
    def test_pixels_are_in_the_space_of_their_profile(self, lossless, dtype):
        picture = load(libjxl.encoded(patches(dtype, 4), lossless=lossless, profile=UNEVEN))
        assert (picture.metadata.icc, picture.arrays()[0].dtype) == (UNEVEN, dtype)
        assert error(picture.arrays()[0], patches(dtype, 4)) <= 2

    def test_premultiplied_alpha_is_divided_out(self, lossless):
        stored = patches("f4", 4)
        stored[..., :3] *= 0.6
        data = libjxl.encoded(stored, lossless=lossless, premultiplied=True)
        assert error(pixels(data), patches("f4", 4)) < 2

    @pytest.mark.parametrize("channels", [1, 2, 3, 4])
    def test_other_channels_are_named(self, lossless, channels):
        image = patches(channels=channels)
        data = libjxl.encoded(image, lossless=lossless, extras=[(DEPTH_MAP, image[..., 0])])
        assert error(pixels(data), image) <= 2
        assert losses(data, strip=True) == ["dropped the depth map"]

    def test_patches_and_layers_are_composed_and_timed(self, lossless):
        ground, patch = (
            patches(channels=4) | np.uint8([0, 0, 0, 255]),
            np.full((32, 32, 4), 255, "u1"),
        )
        layer = {"cropped": True, "width": 32, "height": 32, "mode": BLEND, "source": 1, "keep": 1}
        headers = [{"duration": 3, "keep": 1}, layer, layer | {"left": 64, "duration": 700}]
        clock = {"animated": True, "ticks": 30, "seconds": 1, "plays": 4, "timecodes": True}
        data = libjxl.encoded(ground, patch, patch, lossless=lossless, headers=headers, **clock)
        picture, last = load(data), ground.copy()
        last[:, :32] = last[:, 64:96] = 255
        assert (picture.delays, picture.plays) == ((100, pytest.approx(70_000 / 3)), 4)
        assert max(map(error, picture.arrays(), (ground, last))) <= 2
        still = libjxl.encoded(ground, patch, lossless=lossless, headers=[{"keep": 1}, layer])
        assert losses(still) == ["dropped the separate layers"]

    @pytest.mark.parametrize(
        "option",
        [libjxl.MODULAR, libjxl.GROUP_ORDER, libjxl.PROGRESSIVE_AC, libjxl.PROGRESSIVE_DC],
    )
    def test_any_arrangement_of_a_frame(self, lossless, option):
        data = libjxl.encoded(smooth(40, 800), lossless=lossless, options={option: 1})
        assert_same(pixels(data), imagecodecs.jpegxl_decode(data))
        assert losses(data) == []


@pytest.mark.parametrize("has_alpha", [False, pytest.param(True, marks=libjxl.needed)])
def test_cmyk_has_its_black(has_alpha):
    inks, profile = noise(9, 11, 4 + has_alpha), cmyk_profile()
    paper, channels = 255 - inks[..., :4], (Channel(),) * has_alpha + (Channel(BLACK),)
    if has_alpha:
        stored = np.dstack([paper[..., :3], inks[..., 4]])
        data = libjxl.encoded(stored, extras=[(DEPTH_MAP, paper[..., 3])])
    else:
        data = bare(paper)
    data = restated(data, channels=channels, space=ColourSpace(has_profile=True), profile=profile)
    picture = load(data)
    assert_same(picture.arrays()[0], inks)
    assert (picture.model, picture.alpha) == (Model.CMYK, has_alpha)
    assert picture.metadata.icc == profile


@libjxl.needed
def test_spot_colours_are_drawn():
    ink = np.full((32, 160), 255, np.uint8)
    data = libjxl.encoded(patches(), extras=[(SPOT_COLOUR, ink)])
    assert (pixels(data) == (255, 0, 0)).all()
    assert losses(data) == ["dropped the separate channels of spot colours"]
