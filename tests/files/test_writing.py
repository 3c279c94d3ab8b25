import errno
import io
import sys
from concurrent.futures import ThreadPoolExecutor

import imagecodecs
import numpy as np
import pytest
from files.support import (
    WRITABLE,
    Pipe,
    convert,
    distance,
    load,
    losses,
    noise,
    opened,
    pixels,
    saved,
    smooth,
    store,
)
from PIL import Image, ImageOps

from resamp.errors import FileError
from resamp.files.formats import format_named
from resamp.files.options import WriteOptions
from resamp.files.write import write
from resamp.image.picture import Picture
from resamp.image.raster import Raster


def npy(array):
    out = io.BytesIO()
    np.save(out, array)
    return out.getvalue()


def lazy(shape, render):
    return Picture.of([smooth()]).with_frames([Raster(shape, np.dtype("u1"), 4, render)])


@pytest.mark.parametrize("name", ["png", "tiff", "webp", "avif", "bmp", "tga"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_lossless_formats_keep_every_sample(name, channels):
    image = noise(7, 9, channels)
    expected = Image.fromarray(image.squeeze()).convert("RGBA")
    out = store(image, name, lossless=True)
    assert np.array_equal(opened(out).convert("RGBA"), expected)
    assert np.array_equal(load(out).coloured().with_alpha().arrays()[0], expected)


def test_reducing_depth_scales():
    notices = []
    out = store(np.array([[0, 257, 32896, 65535]], np.uint16), "bmp", notices)
    assert np.array(opened(out)).tolist() == [[0, 1, 128, 255]]
    assert "16-bit" in notices[0]


def test_floats_become_sixteen_bits_unless_the_depth_was_asked_for():
    image, notices = np.array([[-1, 0.2, 2, np.nan]], np.float32), []
    assert np.array(opened(store(image, "png", notices))).tolist() == [[0, 13107, 65535, 0]]
    assert "clipping" in notices[0]
    with pytest.raises(FileError, match="--depth"):
        store(image, "png", depth_asked=True)


@pytest.mark.parametrize("bits", [10, 12])
def test_deep_avif_keeps_its_depth(bits):
    image = noise(8, 10, 3, dtype=np.uint16) >> (16 - bits)
    data = bytes(imagecodecs.avif_encode(image, 100, bitspersample=bits))
    assert distance(pixels(data), image * (65535 / (2**bits - 1))).max() <= 0.5
    assert np.array_equal(imagecodecs.avif_decode(convert(data, "avif", lossless=True)), image)


def test_extreme_floats_raise_no_warning():
    image = np.array([[[1e308, 1e308], [np.inf, 0], [np.nan, 1]]])
    assert pixels(store(image, "pnm", [])).ravel().tolist() == [65535, 0, 0]


def test_alpha_is_flattened_onto_the_matte():
    image, notices = np.array([[[0, 0], [100, 255], [0, 51]]], np.uint8), []
    assert pixels(store(image, "pnm", notices)).ravel().tolist() == [255, 100, 204]
    red = pixels(store(image, "pnm", notices, matte=(1, 0, 0)))
    assert red.tolist() == [[[255, 0, 0], [100, 100, 100], [204, 0, 0]]]
    assert ["transparency" in notice for notice in notices] == [True, True]


def test_sixteen_bit_ppm_is_big_endian():
    image = noise(3, 4, 3, dtype=np.uint16)
    data = b"P6\n4 3\n65535\n" + image.astype(">u2").tobytes()
    assert np.array_equal(pixels(data), image)
    assert convert(data, "pnm") == data


@pytest.mark.parametrize(
    ("data", "samples"),
    [
        (b"P1\n3 1\n101", [0, 255, 0]),
        (b"P2 # note\n3 1 15\n0 5 # more\n15", [0, 85, 255]),
        (b"P3\n1 1\n1023\n0 341 1023\n", [0, 21845, 65535]),
        (b"P5\n2 1\n255\n\n ", [10, 32]),
    ],
)
def test_pnm_variants(data, samples):
    assert pixels(data, []).ravel().tolist() == samples


@pytest.mark.parametrize("shape", [(5, 6), (5, 6, 1), (5, 6, 4), (5, 6, 9)])
@pytest.mark.parametrize("dtype", ["?", ">i2", "<f8"])
def test_arrays_keep_their_shape_and_type(shape, dtype):
    array = np.asfortranarray(noise(*shape) % 3).astype(dtype)
    assert not load(npy(array)).alpha
    out = np.load(io.BytesIO(convert(npy(array), "npy")))
    np.testing.assert_array_equal(out, array.astype(array.dtype.newbyteorder("=")), strict=True)


@pytest.mark.parametrize("array", [np.array([[None]]), np.zeros(3), np.zeros((2, 2), complex)])
def test_other_arrays_are_not_images(array):
    with pytest.raises(FileError, match="not an image"):
        load(npy(array))


def test_bands_beyond_the_format_are_a_notice_or_an_error():
    notices = []
    assert np.array_equal(opened(convert(npy(noise(3, 3, 4)), "png", notices)), noise(3, 3, 4))
    assert notices == ["wrote the last of 4 bands as alpha"]
    with pytest.raises(FileError, match="5 bands"):
        convert(npy(noise(3, 3, 5)), "png")


@pytest.mark.parametrize("form", ["png", "bmp"])
def test_the_largest_icon_is_read(form):
    image = noise(32, 32, 4)
    data = saved(image, "ICO", sizes=[(16, 16), (32, 32)], bitmap_format=form)
    assert np.array_equal(pixels(data), image)
    assert losses(data) == ["dropped the icons other than the largest"]


def test_heic_without_its_package_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(FileError, match="pip install pillow-heif"):
        load(b"\0\0\0\x18ftypheic\0\0\0\0mif1heic")


def test_options_that_do_not_apply():
    notices = []
    assert store(smooth(), "png", notices, quality=5) == store(smooth(), "png")
    assert store(smooth(), "jpeg", notices, compression=5) == store(smooth(), "jpeg")
    assert notices == ["--quality is ignored for PNG", "--compression is ignored for JPEG"]
    with pytest.raises(FileError, match="--lossless"):
        store(smooth(), "jpeg", lossless=True)
    with pytest.raises(FileError, match="not written"):
        store(smooth(), "heic")


@pytest.mark.parametrize("name", ["jpeg", "webp", "avif", "gif", "tga", "bmp"])
def test_too_large_a_size_is_refused_before_rendering(name):
    with pytest.raises(FileError, match="70000x70000 is too large"):
        store(lazy((70_000, 70_000, 3), lambda *_: pytest.fail("rendered")), name)


@pytest.mark.parametrize("name", WRITABLE)
@pytest.mark.parametrize("error", [ValueError("from the kernel"), KeyboardInterrupt()])
def test_rendering_errors_pass_through(name, error):
    def render(top, out):
        raise error

    with pytest.raises(type(error)) as caught:
        store(lazy((16, 8, 3), render), name)
    assert caught.value is error


@pytest.mark.parametrize("name", WRITABLE)
def test_a_full_disk_passes_through(name):
    class Full(Pipe):
        def write(self, data):
            raise OSError(errno.ENOSPC, "full")

    with pytest.raises(OSError, match="full"):
        write(Picture.of([smooth()]), Full(), format_named(name), WriteOptions(), notice=len)


def test_threads_do_not_disturb_each_other():
    def round_trip(name):
        return convert(store(smooth(), name, []), name, [])

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, WRITABLE * 3)) == list(map(round_trip, WRITABLE)) * 3


def test_every_wild_file_converts_and_still_looks_the_same(images, capfd):
    paths = [path for path in (images / "wild").iterdir() if path.suffix != ".txt"]
    assert len(paths) > 20
    for path in paths:
        picture = load(path, [])
        reference = opened(store(picture, "png", []))
        if picture.arrays()[0].dtype == np.uint8 and path.suffix != ".heif":
            with Image.open(path) as source:
                expected = ImageOps.exif_transpose(source).convert("RGBA")
            assert distance(reference.convert("RGBA"), expected).mean() < 1, path.name
        for name in {"jpeg", picture.source_format} & {*WRITABLE}:
            again = load(store(picture, name, []))
            assert again.sizes == (picture.sizes if name != "jpeg" else picture.sizes[:1])
    assert capfd.readouterr().err == ""
