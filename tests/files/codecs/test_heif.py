import io
import struct

import imagecodecs
import numpy as np
import pillow_heif
import pytest
from files.codecs.fallback.makers import box
from files.codecs.makers import clap, content_of, crowded_heif, grid, heif, item, nclx, png_chunks
from files.samples import animated
from files.support import (
    assert_same,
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
    through,
)

from resamp.errors import FileError
from resamp.files.read import probe

BOTH = ["AVIF", "HEIF"]


def exact_avif(image, bits=8):
    return bytes(imagecodecs.avif_encode(image, 100, bitspersample=bits, speed=10))


@pytest.mark.parametrize("format", [*BOTH, "deep AVIF"])
@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [None, 0, 1])
def test_the_crop_comes_before_the_turn_and_the_mirror(format, turns, mirror):
    image = smooth(64, 80)
    still = saved(image, format) if format in BOTH else exact_avif(image.astype(np.uint16), 10)
    transforms = [clap(20, 10, -26, 7), box(b"irot", bytes([turns]))]
    transforms += [] if mirror is None else [box(b"imir", bytes([mirror]))]
    expected = np.rot90(pixels(still)[34:44, 4:24], turns)
    expected = expected if mirror is None else np.flip(expected, mirror)
    data = heif(item(still, *transforms))
    assert probe(data).sizes == [expected.shape[:2]]
    assert distance(pixels(data), expected).max() <= (4 if format == "HEIF" else 0)


def test_a_crop_outside_the_image_is_named_and_not_applied():
    data = heif(item(saved(smooth(), "AVIF"), clap(20, 10, 50, 0)))
    assert pixels(data).shape == smooth().shape
    assert losses(data) == ["dropped a crop that does not lie within the image"]


@pytest.mark.parametrize(
    ("matrix", "red", "blue"), [(1, 0.2126, 0.0722), (6, 0.299, 0.114), (9, 0.2627, 0.0593)]
)
@pytest.mark.parametrize("full", [False, True])
@pytest.mark.parametrize("bits", [8, 10])
def test_range_and_matrix_follow_h273(matrix, red, blue, full, bits):
    colours = smooth() / 255
    luma = colours @ [red, 1 - red - blue, blue]
    chroma = (colours[..., [2, 0]] - luma[..., None]) / [2 - 2 * blue, 2 - 2 * red]
    top, unit = 2**bits - 1, 2 ** (bits - 8)
    y = luma * top if full else (16 + 219 * luma) * unit
    u, v = np.moveaxis(chroma * (top if full else 224 * unit) + 128 * unit, -1, 0)
    # A lossless file stores green, blue and red as its three planes.
    planes = np.rint(np.dstack([v, y, u])).clip(0, top).astype("u1" if bits == 8 else "u2")
    found = pixels(heif(item(exact_avif(planes, bits), colour=nclx(1, 13, matrix, full))))
    assert (
        distance(found / np.iinfo(found.dtype).max, colours).max() < (4 if bits == 8 else 1) / 255
    )


@pytest.mark.parametrize("format", BOTH)
def test_what_is_said_of_the_stored_pixels_follows_their_turn(format):
    wide_pixels = box(b"pasp", struct.pack(">II", 2, 1))
    still = saved(smooth(64, 80), format)
    level = load(heif(item(still, wide_pixels))).metadata.aspect
    turned = load(heif(item(still, wide_pixels, box(b"irot", b"\1")))).metadata.aspect
    assert turned == level[::-1] != level


@pytest.mark.parametrize("full", [False, True])
def test_grey_heic_has_its_range_expanded(full):
    grey, out = np.tile(np.array([16, 89, 235, 255], np.uint8), (64, 16)), io.BytesIO()
    pillow_heif.from_bytes("L", (64, 64), grey.tobytes()).save(out, quality=-1)
    assert_same(pixels(out.getvalue()), grey)
    found = pixels(heif(item(out.getvalue(), colour=nclx(1, 13, 6, full))))
    assert found[0, :4, 0].tolist() == ([16, 89, 235, 255] if full else [0, 85, 255, 255])


@pytest.mark.parametrize("format", BOTH)
def test_everything_beside_the_picture_is_named(format):
    said = " ".join(losses(crowded_heif(format), "png"))
    assert all(words in said for words in ("thumbnail", "gain map", "depth map", "video"))
    assert load(crowded_heif(format)).metadata.aspect == (4, 3)


@pytest.mark.parametrize("format", BOTH)
def test_alpha_and_tiles_are_part_of_the_picture(format):
    assert losses(saved(noise(64, 64, 4), format)) == []
    assert losses(grid(saved(smooth(64, 64), format), 64)) == []


