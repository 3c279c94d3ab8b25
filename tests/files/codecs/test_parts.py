"""What the readers of WebP, GIF and the simpler formats list, carry and refuse."""

import io
import struct

import numpy as np
import pytest
from files.codecs.fallback import makers
from files.codecs.makers import (
    bmp,
    bmp_v5,
    gif,
    gif_extension,
    gif_frame,
    tga_v2,
    with_riff_chunk,
)
from files.samples import SAMPLES, animated
from files.support import (
    assert_same,
    convert,
    load,
    losses,
    noise,
    opened,
    pixels,
    png_chunk,
    saved,
    smooth,
    store,
    through,
)

from resamp.errors import FileError
from resamp.files.read import probe

FRAME = gif_frame(noise(4, 4), noise(256, 3))
TRAILING = "dropped the data after the end of the image"
# The palette of a PCX is found from the file's end.
WITH_AN_END = [
    *("png", "webp", "avif", "gif", "bmp", "tga", "pnm", "npy", "tagged heif", "animated avif"),
    *("packed tga", "plain pnm", "png ico", "bmp ico", "jp2", "bare jpeg 2000", "psd"),
    *("layered psd", "sgi", "packed sgi", "pcx", "qoi", "dds", "compressed dds", "fits"),
]


@pytest.mark.parametrize("name", WITH_AN_END)
def test_data_after_the_end_is_named_even_when_stripping_but_padding_is_not(name):
    data = SAMPLES[name]()
    plain = losses(data, strip=True)
    assert TRAILING not in plain
    assert losses(data + bytes(3), strip=True) == plain
    assert set(losses(data + b"a hidden archive", strip=True)) == {*plain, TRAILING}


@pytest.mark.parametrize(
    ("name", "words"), [("pnm", "images"), ("plain pnm", "images"), ("npy", "arrays")]
)
def test_further_images_are_named(name, words):
    assert losses(SAMPLES[name]() * 2) == [f"dropped the {words} after the first"]


def test_a_pnm_keeps_comments_among_its_samples_and_tells_of_clipping():
    notices = []
    assert load(b"P2 # one\n2 1 255 7 # two\n300", notices).metadata.comments == ["one", "two"]
    assert notices == ["clipped samples that lie beyond the stated range"]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"P5 1 1 1023\n\3\xff", "samples whose white is 1023 to 16 bits"),
        (bmp([[np.uint16(0x7FFF)] * 2], 2, 16), "5-bit samples to 8 bits"),
        (
            bmp(
                [[np.uint16(0xFFFF)] * 2],
                2,
                16,
                compression=3,
                more=struct.pack("<3I", 0xF800, 0x7E0, 31),
            ),
            "5-bit and 6-bit samples to 8 bits",
        ),
        (struct.pack("<2xB9xHHBBH", 2, 1, 1, 16, 0, 0x7FFF) + bytes(26), "5-bit samples to 8 bits"),
    ],
)
def test_rescaled_samples_get_a_notice(data, words):
    notices = []
    white = pixels(data, notices)
    assert (white == np.iinfo(white.dtype).max).all()
    assert notices == [f"scaled {words}"]


def test_webp_carries_unknown_chunks_and_its_background(cli):
    source = with_riff_chunk(animated("webp", background=(1, 2, 3, 255)), b"ABCD", b"odd")
    out, notices = through(cli, source, "zoom -s 2", "webp")
    assert (opened(out).info["background"], notices) == ((1, 2, 3, 255), [])
    assert out.endswith(b"ABCD\3\0\0\0odd\0")
    assert len(losses(source, "png")) == 2
    assert "C2PA" in losses(with_riff_chunk(saved(smooth(), "WEBP"), b"C2PA", b"x"), "webp")[0]


def test_gif_carries_application_data_pauses_and_pixel_shape(cli):
    private = gif_extension(0xFF, b"ACMEDRAW1.0", b"one", b"two")
    waiting = gif_frame(noise(4, 4), noise(256, 3), waits=True)
    source = gif(4, 4, private, FRAME, waiting, shape=128 - 15)
    out, notices = through(cli, source, "rotate -a 90", "gif")
    assert (private in out, out[12], notices) == (True, 32 - 15, [])
    flags = [piece[0] for piece in out.split(b"!\xf9\4")[1:]]
    assert [each & 2 for each in flags] == [0, 2]
    assert len(losses(source, "webp")) == 3


def test_imagemagicks_gamma_is_a_loss_only_if_it_is_unusual():
    for gamma, count in ((b"gamma=0.454545", 0), (b"gamma=1", 1)):
        assert len(losses(gif(4, 4, gif_extension(0xFF, b"ImageMagick", gamma), FRAME))) == count


def test_gif_plain_text_is_named_and_takes_its_own_control_block():
    text = gif_extension(0xF9, b"\1\0\0\0") + gif_extension(1, bytes(12), b"hello")
    source = gif(4, 4, text, gif_frame(np.zeros((4, 4), np.uint8), noise(256, 3))[8:])
    assert not load(source).alpha
    assert losses(source, "gif") == ["dropped the plain text drawn over the image"]


