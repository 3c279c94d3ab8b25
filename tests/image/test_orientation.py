import numpy as np
import pillow_heif
import pytest
from files.support import (
    convert,
    distance,
    load,
    opened,
    pixels,
    saved,
    smooth,
)
from metadata.support import camera_exif
from PIL import Image, ImageOps

from resamp.files.read import probe

pillow_heif.register_heif_opener()

TAGGED = ["jpeg", "png", "tiff", "webp", "avif"]


def turned(orientation):
    image = Image.fromarray(smooth())
    image.getexif()[274] = orientation
    return np.array(ImageOps.exif_transpose(image))


@pytest.mark.parametrize("name", [*TAGGED, "heif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once(name, orientation):
    data = saved(smooth(), name, exif=camera_exif(orientation))
    expected = turned(orientation)
    assert probe(data).sizes == load(data).sizes == [expected.shape[:2]]
    assert distance(pixels(data), expected).mean() < 6
    out = opened(convert(data, "png" if name == "heif" else name))
    assert 274 not in out.getexif()
    assert distance(out, expected).mean() < 8


@pytest.mark.parametrize(
    "form", [b'tiff:Orientation="6"', b"><tiff:Orientation>6</tiff:Orientation"]
)
def test_xmp_orientation_counts_only_where_exif_has_none(form):
    packet = b"<a " + form + b"></a>"
    out = opened(convert(saved(smooth(), "JPEG", xmp=packet), "png"))
    assert distance(out, turned(6)).mean() < 6
    assert b"Orientation" not in out.info["xmp"]
    both = saved(smooth(), "JPEG", xmp=packet, exif=camera_exif(3))
    assert distance(pixels(both), turned(3)).mean() < 6


def test_the_public_orientation_samples_agree(images):
    first, *others = (
        pixels(path, reduction=lambda *_: 8) for path in sorted((images / "exif").glob("*.jpg"))
    )
    assert [distance(first, other).mean() < 5 for other in others] == [True] * 7


@pytest.mark.parametrize("name", ["jpeg", "png", "tiff", "bmp"])
def test_a_quarter_turn_exchanges_the_resolutions(name):
    data = saved(smooth(), "JPEG", dpi=(300, 150), exif=camera_exif(6))
    assert opened(convert(data, name, [])).info["dpi"] == pytest.approx((150, 300), abs=0.02)
