import imagecodecs
import numpy as np
import pytest
from files.codecs.fallback.makers import (
    dds,
)
from files.support import assert_same, distance, load, losses, noise, pixels, saved

from resamp.errors import FileError


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_what_pillow_writes_uncompressed_is_read(channels):
    assert_same(pixels(saved(noise(5, 7, channels).squeeze(), "DDS")), noise(5, 7, channels))


@pytest.mark.parametrize(
    ("number", "size", "channels"),
    [(71, 8, 4), (74, 16, 4), (77, 16, 4), (80, 8, 1), (83, 16, 2), (98, 16, 4)],
)
def test_blocks_are_decoded_as_by_another_library(number, size, channels):
    blocks = noise(6, size) | 0x40  # so that each is a valid block of BC7 too
    kind = {71: 1, 74: 2, 77: 3, 80: 4, 83: 5, 98: 7}[number]
    shape = (8, 12, channels)[: 2 + (channels > 1)]
    expected = np.atleast_3d(imagecodecs.bcn_decode(blocks.tobytes(), kind, shape=shape))
    result = pixels(dds(blocks, 7, 10, dxgi=(number, 1, 0)))
    assert distance(result[..., :channels], expected[:7, :10]).max() <= 2


def test_float_blocks_keep_values_beyond_white():
    # Mode 11 has two plain endpoints of 10 bits a channel. 660 stands for the half float 0x4FFB.
    block = sum(660 << 5 + 10 * place for place in range(6)) | 3
    result = pixels(dds(block.to_bytes(16, "little"), 3, 2, dxgi=(95, 1, 0)))
    assert_same(result, np.full((3, 2, 3), 0x4FFB, np.uint16).view(np.float16))


@pytest.mark.parametrize(
    ("number", "dtype", "channels"),
    [(2, "<f4", 4), (10, "<f2", 4), (11, "<u2", 4), (41, "<f4", 1), (56, "<u2", 1)],
)
def test_deep_samples_are_kept(number, dtype, channels):
    image = (noise(3, 5, channels, dtype=np.uint16) // 2).astype(dtype)
    assert_same(pixels(dds(image, 3, 5, dxgi=(number, 1, 0))), image)


def test_masks_of_any_width_fill_their_dtype():
    word = np.array([31 << 11 | 21 << 5], "<u2")
    data = dds(word, 1, 1, flags=0x40, bits=16, masks=(0xF800, 0x7E0, 0x1F, 0))
    notices = []
    assert pixels(data, notices).ravel().tolist() == [255, 85, 0]
    word = np.array([1023 | 341 << 10 | 2 << 30], "<u4")
    data = dds(word, 1, 1, dxgi=(24, 1, 0))
    assert pixels(data, notices).ravel().tolist() == [65535, 21845, 0, 43690]
    assert notices == [
        "scaled 5-bit and 6-bit samples to 8 bits",
        "scaled 2-bit and 10-bit samples to 16 bits",
    ]


def test_a_palette_is_read():
    colours, indices = noise(256, 4), noise(3, 5)
    data = dds(colours.tobytes() + indices.tobytes(), 3, 5, flags=0x20, bits=8)
    assert_same(pixels(data), colours[indices])


@pytest.mark.parametrize(
    ("mode", "plain"), [(1, [51, 20, 0, 51]), (2, [255, 100, 0, 51]), (3, [51, 20, 0])]
)
def test_alpha_means_what_the_header_says(mode, plain):
    assert pixels(dds([51, 20, 0, 51], 1, 1, dxgi=(28, 1, mode))).ravel().tolist() == plain


def test_further_images_get_a_notice():
    data = dds(noise(6, 4, 4), 4, 4, dxgi=(61, 6, 0), mipmaps=3)
    assert_same(pixels(data), noise(6, 4, 4)[0])
    notices = losses(data)
    assert ["mipmaps" in notices[0], "first image" in notices[1]] == [True, True]


@pytest.mark.parametrize("code", [b"BC5S", b"YUY2"])
def test_other_pixel_formats_are_refused(code):
    with pytest.raises(FileError, match="unsupported DDS"):
        load(dds(bytes(64), 4, 4, code=code))
