import numpy as np
import pytest
from files.support import load, saved
from PIL import Image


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
