import numpy as np
import pytest
from files.codecs.fallback.makers import (
    sgi,
)
from files.support import assert_same, load, noise, opened, pixels

from resamp.errors import FileError


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_depth_and_coding_keeps_its_samples(packed, dtype, channels):
    image = noise(5, 7, channels, dtype=dtype)
    image[2, 1:6] = 77
    data = sgi(image, packed)
    assert_same(pixels(data), image)
    assert load(data).alpha == (channels in (2, 4))
    if channels != 2:
        high_bytes = (image >> 8 * (image.itemsize - 1)).astype(np.uint8)
        assert_same(np.array(opened(data)), high_bytes)


def test_the_name_is_kept_and_a_colour_map_is_refused():
    data = sgi(noise(3, 3))
    assert load(data[:24] + b"pier" + data[28:]).metadata.text == (("Title", "pier"),)
    with pytest.raises(FileError, match=r"unsupported SGI.*colour map"):
        load(data[:107] + b"\1" + data[108:])
