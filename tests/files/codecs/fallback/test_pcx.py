import numpy as np
import pytest
from files.codecs.fallback.makers import (
    pcx,
)
from files.support import assert_same, load, noise, pixels, saved
from PIL import Image

from resamp.errors import FileError


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
@pytest.mark.parametrize("width", [2, 7, 16])
def test_what_pillow_writes_is_read(mode, width):
    image = Image.fromarray(noise(5, width, 3)).convert(mode)
    data = saved(image, "PCX")
    assert_same(pixels(data), np.array(image.convert({"1": "L", "P": "RGB"}.get(mode, mode))))
    assert (load(data, keep_palette=True).palette is not None) == (mode in "1P")


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("channels", [3, 4])
@pytest.mark.parametrize("row", [5, 6, 8])
def test_planes_of_any_padding_are_read_with_their_resolution(packed, channels, row):
    planes = noise(4, channels, row)
    picture = load(pcx(planes, 5, 8, packed=packed))
    assert_same(picture.arrays()[0], planes.transpose(0, 2, 1)[:, :5])
    assert (picture.alpha, picture.metadata.dpi) == (channels == 4, (300, 150))


def test_sixteen_colours_are_read_in_both_layouts():
    indices, colours = noise(4, 6) % 16, noise(16, 3)
    planar = np.stack([np.packbits(indices >> bit & 1, axis=1) for bit in range(4)], axis=1)
    paired = (indices[:, ::2] * 16 + indices[:, 1::2])[:, None]
    for planes, bits in ((planar, 1), (paired, 4)):
        assert_same(pixels(pcx(planes, 6, bits, colours.tobytes())), colours[indices])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (pcx(noise(4, 1, 2), 8, 2), "1 planes of 2 bits"),
        (pcx(noise(4, 4, 2), 9, 1, version=3), "leaves its colours"),
        (pcx(noise(40, 1, 40), 40, 8), "palette is missing"),
    ],
    ids=["cga", "no palette", "lost palette"],
)
def test_unknown_colours_are_refused(data, words):
    with pytest.raises(FileError, match=words):
        load(data)
