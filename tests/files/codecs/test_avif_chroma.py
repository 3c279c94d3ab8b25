"""--chroma for AVIF, by the flags of the file's `av1C` box and by its decoded pixels."""

import imagecodecs
import numpy as np
import pytest
from files.support import convert, distance, saved, smooth, store, through


def chroma_of(data):
    flags = data[data.index(b"av1C") + 6]
    return {0b000: "444", 0b011: "420", 0b111: "grey"}[flags >> 2 & 0b111]


@pytest.mark.parametrize("chroma", ["420", "444"])
@pytest.mark.parametrize("options", [{"quality": 70}, {"quality": 100}, {"max_bytes": 900}])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.uint16, 4095)])
def test_chroma_holds_at_any_quality_and_depth(chroma, options, dtype, white):
    pixels = smooth().astype(dtype) * (np.iinfo(dtype).max // 255)
    data = store(pixels, "avif", [], chroma=chroma, **options)
    assert chroma_of(data) == chroma
    assert distance(imagecodecs.avif_decode(data) / white, smooth() / 255).mean() < 0.02


def test_an_animation_takes_it_too(cli):
    source = saved([smooth(), 255 - smooth()], "PNG", duration=50)
    assert chroma_of(through(cli, source, "zoom -s 1 --chroma 444", "avif")[0]) == "444"


def test_grey_stays_grey():
    assert chroma_of(store(smooth()[..., 0], "avif", chroma="420")) == "grey"


def test_lossless_overrules_it():
    notices = []
    data = store(smooth(), "avif", notices, lossless=True, chroma="420")
    assert notices == ["--chroma 420 is ignored with --lossless"]
    np.testing.assert_array_equal(imagecodecs.avif_decode(data), smooth())


def test_a_lossless_input_stays_so_unless_its_chroma_is_to_be_halved():
    source = store(smooth(), "avif", lossless=True)
    assert chroma_of(convert(source, "avif", chroma="420")) == "420"
    kept = convert(source, "avif", chroma="444")
    np.testing.assert_array_equal(imagecodecs.avif_decode(kept), smooth())
