from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from files.codecs.jpegxl.makers import ADOBE_RGB, XMP, exif_block
from files.support import assert_same, distance, load, noise, opened, smooth, store
from hypothesis import given
from hypothesis import strategies as st

from resamp.image.picture import Model, Picture
from resamp.metadata.model import Metadata, Resource, exif_from

TAGGED = Metadata(
    icc=ADOBE_RGB,
    dpi=(300, 150.5),
    exif=exif_from(exif_block()).without(274),
    xmp=XMP,
    iptc=b"\x1c\2\x74\0\4Acme",
    text=(("Comment", "café"), ("Comment", "北斎")),
    photoshop=(Resource(1035, b"", b"an address"),),
)


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 6])
@pytest.mark.parametrize("extension", ["jp2", "j2k"])
def test_every_sample_type_is_kept(dtype, channels, extension):
    image = noise(3, 11, channels, dtype=np.uint16).astype(dtype)
    data = store(image, "jp2", lossless=True, extension=extension)
    assert_same(imagecodecs.jpeg2k_decode(data, planar=False), image)
    assert data.startswith(b"\xff\x4f") == (extension == "j2k")
    assert (load(data).alpha, load(data).lossless) == (channels in (2, 4), True)


@pytest.mark.parametrize(
    ("model", "alpha", "mode"),
    [(1, False, "L"), (1, True, "LA"), (3, True, "RGBA"), (4, False, "CMYK")],
)
def test_pillow_knows_the_channels(model, alpha, mode):
    image = noise(9, 11, model + alpha)
    out = opened(store(Picture.of([image], model=Model(model), alpha=alpha), "jp2", lossless=True))
    assert out.mode == mode
    assert_same(np.array(out), image)


@pytest.mark.parametrize(
    ("model", "bands", "alpha"),
    [(1, 2, False), (1, 3, False), (3, 4, False), (3, 5, True), (4, 4, True)],
)
def test_further_bands_keep_their_meaning_or_it_is_named(model, bands, alpha):
    picture, notices = (
        Picture.of([noise(9, 11, bands + alpha)], model=Model(model), alpha=alpha),
        [],
    )
    out = load(store(picture, "jp2", lossless=True))
    assert (out.model, out.bands, out.alpha) == (model, bands, alpha)
    store(picture, "jp2", notices, extension="j2k")
    assert ["CMYK" in each or "meaning" in each for each in notices] == [True]


def test_metadata_is_carried():
    data = store(Picture.of([smooth()], metadata=TAGGED), "jp2")
    assert load(data).metadata == TAGGED
    assert opened(data).info["dpi"] == pytest.approx(TAGGED.dpi)
    assert b"\xff\x64\0\x08\0\1caf\xe9" in data
    assert b"ftypjp2 " in data and b"colr\2\0\0" + ADOBE_RGB in data


def test_a_profile_that_plain_jp2_forbids_makes_a_jpx_file():
    profile = ADOBE_RGB[:16] + b"CMYK" + ADOBE_RGB[20:]
    inks = Picture.of([noise(9, 9, 4)], model=Model.CMYK, metadata=Metadata(icc=profile))
    data = store(inks, "jp2", lossless=True)
    assert (b"ftypjpx " in data, load(data).metadata.icc) == (True, profile)
    assert (load(data).model, opened(data).mode) == (Model.CMYK, "CMYK")


@given(st.integers(1, 65_000), st.sampled_from([1, 100]))
def test_a_resolution_comes_back_as_it_was(number, parts):
    picture = Picture.of([noise(2, 2)], metadata=Metadata(dpi=(number / parts, 72)))
    assert load(store(picture, "jp2")).metadata.dpi == (number / parts, 72)


def test_a_bare_codestream_names_what_it_cannot_hold():
    notices = []
    data = store(Picture.of([smooth()], metadata=TAGGED), "jp2", notices, extension="j2c")
    assert load(data).metadata == Metadata(text=TAGGED.text)
    for word in ("profile", "resolution", "EXIF", "XMP", "IPTC", "Photoshop"):
        assert [word in each and "bare JPEG 2000" in each for each in notices].count(True) == 1


def test_a_comment_that_is_too_long_is_named():
    picture, notices = (
        Picture.of([smooth()], metadata=Metadata(text=(("Comment", "x" * 65532),))),
        [],
    )
    assert load(store(picture, "jp2", notices)).metadata.text == ()
    assert notices == ["dropped a comment that is too long for JPEG 2000"]


@pytest.mark.parametrize("dtype", ["u2", "i2"])
def test_samples_that_use_little_of_their_range_are_not_drowned(dtype):
    image = noise(64, 64).astype(dtype) + 1000
    data = store(image, "jp2")
    assert distance(imagecodecs.jpeg2k_decode(data), image).mean() < 3
    assert not load(data).lossless


@pytest.mark.parametrize("shape", [(1, 1), (3, 1), (40, 1), (4, 4), (64, 64)])
def test_a_plain_colour_stays_that_colour(shape):
    for colour in noise(8, 3):
        image = np.full((*shape, 3), colour)
        assert distance(opened(store(image, "jp2")), image).max() <= 1


@pytest.mark.parametrize("channels", [3, 4])
def test_a_small_mark_on_a_plain_background_is_kept(channels):
    image = np.full((300, 300, channels), 255, np.uint8)
    image[102:106, 102:106, :3] = (0, 250, 0)
    assert distance(opened(store(image, "jp2")), image).max() <= 12


def test_the_name_or_the_format_chooses_a_bare_codestream(cli):
    Path("a.j2k").write_bytes(store(smooth(), "jp2", extension="j2k"))
    for words, name, is_bare in [
        ("b.jp2", "b.jp2", False),
        ("b.J2K", "b.J2K", True),
        ("-o out", "out/a.j2k", True),
        ("-o out --format jpc", "out/a.jpc", True),
        ("-o out --format jpeg2000", "out/a.jp2", False),
        ("--in-place", "a.j2k", True),
    ]:
        cli(f"zoom -s 2 a.j2k {words}")
        assert Path(name).read_bytes().startswith(b"\xff\x4f") == is_bare


def test_shrink_only_copies_only_to_the_same_kind_of_file(cli):
    Path("a.jp2").write_bytes(data := store(smooth(), "jp2"))
    for words in ("b.jp2", "b.j2k", "--in-place"):
        cli(f"zoom --size 99x --shrink-only a.jp2 {words}")
    assert Path("a.jp2").read_bytes() == Path("b.jp2").read_bytes() == data
    assert Path("b.j2k").read_bytes().startswith(b"\xff\x4f")
