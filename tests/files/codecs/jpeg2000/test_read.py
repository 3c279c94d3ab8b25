import struct

import imagecodecs
import numpy as np
import pytest
from files.codecs.fallback.makers import (
    box,
    codestream,
    jp2,
)
from files.codecs.jpeg2000.makers import subsampled
from files.support import assert_same, distance, load, losses, noise, pixels, saved, smooth
from PIL import Image

from resamp.errors import FileError
from resamp.image.picture import Model

CMYK, LAB, SRGB, GREY, SYCC = 12, 14, 16, 17, 18
FULL = (1, 1)


def definitions(*entries):
    return box(b"cdef", np.array([len(entries), *np.ravel(entries)], ">u2").tobytes())


@pytest.mark.parametrize("dtype", ["u1", "i1", "u2", "i2"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 6])
def test_every_sample_type_is_kept(dtype, channels):
    image = noise(9, 11, channels, dtype=np.uint16).astype(dtype)
    for data in (codestream(image), jp2(image, SRGB if channels in (3, 4) else GREY)):
        assert_same(pixels(data), image)
        assert load(data).alpha == (channels in (2, 4))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "CMYK", "I;16"])
def test_what_pillow_writes_is_read(mode):
    image = Image.frombytes(mode, (7, 5), noise(140).tobytes())
    picture = load(saved(image, "JPEG2000", comment="pier"))
    assert_same(picture.arrays()[0], np.array(image))
    assert (picture.alpha, picture.model == Model.CMYK) == ("A" in mode, mode == "CMYK")
    assert picture.metadata.comments == ["pier"]


@pytest.mark.parametrize(("bits", "dtype"), [(4, np.uint8), (12, np.uint16)])
def test_odd_depths_fill_their_dtype(bits, dtype):
    steps = noise(8, 8).astype(dtype) % 4
    data = codestream(steps * (2**bits // 3), bitspersample=bits)
    assert_same(pixels(data, []), steps * (np.iinfo(dtype).max // 3))
    assert losses(data) == [f"scaled {bits}-bit samples to {np.iinfo(dtype).bits} bits"]


def test_channels_are_put_in_order_and_alpha_is_divided_out():
    stored = np.full((8, 8, 4), (51, 0, 20, 51), np.uint8)
    order = definitions((0, 2, 0), (1, 0, 3), (2, 0, 2), (3, 0, 1))
    assert pixels(jp2(stored, SRGB, order))[0, 0].tolist() == [255, 100, 0, 51]


def test_ycbcr_becomes_rgb():
    stored = np.array(Image.fromarray(smooth()).convert("YCbCr"))
    assert distance(pixels(jp2(stored, SYCC)), smooth()).max() <= 3


def test_a_palette_is_kept():
    colours, indices = noise(16, 3), noise(8, 8) % 16
    palette = box(b"pclr", bytes([0, 16, 3, 7, 7, 7]) + colours.tobytes())
    mapping = box(b"cmap", bytes([0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 1, 2]))
    data = jp2(indices, SRGB, palette, mapping, bitspersample=4)
    assert_same(pixels(data), colours[indices])
    assert_same(pixels(data, keep_palette=True), indices)


def test_the_profile_is_carried_and_not_applied():
    profile = imagecodecs.cms_profile("adobergb")
    resolution = box(b"res ", box(b"resc", struct.pack(">4H2b", 150, 254, 300, 254, 4, 4)))
    picture = load(jp2(smooth(), profile, resolution, beside=box(b"xml ", b"<a/>")))
    assert_same(picture.arrays()[0], smooth())
    assert (picture.metadata.icc, picture.metadata.dpi) == (profile, (300, 150))
    assert "XML" in picture.metadata.parts[0].name


def test_what_would_come_out_wrong_is_refused():
    with pytest.raises(FileError, match="colour space"):
        load(jp2(smooth(), LAB))
    for steps in ([FULL, (2, 1), FULL], [FULL, (4, 1), (4, 1)], [(2, 2)] * 3):
        with pytest.raises(FileError, match="subsampled, and not as"):
            load(subsampled(smooth(), steps))
    with pytest.raises(FileError, match="subsampled, and are not YCbCr"):
        load(around(subsampled(smooth(), [FULL, (2, 2), (2, 2)]), smooth(), SRGB))


def around(stream, image, space):
    """The JP2 file of an image, with another codestream."""
    return jp2(image, space).partition(b"jp2c")[0][:-4] + box(b"jp2c", stream)


@pytest.mark.parametrize("step", [(2, 2), (2, 1)])
@pytest.mark.parametrize("size", [(24, 32), (23, 31)])
@pytest.mark.parametrize("has_alpha", [False, True])
@pytest.mark.parametrize("dtype", ["u1", "u2"])
def test_subsampled_ycbcr_becomes_rgb(step, size, has_alpha, dtype):
    scale = np.array(np.iinfo(dtype).max // 255, dtype)
    blocks = noise(12, 16, 3).repeat(2, 0).repeat(2, 1)[: size[0], : size[1]]
    alpha = noise(*size, int(has_alpha))
    stored = np.dstack([Image.fromarray(blocks).convert("YCbCr"), alpha]) * scale
    stream = subsampled(stored, [FULL, step, step, FULL][: 3 + has_alpha])
    for data in (stream, around(stream, stored, SYCC)):
        assert distance(pixels(data) / scale, np.dstack([blocks, alpha])).max() <= 4
        assert (load(data).alpha, load(data).lossless) == (has_alpha, False)


def test_every_four_bands_count_as_a_pixel():
    assert load(codestream(noise(10, 10, 4)), max_pixels=100)
    assert load(codestream(noise(10, 10, 9)), max_pixels=300)
    with pytest.raises(FileError, match=r"each counts 3 times.*--max-pixels"):
        load(codestream(noise(10, 10, 9)), max_pixels=299)
