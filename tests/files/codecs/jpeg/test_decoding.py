import imagecodecs
import numpy as np
import pytest
from files.codecs.jpeg.makers import arithmetic
from files.support import assert_same, convert, load, noise, opened, pixels, saved, smooth
from PIL import Image

from resamp.errors import FileError
from resamp.files.codecs.jpeg.own_tables import encoded
from resamp.files.codecs.jpeg.segments import joined
from resamp.metadata.quantisation import Component, Quantisation

END = b"\xff\xd9"
IMAGE = noise(61, 83, 3)
THIRDS = Quantisation(tuple(Component(across, 1, (4,) * 64) for across in (3, 1, 1)), True)
ORDINARY = {
    "baseline": saved(IMAGE, "JPEG"),
    "grey": saved(IMAGE[..., 0], "JPEG"),
    "CMYK": saved(Image.frombytes("CMYK", (83, 61), noise(61, 83, 4).tobytes()), "JPEG"),
    "RGB": saved(IMAGE, "JPEG", keep_rgb=True),
    "progressive": saved(IMAGE, "JPEG", progressive=True),
    "restarts": saved(IMAGE, "JPEG", restart_marker_blocks=2),
    "odd subsampling": joined(encoded(IMAGE, THIRDS)),
}
KINDS = ORDINARY | {
    "lossless": bytes(imagecodecs.jpeg8_encode(IMAGE, lossless=True)),
    "12-bit": bytes(imagecodecs.jpeg8_encode(IMAGE * np.uint16(16), 90, bitspersample=12)),
}


def damage_of(data, reduction=1):
    notices = []
    load(data, notices, reduction=lambda *_: reduction)
    return [each for each in notices if not each.startswith("scaled")]


@pytest.mark.parametrize("reduction", [1, 2, 4, 8])
@pytest.mark.parametrize("kind", ORDINARY)
def test_pixels_equal_pillows(kind, reduction):
    image = opened(KINDS[kind])
    image.draft(None, (83 // reduction, 61 // reduction))
    assert_same(pixels(KINDS[kind], reduction=lambda *_: reduction), np.array(image))


@pytest.mark.parametrize("side", [2, 4, 7, 8, 9])
def test_a_tiny_picture_is_reduced_by_the_factor_that_is_claimed(side):
    data = saved(noise(side, side, 3), "JPEG")
    picture, image = load(data, reduction=lambda *_: 2), opened(data)
    image.draft(None, (side // 2, side // 2))
    assert_same(picture.arrays()[0], np.array(image))


@pytest.mark.parametrize("channels", [1, 3])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_a_lossless_file_is_exact_and_never_reduced(bits, channels):
    dtype = np.uint8 if bits == 8 else np.uint16
    samples = noise(40, 50, channels, dtype=dtype) >> (-bits % 8)
    data = bytes(imagecodecs.jpeg8_encode(samples, lossless=True, bitspersample=bits))
    notices = []
    expected = np.rint(samples / (2**bits - 1) * np.iinfo(dtype).max).astype(dtype)
    assert_same(pixels(data, notices, reduction=lambda *_: 8), expected)
    assert notices == [f"scaled {bits}-bit samples to 16 bits"] * (bits in (10, 12))


def test_a_lossless_file_that_becomes_lossy_says_so_unless_a_quality_was_asked():
    notices = []
    convert(KINDS["lossless"], "jpeg", quality=80)
    convert(KINDS["lossless"], "jpeg", notices)
    assert ["lossy" in each for each in notices] == [True]


def test_a_long_arithmetic_file_is_read():
    assert len(arithmetic(40)) > 1 << 16
    assert_same(pixels(arithmetic(40)), np.tile(opened(arithmetic(1)), (40, 40)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_that_lacks_only_its_end_marker_is_read(kind):
    assert_same(pixels(KINDS[kind][:-2], []), pixels(KINDS[kind], []))
    assert ["end marker" in each for each in damage_of(KINDS[kind][:-2])] == [True]


@pytest.mark.parametrize("reduction", [1, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_file_is_an_error(kind, reduction):
    data = KINDS[kind]
    for length in (len(data) // 2, len(data) - 40, data.rindex(b"\xff\xda")):
        with pytest.raises(FileError, match="truncated JPEG"):
            damage_of(data[:length], reduction)


@pytest.mark.parametrize("reduction", [1, 8])
@pytest.mark.parametrize("kind", KINDS)
def test_missing_data_is_told(kind, reduction):
    data = KINDS[kind]
    for damaged in (data[:-300] + END, data[:-400] + data[-100:]):
        assert ["missing" in each for each in damage_of(damaged, reduction)] == [True]


def test_a_missing_scan_is_told():
    data = KINDS["progressive"]
    assert ["missing" in each for each in damage_of(data[: data.rindex(b"\xff\xc4")] + END)] == [
        True
    ]


ODDITIES = {
    "bytes before a restart": lambda data: data.replace(b"\xff\xd1", b"x" * 20 + b"\xff\xd1", 1),
    "bytes between segments": lambda data: data.replace(b"\xff\xc4", b"xy\xff\xc4", 1),
    "fill before markers": lambda data: data.replace(b"\xff\xd1", b"\xff\xff\xff\xd1"),
    "a later JFIF": lambda data: data.replace(b"JFIF\0\1", b"JFIF\0\3"),
    "a blank scan header": lambda data: data.replace(b"\x11\0\x3f\0", b"\x11\0\0\0", 1),
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_an_oddity_is_no_damage_and_hides_none(oddity):
    data = ODDITIES[oddity](KINDS["restarts"])
    assert data != KINDS["restarts"]
    assert_same(pixels(data), pixels(KINDS["restarts"]))
    assert damage_of(data[:-30] + END)
    assert damage_of(data[: data.rindex(b"\xff\xd2")] + END)


@pytest.mark.parametrize("kind", KINDS)
def test_extraneous_bytes_before_the_end_are_no_damage(kind):
    assert damage_of(KINDS[kind][:-2] + b"spare" * 9 + END) == []


def test_a_hierarchical_file_is_refused():
    with pytest.raises(FileError, match="hierarchical"):
        load(saved(smooth(), "JPEG").replace(b"\xff\xc0", b"\xff\xc5"))