def test_other_images_items_and_properties_are_named():
    still = saved(smooth(), "AVIF")
    data = heif(item(still, box(b"abcd", b"")), item(still), (b"rgan", b"x", [], {"cdsc": [1]}))
    assert sorted(losses(data)) == [
        "dropped the abcd property",
        "dropped the images other than the primary one",
        "dropped the rgan item",
    ]


def test_a_sound_track_is_named():
    data = animated("avif")
    assert losses(data, "png") == []
    # The alpha track becomes one of sound.
    at = data.rindex(b"stsd")
    data = data[:at].replace(b"auxv", b"soun") + data[at:].replace(b"av01", b"mp4a", 1)
    assert losses(data, "png") == ["dropped the sound"]


@pytest.mark.parametrize("lossless", [False, True])
def test_pixel_shape_and_light_levels_are_carried_also_through_png(lossless):
    green, blue, red, rest = b"gggg", b"bbbb", b"rrrr", bytes(range(12))
    held = {
        b"pasp": struct.pack(">II", 4, 3),
        b"clli": struct.pack(">HH", 1000, 400),
        b"mdcv": green + blue + red + rest,
    }
    boxes = (box(*each) for each in held.items())
    png = convert(heif(item(saved(smooth(), "AVIF"), *boxes, colour=nclx(9, 16, 6, 1))), "png")
    found = dict(png_chunks(png))
    assert found["mDCV"] == red + green + blue + rest
    assert found["cLLI"] == struct.pack(">II", 10_000_000, 4_000_000)
    assert found["pHYs"] == struct.pack(">IIB", 3, 4, 0)
    assert losses(png) == ["tone-mapped HDR to sRGB"]
    out = convert(png, "avif", lossless=lossless)
    assert {name: content_of(out, name) for name in held} == held
    assert distance(opened(out), smooth()).mean() < 4


@pytest.mark.parametrize("format", BOTH)
def test_a_stream_larger_than_its_container_says_is_refused_undecoded(format):
    large = np.zeros((2048, 2048, 3), np.uint8)
    settings = {"speed": 10} if format == "AVIF" else {"enc_params": {"preset": "ultrafast"}}
    still = saved(large, format, **settings)
    for data in (heif(item(still, size=(64, 64))), grid(still, 64)):
        with pytest.raises(FileError, match="larger than its header says"):
            probe(data)
    with pytest.raises(FileError, match="crop hides"):
        probe(heif(item(still, clap(2, 2, 0, 0))))


def test_a_sequence_larger_than_its_track_says_is_refused_undecoded():
    data = saved([np.zeros((2048, 2048), np.uint8)] * 2, "AVIF", speed=10)
    data = data.replace(
        struct.pack(">II", 2048 << 16, 2048 << 16), struct.pack(">II", 8 << 16, 8 << 16)
    )
    with pytest.raises(FileError, match="larger than its header says"):
        probe(data)


def test_a_stream_that_the_decoder_scales_gets_a_notice():
    notices = []
    assert pixels(heif(item(saved(smooth(), "AVIF"), size=(12, 16))), notices).shape == (12, 16, 3)
    assert notices == ["its coded image has another size, and was scaled to fit"]


@pytest.mark.parametrize("shape", [(9, 9), (9, 9, 3), (9, 9, 4), (130, 200, 3), (8, 4200, 3)])
def test_only_exact_coding_counts_as_lossless(shape):
    assert load(exact_avif(noise(*shape))).lossless
    assert not load(
        saved(noise(*shape), "AVIF", quality=97, subsampling="4:4:4", speed=10)
    ).lossless


@pytest.mark.parametrize(("quality", "chroma"), [(100, "4:4:4"), (100, "4:2:0"), (97, "4:4:4")])
def test_a_sequence_may_be_lossless(quality, chroma):
    data = animated("avif", quality=quality, subsampling=chroma)
    assert load(data).lossless == ((quality, chroma) == (100, "4:4:4"))


def test_deep_samples_get_a_notice_unless_their_depth_is_restored(cli):
    source = exact_avif(noise(8, 8, 3, dtype=np.uint16) >> 6, 10)
    assert through(cli, source, "zoom -s 2", "avif")[1] == []
    assert through(cli, source, "zoom -s 2", "png")[1] == ["scaled 10-bit samples to 16 bits"]
    assert losses(source, "bmp") == ["scaled 10-bit samples to the depth of BMP, 8 bits"]
    assert losses(store(noise(8, 8, 3, dtype=np.uint16), "png")) == []
