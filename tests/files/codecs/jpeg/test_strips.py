"""A large JPEG is coded in strips, which must change neither its pixels nor, by much, its size."""

from dataclasses import replace

import cv2
import numpy as np
import pytest
from files.support import noise, opened, saved, smooth, store

from resamp import threads
from resamp.files.codecs.jpeg.segments import joined
from resamp.files.codecs.jpeg.strips import encoded
from resamp.image.raster import Raster


def photo(height, width, channels=3):
    return (smooth(height, width) // 4 * 3 + noise(height, width, 1) // 16)[..., :channels]


@pytest.mark.parametrize("shape", [(768, 1024), (701, 777), (17, 32001), (60001, 9)])
@pytest.mark.parametrize(("channels", "quality"), [(3, 90), (3, 75), (1, 75)])
def test_the_pixels_are_those_of_a_file_coded_in_one_piece(shape, channels, quality, capfd):
    pixels = photo(*shape, channels).squeeze()
    subsampling = "4:2:0" if channels == 3 and quality < 90 else "4:4:4"
    whole = saved(pixels, "JPEG", quality=quality, subsampling=subsampling)
    ours = store(pixels, "jpeg", quality=quality)
    assert b"\xff\xd0" in ours
    assert np.array_equal(opened(ours), opened(whole))
    by_opencv = [cv2.imdecode(np.frombuffer(each, np.uint8), -1) for each in (ours, whole)]
    assert np.array_equal(*by_opencv)
    assert capfd.readouterr().err == ""  # where libjpeg would complain of a wrong marker
    assert len(ours) < 1.003 * len(whole)


@pytest.mark.parametrize("band_height", [1, 7, 32, 48, 100, 701])
@pytest.mark.parametrize("count", [1, 3])
def test_the_bytes_depend_on_neither_the_bands_nor_the_threads(band_height, count):
    raster = Raster.of(photo(701, 1100))
    expected = joined(encoded(raster, 80, full_chroma=False))
    with threads.limit(count):
        found = encoded(replace(raster, band_height=band_height), 80, full_chroma=False)
    assert joined(found) == expected


def test_a_large_file_is_fitted_to_a_size():
    pixels = photo(701, 777)
    at_60 = store(pixels, "jpeg", quality=60)
    assert store(pixels, "jpeg", max_bytes=len(at_60)) == at_60
