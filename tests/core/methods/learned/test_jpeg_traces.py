"""Recognising JPEG from pixels."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import resamp
from resamp.core.methods.learned.jpeg_traces import shows_jpeg_blocks


def through_jpeg(image, quality):
    file = io.BytesIO()
    Image.fromarray(image).save(file, "JPEG", quality=quality)
    return np.asarray(Image.open(file))


def looks_like_jpeg(image):
    image = np.atleast_3d(image)
    return shows_jpeg_blocks(image.shape[:2], lambda t, b, left, right: image[t:b, left:right])


@pytest.fixture
def scene(rng):
    """Soft shading, hard edges and grain."""
    shading = ndimage.gaussian_filter(rng.normal(size=(150, 203, 3)), (3, 3, 1))
    grain = rng.normal(0, 3, (150, 203, 1))
    return (100 + 300 * shading + 60 * (shading[..., :1] > 0) + grain).clip(0, 255).astype("u1")


@pytest.mark.parametrize(
    "change",
    [
        lambda image: image,
        lambda image: image[3:, 5:],
        lambda image: np.rot90(image),
        lambda image: image[::-1, ::-1] / 255 - 7,
        lambda image: (image / 255) ** 2.2,
        lambda image: image[..., 1],
    ],
    ids=["whole", "cropped", "turned", "floats", "linear light", "one channel"],
)
def test_it_tells_a_jpeg_from_its_original(change, scene):
    assert not looks_like_jpeg(change(scene))
    assert looks_like_jpeg(change(through_jpeg(scene, 75)))


def test_a_jpeg_of_the_highest_quality_counts_as_clean(scene):
    assert not looks_like_jpeg(through_jpeg(scene, 98))


@pytest.mark.parametrize("size", [2, 3, 4, 8, 16])
def test_enlarged_pixel_art_is_no_jpeg(size, scene):
    assert not looks_like_jpeg(scene[:40, :40].repeat(size, 0).repeat(size, 1))


@pytest.mark.parametrize("value", [0, 3, np.nan, np.inf])
def test_blank_and_tiny_pictures_are_no_jpeg(value, scene):
    assert not looks_like_jpeg(np.full((64, 64), value))
    assert not looks_like_jpeg(scene[:7])


def test_real_photos(kodak):
    for photo in kodak:
        assert not looks_like_jpeg(photo)
        assert looks_like_jpeg(through_jpeg(photo, 75))


def test_the_traces_choose_the_weights_unless_the_spec_does(scene):
    for image, chosen, other in [
        (scene, "clean", "jpeg"),
        (through_jpeg(scene, 60), "jpeg", "clean"),
    ]:
        result = resamp.zoom(image, 2, kernel="learned")
        assert np.array_equal(result, resamp.zoom(image, 2, kernel=f"learned:weights={chosen}"))
        assert not np.array_equal(result, resamp.zoom(image, 2, kernel=f"learned:weights={other}"))


def test_a_jpeg_file_is_enlarged_as_its_pixels_are(scene, cli, seen):
    Image.fromarray(scene).save("a.jpg", quality=75)
    cli("zoom -k learned -s 2 a.jpg b.png")
    assert np.array_equal(
        seen("b.png"), resamp.zoom(through_jpeg(scene, 75), 2, kernel="learned:weights=jpeg")
    )
