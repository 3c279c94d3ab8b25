import struct
from fractions import Fraction
from pathlib import Path

import pytest
from files.support import opened, saved, smooth, with_chunks
from hypothesis import given
from hypothesis import strategies as st
from metadata.support import numbers, packet, through
from PIL import Image, PngImagePlugin

from resamp.geometry.sizes import Sizing
from resamp.metadata.resolution import printed
from resamp.pipeline.operations import Zoom

FAX = (204, 98)


def everywhere(cli, command, dpi):
    """The resolution that each place states afterwards, and the notices."""
    exif, text = Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({282: dpi[0], 283: dpi[1], 296: 2})
    text.add_text("exif:XResolution", f"{dpi[0]}/1")
    text.add_text("exif:YResolution", f"{dpi[1]}/1")
    xmp = packet(f"<t:YResolution>{dpi[1]}/1</t:YResolution>", t_XResolution=f"{dpi[0]}/1")
    out, notices = through(cli, command, dpi=dpi, exif=exif, xmp=xmp, pnginfo=text)
    return [
        [round(each) for each in out.info.get("dpi", ())],
        [value for code, value in sorted(out.getexif().items()) if code in (282, 283)],
        numbers(out.info["xmp"], "t:XResolution", "t:YResolution"),
        [Fraction(value) for key, value in out.text.items() if key.startswith("exif:")],
    ], notices


@pytest.mark.parametrize(
    ("command", "before", "after"),
    [
        ("zoom -s 1x2", FAX, [204, 196]),
        ("zoom -s 2x4", FAX, [204, 196]),
        ("zoom -s 0.5x1", FAX, [102, 98]),
        ("zoom -s 0.37", FAX, [204, 98]),
        ("zoom -s 0.37", (300, 300), [300, 300]),
        ("zoom --size 50x50 --fit pad", (300, 300), [300, 300]),
        ("rotate -a 90", FAX, [98, 204]),
        ("rotate -a 2", FAX, [204, 98]),
        ("rotate -a 88", FAX, [98, 204]),
        ("rotate -a 30", (300, 300), [300, 300]),
        ("warp --lens 0,0.1,0", (300, 300), [300, 300]),
        ("warp --affine 1,0,0,0,2,0", FAX, [204, 196]),
    ],
)
def test_every_copy_of_the_resolution_follows_the_shape(cli, command, before, after):
    assert everywhere(cli, command, before) == ([after] * 4, [])


@pytest.mark.parametrize("command", ["rotate -a 30", "warp --lens 0,0.1,0"])
def test_oblong_pixels_on_a_skewed_grid_have_no_resolution(cli, command):
    told = ["dropped the resolution (DPI), which would no longer be true"]
    assert everywhere(cli, command, FAX) == ([[]] * 4, told)


@given(
    st.tuples(st.integers(1, 5000), st.integers(1, 5000)),
    st.tuples(st.integers(1, 900), st.integers(1, 900)),
    st.sampled_from(["contain", "cover", "pad"]),
)
def test_an_even_zoom_keeps_the_resolution_exactly(source, box, fit):
    assert printed((300, 300), Zoom(Sizing(box=box, fit=fit)).movement(source)) == (300, 300)


@pytest.mark.parametrize(("command", "after"), [("zoom -s 1x2", (2, 2)), ("rotate -a 90", (1, 2))])
def test_the_pixel_aspect_follows_the_shape(cli, command, after):
    data = with_chunks(saved(smooth(), "PNG"), pHYs=struct.pack(">IIB", 2, 1, 0))
    Path("in.png").write_bytes(data)
    assert opened(cli(f"{command} in.png --format png -").out).info["aspect"] == after


@pytest.mark.parametrize(
    ("command", "before", "after"),
    [
        ("zoom -s 0.5", (4000, 3000), [2000, 1500]),
        ("zoom -s 1 --crop 1,1,9,9", (4000, 3000), [4000, 3000]),
        ("rotate -a 90", (4000, 3000), [3000, 4000]),
        ("rotate -a 30", (4000, 4000), [4000, 4000]),
        ("rotate -a 30", (4000, 3000), []),
    ],
)
def test_the_focal_plane_resolution_follows_the_scale(cli, command, before, after):
    exif = Image.Exif()
    exif[34665] = {41486: before[0], 41487: before[1]}
    out, notices = through(cli, command, exif=exif)
    assert [value for _, value in sorted(out.getexif().get_ifd(34665).items())] == after
    assert len(notices) == (not after)


def test_imagemagicks_copies_follow(cli):
    text = PngImagePlugin.PngInfo()
    text.add_text("exif:PixelYDimension", "80")
    text.add_text("exif:SubjectLocation", "10, 20")
    text.add_text("png:IHDR.width,height", "120, 80")
    text.add_text("png:pHYs", "x_res=100, y_res=50, units=1")
    out, _ = through(cli, "zoom -s 1x3", pnginfo=text)
    assert list(out.text.values()) == ["240", "10, 61", "120, 240", "x_res=100, y_res=150, units=1"]
