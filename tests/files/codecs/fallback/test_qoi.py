import struct

import numpy as np
import pytest
from files.support import assert_same, load, noise, pixels, saved, smooth

from resamp.errors import FileError


@pytest.mark.parametrize("channels", [3, 4])
def test_what_pillow_writes_is_read(channels):
    image = np.vstack([noise(5, 32, 4), np.dstack([smooth(), smooth()[..., 0]])])[..., :channels]
    assert_same(pixels(saved(image, "QOI")), image)


def test_a_size_that_the_data_cannot_fill_is_damage():
    data = saved(noise(2, 2, 3), "QOI")
    with pytest.raises(FileError, match="larger than its data"):
        load(data[:4] + struct.pack(">II", 500, 500) + data[12:])
