import imagecodecs
import numpy as np
import pytest
from files.support import convert, distance, load, noise, opened, pixels, saved, smooth, store
from PIL import Image, ImageOps

from resamp.errors import FileError


def test_decoding_equals_pillows_and_the_default_quality_is_90():
    data = store(smooth(), "jpeg")
    assert np.array_equal(pixels(data), opened(data))
    assert opened(data).quantization == opened(saved(smooth(), "JPEG", quality=90)).quantization


@pytest.mark.parametrize(("most", "chosen"), [(0.5, 1), (1.99, 1), (2, 2), (7.9, 4), (100, 8)])
def test_the_largest_acceptable_reduction_is_chosen(most, chosen):
    picture = load(saved(smooth(67, 101), "JPEG"), reduction=lambda height, width: most)
    assert (picture.reduction, picture.sizes) == (chosen, [(67, 101)])
    assert picture.frames[0].shape == (-(-67 // chosen), -(-101 // chosen), 3)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_reduced_image_is_not_shifted(orientation):
    y, x = np.mgrid[:163, :205]
    blob = (255 * np.exp(-((x - 90) ** 2 + (y - 70) ** 2) / 500)).astype(np.uint8)
    exif = Image.Exif()
    exif[274] = orientation
    data = saved(blob, "JPEG", quality=100, exif=exif)
    full = np.array(ImageOps.exif_transpose(opened(data)))
    asked = []
    picture = load(data, reduction=lambda *size: asked.append(size) or 8)

    def centre(image):
        return np.array([np.average(at + 0.5, weights=image) for at in np.indices(image.shape)])

    assert asked == picture.sizes == [full.shape]
    reduced = centre(picture.arrays()[0][..., 0])
    assert distance((reduced - picture.origin[::-1]) * 8, centre(full)).max() < 0.1


def test_a_second_image_is_dropped_with_a_notice():
    notices = []
    picture = load(saved([smooth(), smooth()[::-1]], "MPO"))
    assert len(picture.frames) == 1
    assert distance(picture.arrays()[0], smooth()).mean() < 5
    assert opened(store(picture, "jpeg", notices, strip=True)).format == "JPEG"
    assert notices == ["dropped a further image (an MPO view, a preview or a depth map)"]


def test_twelve_bits_are_kept():
    data = imagecodecs.jpeg8_encode(np.full((8, 8), 4095, np.uint16), 100, bitspersample=12)
    notices = []
    assert (pixels(bytes(data), notices) == 65535).all()
    assert notices == ["scaled 12-bit samples to 16 bits"]


def test_max_bytes_finds_the_highest_quality_that_fits():
    image = noise(40, 40, 3)
    files = [store(image, "jpeg", quality=quality) for quality in range(1, 101)]
    for limit in (len(files[20]), len(files[70]) - 1, 10**6):
        assert store(image, "jpeg", max_bytes=limit) == [f for f in files if len(f) <= limit][-1]
    assert store(image, "jpeg", max_bytes=10**6, quality=40) == files[39]


@pytest.mark.parametrize("name", ["jpeg", "webp", "avif", "png"])
def test_max_bytes_is_met_or_refused(name):
    source = saved(noise(32, 32, 3), "PNG")
    limit = 4000 if name == "png" else 1000
    assert limit / 2 < len(convert(source, name, max_bytes=limit)) <= limit
    with pytest.raises(FileError, match="--max-bytes 20"):
        convert(source, name, max_bytes=20)