@pytest.mark.parametrize("command", ["zoom -s 2", "rotate -a 30 --background transparent"])
def test_bmp_carries_its_calibration_or_its_link(cli, command):
    calibrated, linked = bmp_v5(bytes(4), bytes(range(48))), bmp_v5(b"KNIL", profile=b"c:\\a.icc\0")
    plain = pixels(through(cli, bmp_v5(b"BGRs"), command, "bmp")[0])
    out, notices = through(cli, calibrated, command, "bmp")
    assert (out[70:122], notices) == (calibrated[70:122], [])
    assert_same(np.array(opened(out)), plain)
    out, notices = through(cli, linked, command, "bmp")
    start, length = struct.unpack_from("<II", out, 126)
    assert (out[70:74], out[14 + start :][:length], notices) == (b"KNIL", b"c:\\a.icc\0", [])
    assert ["endpoints" in losses(calibrated)[0], "link" in losses(linked)[0]] == [True, True]


def test_a_bmp_whose_padding_may_be_alpha_says_so():
    assert "may be alpha" in losses(bmp(noise(2, 8), 2, 32))[0]
    assert losses(bmp(np.full((2, 8), 255, np.uint8), 2, 32)) == []


def test_tga_carries_its_areas(cli):
    source = tga_v2(
        noise(4, 4, 4), author=b"Ann", aspect=(2, 1), thumbnail=b"\1\1abcd", field=b"mine"
    )
    notices = []
    out = convert(source, "tga", notices)
    area, directory = struct.unpack("<II", out[-26:-18])
    assert struct.unpack_from("<H3s469xHH", out, area) == (495, b"Ann", 2, 1)
    count, tag, start, size = struct.unpack_from("<HHII", out, directory)
    assert (count, tag, out[start : start + size]) == (1, 7, b"mine")
    assert_same(np.array(opened(out)), noise(4, 4, 4))
    assert notices == ["dropped the thumbnail"]
    assert "developer" in " ".join(through(cli, source, "zoom -s 2", "tga")[1])


def test_premultiplied_tga_is_divided_out():
    source = tga_v2(np.array([[[51, 20, 0, 51]]], np.uint8), alpha=4)
    assert pixels(source).ravel().tolist() == [255, 100, 0, 51]


def test_a_psds_resources_and_a_jp2s_boxes_are_listed():
    assert "thumbnail" in losses(makers.psd(smooth(), 3, resources={1036: b"a preview"}))[0]
    assert losses(makers.jp2(smooth(), 16, beside=makers.box(b"jp2i", b"x"))) == [
        "dropped the jp2i box"
    ]


def repeated_png(name, data, count):
    still = saved(noise(1, 1), "PNG")
    return still[:33] + png_chunk(name, data) * count + still[33:]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: repeated_png(b"tEXt", b"k\0v", 10_001), "10,000 chunks"),
        (lambda: repeated_png(b"fcTL", b"", 100_001), "100,000 frames"),
        (lambda: gif(4, 4, gif_extension(0xFE, b"c") * 10_001, FRAME), "10,000 extensions"),
        (lambda: gif(1, 1, (b"," + bytes(11)) * 100_001), "100,000 frames"),
        (lambda: store(smooth(), "avif") + makers.box(b"free", b"") * 10_001, "10,000 boxes"),
        (lambda: b"P5\n" + b"#\n" * 10_001 + b"1 1 255\n\0", "10,000 comments"),
        (
            lambda: with_riff_chunk(
                saved(smooth(), "WEBP"), b"ANMF", bytes(16) + b"ABCD\0\0\0\0" * 10_001
            ),
            "10,000 chunks",
        ),
    ],
)
def test_too_many_parts_are_refused(make, words):
    with pytest.raises(FileError, match=f"more than {words}"):
        probe(make())


def test_many_unknown_parts_give_few_lines():
    data = saved(smooth(), "WEBP")
    for number in range(1000):
        data = with_riff_chunk(data, b"%04d" % number, b"")
    assert len(losses(data)) == 1


def test_a_frame_far_beyond_its_canvas_is_refused_undecoded():
    with pytest.raises(FileError, match="larger than its header says"):
        probe(gif(4, 4, FRAME, gif_frame(np.zeros((2100, 2100), np.uint8), noise(256, 3))))
    data = bytearray(animated("webp"))
    data[24:30] = bytes(6)  # a canvas of one pixel
    with pytest.raises(FileError, match="larger than its canvas"):
        probe(bytes(data))


def test_the_pixel_limit_goes_by_the_inner_stream_of_an_icon_or_a_jp2():
    png = saved(np.zeros((300, 400), np.uint8), "PNG")
    icon = struct.pack("<3H4B2H2I", 0, 1, 1, 16, 16, 0, 0, 1, 32, len(png), 22) + png
    jp2 = makers.jp2(np.zeros((300, 400), np.uint8), 17)
    jp2 = jp2.replace(b"ihdr" + struct.pack(">II", 300, 400), b"ihdr" + struct.pack(">II", 3, 4))
    for data in (icon, jp2):
        with pytest.raises(FileError, match="400x300"):
            load(data, max_pixels=1000)
    assert "differ in size" in losses(jp2)[0]


def test_a_codestream_of_countless_tiles_is_refused():
    data = io.BytesIO(makers.codestream(np.zeros((600, 600), np.uint8)))
    data.seek(24)
    data.write(struct.pack(">II", 1, 1))
    with pytest.raises(FileError, match="tiles"):
        probe(data.getvalue())
